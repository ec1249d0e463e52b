/* An implicit method calls f close to its predictor, which is close to the solution. A stage of a
 * long exponential step can lie anywhere: an unstable A multiplies the motion by exp(h lambda), and
 * groups that diverge, or a poor warm start, put huge terms into q. The error test would reject
 * such a step, but only after f has seen a negative temperature.
 *
 * So a stage U must lie in a box around u_n, as in a trust-region method. Each component may move
 * by a share of its size plus a margin, and fall through 0 by a second margin. The margins are in
 * units of atol, so that traces which grow by decades do not widen the box of a large component.
 * They rise with the stages of accepted steps, so that an oscillation soon stays inside.
 *
 * A stage outside is approached along the straight line, one box at a time. At each point P the
 * misfit is the effect of h (g(t_n, P) - g(t_n, u_n)) over the move P - u_n. While that is small, A
 * still describes the equation, and the margins widen. Once it is large, the groups cannot converge
 * out there, and the attempt ends. A linear problem has no misfit, and keeps its steps. */
#include "scheme/reach.h"

#include "scheme/tuning.h"

/* ---- Boxes ---- */

typedef struct {
  const Step* step;
  N_Vector unit_weights; /* the inverse of each atol; NULL if there is no vector of them */
} Gauge;

static Excess scaled(double factor, Excess e) {
  return (Excess){factor * e.move, factor * e.crossing};
}

static bool is_within(Excess e, Excess margins) {
  return e.move <= margins.move && e.crossing <= margins.crossing;
}

static int find_excess(const Gauge* gauge, N_Vector state, N_Vector centre, Excess* excess) {
  Pool* pool = gauge->step->scheme->problem->pool;
  return exprk_excess(pool, 1, &state, centre, BOX_SHARE, gauge->unit_weights, excess);
}

/* Sets `box` to the inverse of the move that each component may make from the centre. */
static void weigh_box(const Gauge* gauge, N_Vector centre, double margin, N_Vector box) {
  const Space* space = gauge->step->scheme->problem->space;
  N_Vector margins = gauge->unit_weights ? space->like : NULL;
  if (margins) {
    N_VInv(gauge->unit_weights, margins);
    exprk_scale(space, margin, margins, margins);
  }
  exprk_weights(space, BOX_SHARE, centre, margin, margins, box);
}

static double box_norm(const Space* space, N_Vector x, N_Vector box) {
  exprk_product(space, x, box, false, space->like);
  return N_VMaxNorm(space->like);
}

static double box_distance(const Space* space, N_Vector x, N_Vector y, N_Vector box) {
  exprk_add(space, 1, x, -1, y, space->like);
  return box_norm(space, space->like, box);
}

/* ---- The walk ---- */

/* Sets work[1] = h (g(t_n, y) - g(t_n, u_n)), in the user's coordinates. */
static int sample_g(const Step* step, N_Vector y, const N_Vector* work) {
  Problem* p = step->scheme->problem;
  Evaluation evaluation = {.t = step->start->t, .y = y, .out = work[0], .scratch = work[1]};
  exprk_evaluate(p, &evaluation);
  TRY(exprk_evaluation_status(p, &evaluation));
  const Point at = {.t = step->start->t, .y = y, .f = work[0]};
  TRY(exprk_remainder(&step->frame, &at, work[0]));
  Terms terms;
  terms.count = 0;
  add_term(&terms, step->h, work[0]);
  exprk_measure_slopes(&step->frame, &terms, work[1]);
  return 0;
}

/* The effect is the smaller of the change in g and its product with phi_1(h A). A stiff A damps the
 * change, but an unstable one has no time to magnify what arises only at the end of the move. */
static int measure_misfit(const Step* step, N_Vector y, N_Vector box, double* misfit) {
  const Problem* p = step->scheme->problem;
  BORROW(work, p->pool, 2);
  TRY(sample_g(step, y, work));
  const double move = fmax(DBL_EPSILON, box_distance(p->space, y, step->start->y, box));
  *misfit = box_norm(p->space, work[1], box) / move;
  if (*misfit <= SLIGHT_MISFIT) return 0;

  const Accuracy accuracy = exprk_rough_accuracy(&step->frame);
  const Probe probe = {1, (N_Vector[]){NULL, work[1]}, 1, accuracy, MAX_CALLS};
  TRY(exprk_probe(&step->frame, &probe, work[0], &(double){0}));
  *misfit = fmin(*misfit, box_norm(p->space, work[0], box) / move);
  return 0;
}

/* Moves y by that share of the way to the state, or by less if it would fall too far through 0. */
static int move_towards(const Gauge* gauge, N_Vector state, double share, double margin,
                        N_Vector y) {
  const Problem* p = gauge->step->scheme->problem;
  BORROW(next, p->pool, 1);
  Excess excess = {.crossing = INFINITY};
  for (int halvings = 0; halvings < DBL_MANT_DIG && excess.crossing > margin; halvings++) {
    const double part = ldexp(share, -halvings);
    exprk_add(p->space, 1 - part, y, part, state, *next);
    TRY(find_excess(gauge, *next, y, &excess));
  }
  exprk_copy(p->space, *next, y);
  return 0;
}

/* The misfit of a quadratic term grows as the move does, which tells how far the margins may rise.
 */
static int walk(const Gauge* gauge, N_Vector state, Excess margins) {
  const Step* step = gauge->step;
  const Problem* p = step->scheme->problem;
  BORROW(work, p->pool, 2);
  N_Vector y = work[0], box = work[1];
  exprk_copy(p->space, step->start->y, y);
  for (int samples = 0; samples < MAX_SAMPLES; samples++) {
    weigh_box(gauge, y, margins.move, box);
    const double boxes = box_distance(p->space, state, y, box);
    if (!isfinite(boxes)) break;
    TRY(move_towards(gauge, state, 1 / fmax(1, boxes), margins.crossing, y));
    double misfit = 0;
    TRY(measure_misfit(gauge->step, y, box, &misfit));
    const bool fits = misfit <= MAX_MISFIT;
    if (fits) {
      const double room = MAX_MISFIT / fmax(misfit, MAX_MISFIT / MAX_WIDENING);
      margins = scaled(fmax(MARGIN_FACTOR, room), margins);
    }
    Excess rest;
    TRY(find_excess(gauge, state, y, &rest));
    if (is_within(rest, margins) && misfit <= LAST_MISFIT) return 0;
    if (!fits) break;
  }
  return OUT_OF_REACH;
}

/* The stages of a group may stray in opposite directions, so none widens the box of another. */
static int walk_to_each(const Gauge* gauge, int count, const N_Vector* states, Excess margins) {
  for (int i = count - 1; i >= 0; i--) {
    Excess excess;
    TRY(find_excess(gauge, states[i], gauge->step->start->y, &excess));
    if (!is_within(excess, margins)) TRY(walk(gauge, states[i], margins));
  }
  return 0;
}

/* ---- The margins ---- */

static bool has_unit_weights(const Problem* p) {
  return p->tolerances.atols && !p->tolerances.function;
}

/* f takes any values of modes. */
static bool holds_modes(const Step* step) {
  const Problem* p = step->scheme->problem;
  return p->equation.options.has_operator && seems_spectral(p->op, step->start->y);
}

static double first_margin(const Step* step) {
  const Problem* p = step->scheme->problem;
  if (holds_modes(step)) return INFINITY;
  if (has_unit_weights(p)) return FIRST_MARGIN;
  if (!p->tolerances.function && p->tolerances.atol > 0) return FIRST_MARGIN * p->tolerances.atol;
  return 1 / N_VMaxNorm(step->start->weights);
}

/* What a failed attempt has learnt may rest on wild values of g, and is forgotten. */
static void follow_attempts(Reach* reach, const Step* step) {
  if (reach->step == step->end.n && reach->h == step->h) return;
  if (reach->accepted.move == 0) {
    reach->accepted = scaled(first_margin(step), (Excess){1, 1});
  }
  if (reach->step != step->end.n) {
    reach->accepted = wider(reach->accepted, scaled(MARGIN_FACTOR, reach->seen));
  }
  *reach = (Reach){step->end.n, step->h, .accepted = reach->accepted, .margins = reach->accepted};
}

static int approach(const Step* step, int count, const N_Vector* states) {
  const Problem* p = step->scheme->problem;
  Reach* reach = &step->scheme->stages.reach;
  if (step->method->is_multistep) return 0; /* its predictor is as near as an implicit method's */
  if (is_fixed(p) || !step->plan.can_shrink || !step->start->y->ops->nvprod) return 0;
  follow_attempts(reach, step);
  if (isinf(reach->margins.move)) return 0;
  BORROW(unit_weights, p->pool, has_unit_weights(p) ? 1 : 0);
  const Gauge gauge = {step, *unit_weights};
  if (gauge.unit_weights) { /* an atol may be 0 */
    exprk_weights(p->space, DBL_EPSILON, step->start->y, 0, p->tolerances.atols,
                  gauge.unit_weights);
  }
  Excess excess;
  TRY(exprk_excess(p->pool, count, states, step->start->y, BOX_SHARE, gauge.unit_weights, &excess));
  if (!isfinite(excess.move)) {
    return FAIL(p->reporter, RETRY_PHI, "the solution is not finite before t = %g", step->end.t);
  }
  if (!is_within(excess, reach->margins)) {
    TRY(walk_to_each(&gauge, count, states, reach->margins));
    reach->margins = wider(reach->margins, scaled(MARGIN_FACTOR, excess));
  }
  reach->seen = wider(reach->seen, excess);
  return 0;
}

/* A given A is not fitted to u_n, so its stages stray only as an explicit method's do, which is
 * most at the end. Each one that is left out saves a pass. */
int exprk_approach_group(const Step* step, const PhiCall* call, const N_Vector* stages) {
  const bool is_given = step->scheme->problem->equation.options.has_operator;
  if (!is_given || call->num_stages < 2) return approach(step, call->num_stages, stages);
  int last = 0;
  for (int i = 1; i < call->num_stages; i++) last = call->rho[i] > call->rho[last] ? i : last;
  return approach(step, 1, &stages[last]);
}

int exprk_approach_result(const Step* step) { return approach(step, 1, &step->end.y); }
