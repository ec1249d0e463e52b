/* An exponential step can span many oscillations, so its two ends say little about its roots. The
 * search walks through the step with gaps of its own: short enough that y and the functions turn
 * only a little within one, and that a function heading for 0 is not sampled far beyond it. */
#include <string.h>

#include "stepper/stepper.h"

static const double MAX_TURN = 0.4; /* about the angle, in radians, that one gap may span */
/* The share of a step that the first gap spans. The step's size says nothing about how fast the
 * solution turns, so the gaps start small and double. */
static const double FIRST_GAP = 1e-6;
enum {
  GAPS_PER_STEP = 64, /* the most that y may ask for */
  MAX_REFINEMENT = 32 /* by which the functions may shorten those gaps */
};

static int evaluate(Stepper* s, double t, N_Vector y, double* g) {
  Roots* roots = &s->roots;
  roots->num_evaluations++;
  const int flag = roots->function(t, y, g, s->equation.user_data);
  if (flag != 0) {
    return FAIL(&s->phi.reporter, ARK_RTFUNC_FAIL, "the root function returned %d at t = %g", flag,
                t);
  }
  for (int i = 0; i < roots->count; i++) {
    if (isfinite(g[i])) continue;
    return FAIL(&s->phi.reporter, ARK_RTFUNC_FAIL, "root function %d is not finite at t = %g", i,
                t);
  }
  return 0;
}

/* Leaves the solution there in y_next. */
static int sample(Stepper* s, double t, double* g) {
  TRY(exprk_output(s, t, 0, s->roots.y_next));
  return evaluate(s, t, s->roots.y_next, g);
}

static void swap_arrays(double** a, double** b) {
  double* kept = *a;
  *a = *b;
  *b = kept;
}

static bool any_zero(const Roots* roots) {
  for (int i = 0; i < roots->count; i++) {
    if (roots->g[i] == 0) return true;
  }
  return false;
}

int exprk_start_roots(Stepper* s) {
  Roots* roots = &s->roots;
  Space* space = &s->phi.space;
  const State* state = &s->state;
  if (roots->count == 0 || roots->started) return 0;
  TRY(exprk_ensure_vectors(space, 1, &roots->y));
  TRY(exprk_ensure_vectors(space, 1, &roots->y_slope));
  TRY(exprk_ensure_vectors(space, 1, &roots->y_next));
  roots->t = state->t_returned;
  exprk_copy(space, state->t_returned == state->t ? state->y : state->y_returned, roots->y);
  TRY(evaluate(s, roots->t, roots->y, roots->g));
  memset(roots->found, 0, (size_t)roots->count * sizeof *roots->found);
  roots->last_gap = roots->motion_gap = roots->function_gap = 0;
  roots->probe = any_zero(roots);
  roots->started = true;
  return 0;
}

/* ---- Choosing the samples ---- */

/* `bend` is how far a sample lies from the line through the two before, and `move` how far
 * it went. */
static double gap_for(const Roots* roots, double old, double gap, double bend, double move) {
  const double ideal = bend > 0 ? MAX_TURN * move / bend * (gap + roots->last_gap) / 2 : INFINITY;
  return fmax(0.3 * old, fmin(ideal, fmax(old, 2 * gap)));
}

static void follow_solution(Stepper* s, double gap) {
  Roots* roots = &s->roots;
  const Space* space = &s->phi.space;
  N_Vector weights = s->tolerances.weights;
  exprk_add(space, -1, roots->y, 1, roots->y_next, roots->y); /* the move */
  if (roots->last_gap > 0) {
    const double noise = 30 * exprk_phi_accuracy(s).tolerance * (1 + gap / roots->last_gap);
    const double move = fmax(exprk_norm(space, roots->y, weights),
                             gap * exprk_norm(space, roots->y_slope, weights));
    exprk_add(space, -gap, roots->y_slope, 1, roots->y, roots->y_slope);
    const double bend = exprk_norm(space, roots->y_slope, weights);
    roots->motion_gap = gap_for(roots, roots->motion_gap, gap, bend, move + noise);
  }
  exprk_scale(space, 1 / gap, roots->y, roots->y_slope);
  swap_vectors(&roots->y, &roots->y_next);
}

static void follow_functions(Roots* roots, double gap) {
  double allowed = INFINITY;
  for (int i = 0; i < roots->count; i++) {
    const double change = roots->g_next[i] - roots->g[i];
    if (roots->last_gap > 0) {
      const double foreseen = gap * roots->g_slope[i];
      const double move = fmax(fabs(change), fabs(foreseen)) + 0.1 * fabs(roots->g_next[i]);
      allowed =
          fmin(allowed, gap_for(roots, roots->function_gap, gap, fabs(change - foreseen), move));
    }
    roots->g_slope[i] = change / gap;
  }
  if (roots->last_gap > 0) roots->function_gap = allowed;
  swap_arrays(&roots->g, &roots->g_next);
}

/* Moves the search on to the sample in g_next and y_next. */
static void accept_sample(Stepper* s, double t) {
  Roots* roots = &s->roots;
  const double gap = fabs(t - roots->t);
  if (gap > 1e-6 * roots->function_gap) {
    follow_solution(s, gap);
    follow_functions(roots, gap);
    roots->last_gap = gap;
  } else { /* so near that differences would be noise */
    swap_vectors(&roots->y, &roots->y_next);
    swap_arrays(&roots->g, &roots->g_next);
  }
  roots->t = t;
}

static double next_gap(Stepper* s) {
  Roots* roots = &s->roots;
  if (roots->motion_gap == 0) {
    roots->motion_gap = roots->function_gap = FIRST_GAP * fabs(s->state.h_last);
  }
  double gap = fmin(roots->motion_gap, roots->function_gap);
  for (int i = 0; i < roots->count && roots->last_gap > 0; i++) {
    const double to_zero = -roots->g[i] / roots->g_slope[i];
    if (to_zero > 0) gap = fmin(gap, 1.25 * to_zero);
  }
  const double finest = fmin(roots->motion_gap, fabs(s->state.h_last)) / MAX_REFINEMENT;
  gap = roots->probe ? 1e-3 * finest : fmax(gap, finest);
  return fmax(gap, 4 * time_fuzz(&s->state));
}

double exprk_roots_max_step(const Stepper* s) {
  const Roots* roots = &s->roots;
  return roots->count > 0 && roots->started && roots->motion_gap > 0
             ? GAPS_PER_STEP * roots->motion_gap
             : INFINITY;
}

/* ---- Locating a root ---- */

/* 1 if function i rises through 0 between the two samples and that is wanted, -1 if it falls, else
 * 0. */
static int crossing(const Roots* roots, int i, const double* from, const double* to) {
  const int direction = from[i] < 0 && to[i] >= 0 ? 1 : from[i] > 0 && to[i] <= 0 ? -1 : 0;
  return direction * roots->directions[i] >= 0 ? direction : 0;
}

/* The earliest crossing by the secant rule, as a share of the gap; above 1 if there is none. */
static double first_crossing(const Roots* roots, const double* from, const double* to,
                             double bias) {
  double first = 2;
  for (int i = 0; i < roots->count; i++) {
    if (crossing(roots, i, from, to)) {
      first = fmin(first, bias * from[i] / (bias * from[i] - to[i]));
    }
  }
  return first;
}

/* The Illinois method on the bracket from roots.t to *t_high, whose values are in g and g_next. */
static int narrow(Stepper* s, double* t_high) {
  Roots* roots = &s->roots;
  const double tolerance = 100 * DBL_EPSILON * (fabs(*t_high) + fabs(*t_high - roots->t));
  double bias = 1;
  int last_side = 0;
  for (int iteration = 0; fabs(*t_high - roots->t) > tolerance; iteration++) {
    const double secant = first_crossing(roots, roots->g, roots->g_next, bias);
    if (secant >= 1 && iteration > 0) break; /* a function is exactly 0 at the high end */
    const double margin = tolerance / 2 / fabs(*t_high - roots->t);
    const double share =
        iteration >= 12 && iteration % 2 ? 0.5 : fmin(1 - margin, fmax(margin, secant));
    const double t = roots->t + share * (*t_high - roots->t);
    TRY(sample(s, t, roots->g_trial));
    const int side = first_crossing(roots, roots->g, roots->g_trial, 1) <= 1 ? 1 : -1;
    if (side > 0) {
      *t_high = t;
      swap_arrays(&roots->g_next, &roots->g_trial);
    } else {
      roots->t = t;
      swap_arrays(&roots->g, &roots->g_trial);
    }
    bias = side != last_side ? 1 : side > 0 ? bias / 2 : bias * 2;
    last_side = side;
  }
  return 0;
}

static int locate(Stepper* s, double t) {
  Roots* roots = &s->roots;
  roots->last_gap = 0; /* the bracket moves the samples, so their slopes start anew */
  TRY(narrow(s, &t));
  TRY(exprk_output(s, t, 0, roots->y));
  for (int i = 0; i < roots->count; i++) {
    roots->found[i] = crossing(roots, i, roots->g, roots->g_next);
  }
  swap_arrays(&roots->g, &roots->g_next);
  roots->t = t;
  roots->probe = any_zero(roots);
  return ARK_ROOT_RETURN;
}

int exprk_find_root(Stepper* s, double limit) {
  Roots* roots = &s->roots;
  const double direction = s->state.direction;
  if (roots->count == 0) return 0;
  TRY(exprk_start_roots(s));
  while ((limit - roots->t) * direction > 0) {
    const double gap = next_gap(s);
    const double t = fabs(limit - roots->t) <= 1.1 * gap ? limit : roots->t + direction * gap;
    TRY(sample(s, t, roots->g_next));
    if (first_crossing(roots, roots->g, roots->g_next, 1) <= 1) return locate(s, t);
    accept_sample(s, t);
    roots->probe = false;
  }
  return 0;
}

void exprk_roots_release_vectors(Stepper* s) {
  Roots* roots = &s->roots;
  exprk_free_vectors(&s->phi.space, 1, &roots->y);
  exprk_free_vectors(&s->phi.space, 1, &roots->y_slope);
  exprk_free_vectors(&s->phi.space, 1, &roots->y_next);
  roots->started = false;
}

/* ---- The public interface ---- */

int EXPRKStepRootInit(void* mem, int count, ARKRootFn g) {
  ENTER(s);
  Roots* roots = &s->roots;
  count = imax(count, 0);
  if (count > 0 && !g) return REFUSE(s, "the root function is NULL");
  if (count > 0 && count != roots->count) {
    const size_t each = 4 * sizeof(double) + 2 * sizeof(int);
    double* g_arrays = exprk_enlarge(&roots->storage, (size_t)count, each);
    if (!g_arrays) return REPORT(s, OUT_OF_MEMORY(&s->phi.reporter, "the root functions"));
    memset(g_arrays, 0, (size_t)count * each);
    roots->g = g_arrays;
    roots->g_slope = roots->g + count;
    roots->g_next = roots->g_slope + count;
    roots->g_trial = roots->g_next + count;
    roots->directions = (int*)(roots->g_trial + count);
    roots->found = roots->directions + count;
  }
  roots->started = false;
  roots->count = count;
  roots->function = g;
  return ARK_SUCCESS;
}

int EXPRKStepSetRootDirection(void* mem,
                              int* directions) { /* NOLINT(readability-non-const-parameter) */
  ENTER(s);
  if (s->roots.count == 0) {
    return REFUSE(s, "there are no root functions; call EXPRKStepRootInit first");
  }
  if (!directions) return REFUSE(s, "the directions are NULL");
  for (int i = 0; i < s->roots.count; i++) {
    s->roots.directions[i] = (directions[i] > 0) - (directions[i] < 0);
  }
  return ARK_SUCCESS;
}

int EXPRKStepGetRootInfo(void* mem, int* found) {
  ENTER(s);
  if (s->roots.count == 0) {
    return REFUSE(s, "there are no root functions; call EXPRKStepRootInit first");
  }
  if (!found) return REFUSE(s, "the output is NULL");
  memcpy(found, s->roots.found, (size_t)s->roots.count * sizeof *found);
  return ARK_SUCCESS;
}
