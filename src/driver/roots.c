/* An exponential step can span many oscillations, so its two ends say little about its roots. The
 * search walks through the step with gaps of its own: short enough that y and the functions turn
 * only a little within one, and that a function heading for 0 is not sampled far beyond it. */
#include "driver/roots.h"

#include <string.h>

#include "driver/tuning.h"

enum { NOT_FINITE = NUM_RETRIES };

static int require_finite(int status) { return status == NOT_FINITE ? ARK_RTFUNC_FAIL : status; }

static int evaluate(Roots* roots, double t, N_Vector y, double* g) {
  roots->num_evaluations++;
  begin_interlude(roots->problem);
  const int flag = roots->function(t, y, g, user_data_of(roots->problem));
  end_interlude(roots->problem);
  if (flag != 0) {
    return FAIL(roots->problem->reporter, ARK_RTFUNC_FAIL,
                "the root function returned %d at t = %g", flag, t);
  }
  for (int i = 0; i < roots->count; i++) {
    if (isfinite(g[i])) continue;
    return FAIL(roots->problem->reporter, NOT_FINITE, "root function %d is not finite at t = %g", i,
                t);
  }
  return 0;
}

/* Leaves the solution there in pace.next. */
static int sample(Roots* roots, double t, double* g) {
  TRY(exprk_solution_at(roots->state, roots->output, t, 0, roots->pace.next));
  return evaluate(roots, t, roots->pace.next, g);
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

int exprk_start_roots(Roots* roots) {
  Pool* pool = roots->problem->pool;
  const State* state = roots->state;
  if (roots->count == 0 || roots->started) return 0;
  TRY(exprk_take_pace(&roots->pace, pool));
  roots->t = state->t_returned;
  exprk_copy(pool->space, returned_state(state), roots->pace.y);
  TRY(require_finite(evaluate(roots, roots->t, roots->pace.y, roots->g)));
  memset(roots->found, 0, (size_t)roots->count * sizeof *roots->found);
  roots->pace.last_gap = roots->pace.gap = roots->function_gap = 0;
  roots->probe = any_zero(roots);
  roots->started = true;
  return 0;
}

/* ---- Choosing the samples ---- */

static void follow_functions(Roots* roots, double gap) {
  double allowed = INFINITY;
  for (int i = 0; i < roots->count; i++) {
    const double change = roots->g_next[i] - roots->g[i];
    if (roots->pace.last_gap > 0) {
      const double foreseen = gap * roots->g_slope[i];
      const double move =
          fmax(fabs(change), fabs(foreseen)) + NEGLIGIBLE_BEND * fabs(roots->g_next[i]);
      allowed = fmin(allowed, exprk_next_gap(roots->function_gap, gap, roots->pace.last_gap,
                                             fabs(change - foreseen), move, MAX_TURN));
    }
    roots->g_slope[i] = change / gap;
  }
  if (roots->pace.last_gap > 0) roots->function_gap = allowed;
  swap_arrays(&roots->g, &roots->g_next);
}

/* Such a function, like one that gives only signs, does not tell when it is near a root. */
static bool any_is_flat(const Roots* roots) {
  for (int i = 0; i < roots->count; i++) {
    if (roots->g_next[i] == roots->g[i]) return true;
  }
  return false;
}

/* Moves the search on to the sample in g_next and pace.next. */
static void accept_sample(Roots* roots, double t) {
  const double gap = fabs(t - roots->t);
  if (gap > 1e-6 * roots->function_gap) {
    const double noise =
        SAMPLE_NOISE * exprk_phi_accuracy(roots->problem, &roots->state->now).tolerance;
    const double turn = any_is_flat(roots) ? 0 : MAX_TURN;
    follow_functions(roots, gap);
    exprk_follow_pace(&roots->pace, roots->problem->space, roots->state->now.weights, gap, noise,
                      turn);
  } else { /* so near that differences would be noise */
    swap_vectors(&roots->pace.y, &roots->pace.next);
    swap_arrays(&roots->g, &roots->g_next);
  }
  roots->t = t;
}

/* To the nearest root that the slopes foresee. */
static double way_to_zero(const Roots* roots) {
  double way = INFINITY;
  for (int i = 0; i < roots->count; i++) {
    const double to_zero = -roots->g[i] / roots->g_slope[i];
    if (to_zero > 0) way = fmin(way, to_zero);
  }
  return way;
}

static double next_gap(Roots* roots) {
  if (roots->pace.gap == 0) {
    roots->pace.gap = roots->function_gap = FIRST_GAP * fabs(roots->state->h_last);
  }
  double gap = fmin(roots->pace.gap, roots->function_gap);
  if (roots->pace.last_gap > 0) gap = fmin(gap, PAST_ZERO * way_to_zero(roots));
  const double finest = fmin(roots->pace.gap, fabs(roots->state->h_last)) / MAX_REFINEMENT;
  gap = roots->probe ? OFF_ZERO * finest : fmax(gap, finest);
  return fmax(gap, 4 * exprk_time_fuzz(roots->state));
}

double exprk_roots_max_step(const Roots* roots) {
  return roots->count > 0 && roots->started && roots->pace.gap > 0 ? GAPS_PER_STEP * roots->pace.gap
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

static bool has_crossing(const Roots* roots, const double* to) {
  return first_crossing(roots, roots->g, to, 1) <= 1;
}

static bool is_needed(const Roots* roots, int i) {
  if (roots->choice == THOSE_AT_ZERO) return roots->g[i] == 0;
  return roots->choice == ALL_FUNCTIONS ||
         (crossing(roots, i, roots->g, roots->g_next) != 0) == (roots->choice == THOSE_CROSSING);
}

void exprk_tell_needed_roots(Roots* roots, int* needed) {
  roots->may_be_partial = true;
  for (int i = 0; i < roots->count; i++) needed[i] = is_needed(roots, i);
}

/* Fills g_trial for a point of the bracket. A function that is left out has its value at the low
 * end. */
static int try_point(Roots* roots, double t, N_Vector y, RootChoice choice) {
  memcpy(roots->g_trial, roots->g, (size_t)roots->count * sizeof *roots->g);
  roots->choice = choice;
  const int status = evaluate(roots, t, y, roots->g_trial);
  roots->choice = ALL_FUNCTIONS;
  return status;
}

static int try_inside(Roots* roots, double t, RootChoice choice) {
  TRY(exprk_solution_at(roots->state, roots->output, t, 0, roots->pace.next));
  return try_point(roots, t, roots->pace.next, choice);
}

/* The Illinois method on the bracket from roots.t to *t_high, whose values are in g and g_next. */
static int narrow(Roots* roots, double* t_high) {
  const double tolerance = ROOT_TOLERANCE * (fabs(*t_high) + fabs(*t_high - roots->t));
  double bias = 1;
  int last_side = 0;
  for (int iteration = 0; fabs(*t_high - roots->t) > tolerance; iteration++) {
    const double secant = first_crossing(roots, roots->g, roots->g_next, bias);
    if (secant >= 1 && iteration > 0) break; /* a function is exactly 0 at the high end */
    const double margin = tolerance / 2 / fabs(*t_high - roots->t);
    const double share = iteration >= SECANT_ITERATIONS && iteration % 2
                             ? 0.5
                             : fmin(1 - margin, fmax(margin, secant));
    const double t = roots->t + share * (*t_high - roots->t);
    TRY(try_inside(roots, t, THOSE_CROSSING));
    const int side = has_crossing(roots, roots->g_trial) ? 1 : -1;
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

/* Brings the other functions up to the root. One of them may turn out to have crossed before. */
static int complete(Roots* roots, double t, bool* has_earlier) {
  TRY(try_point(roots, t, roots->pace.y, THOSE_NOT_CROSSING));
  for (int i = 0; i < roots->count; i++) {
    if (crossing(roots, i, roots->g, roots->g_next)) continue;
    roots->g_next[i] = roots->g_trial[i];
    *has_earlier |= crossing(roots, i, roots->g, roots->g_next) != 0;
  }
  return 0;
}

static int locate(Roots* roots, double t) {
  const double from = roots->t;
  roots->pace.last_gap = 0; /* the bracket moves the samples, so their slopes start anew */
  memcpy(roots->g_slope, roots->g, (size_t)roots->count * sizeof *roots->g);
  for (bool has_earlier = true; has_earlier;) {
    has_earlier = false;
    roots->t = from;
    TRY(narrow(roots, &t));
    TRY(exprk_solution_at(roots->state, roots->output, t, 0, roots->pace.y));
    if (roots->may_be_partial) TRY(complete(roots, t, &has_earlier));
  }
  for (int i = 0; i < roots->count; i++) {
    roots->found[i] = crossing(roots, i, roots->g, roots->g_next);
    roots->g_slope[i] = (roots->g_next[i] - roots->g_slope[i]) / fabs(t - from); /* as a hint */
  }
  swap_arrays(&roots->g, &roots->g_next);
  roots->t = t;
  roots->probe = any_zero(roots);
  return ARK_ROOT_RETURN;
}

/* A function may have no value soon after its root, as a logarithm has not. So a sample at *t that
 * is not finite moves back by halves, and the search creeps up to where the values end. */
static int sample_where_finite(Roots* roots, double* t) {
  int status = sample(roots, *t, roots->g_next);
  while (status == NOT_FINITE &&
         fabs(*t - roots->t) > ROOT_TOLERANCE * (fabs(*t) + fabs(roots->state->h_last))) {
    *t = (roots->t + *t) / 2;
    status = sample(roots, *t, roots->g_next);
  }
  return require_finite(status);
}

/* Where roots are crowded, the functions that are heading for 0 mostly give a bracket alone. The
 * others are then looked at only in its root. Values that are not finite need a full sample. */
static int locate_likely(Roots* roots, double t) {
  const double from = roots->t;
  const double gap = PAST_ZERO * way_to_zero(roots);
  if (gap < fabs(t - from)) t = from + copysign(gap, t - from);
  for (int i = 0; i < roots->count; i++) {
    roots->g_next[i] = roots->g[i] + PAST_ZERO * fabs(t - from) * roots->g_slope[i];
  }
  if (!has_crossing(roots, roots->g_next)) return 0;
  int status = try_inside(roots, t, THOSE_CROSSING);
  swap_arrays(&roots->g_next, &roots->g_trial);
  if (status == 0 && has_crossing(roots, roots->g_next)) status = locate(roots, t);
  if (status != NOT_FINITE) return status;
  roots->t = from;
  return 0;
}

/* The sample just after an exact 0 needs no other function, unless that is near a root too. */
static int leave_zeros(Roots* roots, double limit) {
  const double gap = next_gap(roots);
  if (gap >= fmin(way_to_zero(roots), ahead(roots->state, limit, roots->t))) return 0;
  const int status = try_inside(roots, roots->t + roots->state->direction * gap, THOSE_AT_ZERO);
  if (status != 0) return status < 0 ? status : 0;
  swap_arrays(&roots->g, &roots->g_trial);
  roots->probe = false;
  return 0;
}

int exprk_find_root(Roots* roots, double limit) {
  const double direction = roots->state->direction;
  if (roots->count == 0) return 0;
  TRY(exprk_start_roots(roots));
  if (roots->may_be_partial && roots->probe) TRY(leave_zeros(roots, limit));
  while ((limit - roots->t) * direction > 0) {
    const double gap = next_gap(roots);
    double t = fabs(limit - roots->t) <= 1.1 * gap ? limit : roots->t + direction * gap;
    if (roots->may_be_partial) TRY(locate_likely(roots, t));
    TRY(sample_where_finite(roots, &t));
    if (has_crossing(roots, roots->g_next)) return require_finite(locate(roots, t));
    accept_sample(roots, t);
    roots->probe = false;
  }
  return 0;
}

/* ---- Setting up ---- */

int exprk_set_roots(Roots* roots, int count, ARKRootFn function) {
  if (count > 0 && count != roots->count) {
    const size_t each = 4 * sizeof(double) + 2 * sizeof(int);
    double* g_arrays = exprk_enlarge(&roots->storage, (size_t)count, each);
    if (!g_arrays) return OUT_OF_MEMORY(roots->problem->reporter, "the root functions");
    memset(g_arrays, 0, (size_t)count * each);
    roots->g = g_arrays;
    roots->g_slope = roots->g + count;
    roots->g_next = roots->g_slope + count;
    roots->g_trial = roots->g_next + count;
    roots->directions = (int*)(roots->g_trial + count);
    roots->found = roots->directions + count;
  }
  roots->started = roots->may_be_partial = false;
  roots->count = count;
  roots->function = function;
  return 0;
}

void exprk_stop_roots(Roots* roots) {
  exprk_give_pace(&roots->pace, roots->problem->pool);
  roots->started = false;
}

void exprk_roots_restart(Roots* roots) { roots->num_evaluations = 0; }

void exprk_roots_free(Roots* roots) { exprk_release(&roots->storage); }
