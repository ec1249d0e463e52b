/* A component that the step takes below 0, although the equation cannot. The check is ours.
 *
 * A rate that stops as its source runs out has all of its change near 0, where no stage need lie.
 * Beyond that it may be smooth again, as a Michaelis-Menten rate is past its pole. But y_i can only
 * cross 0 where y_i' < 0 at y_i = 0. So this check puts the components that have crossed at 0, at
 * either end of the step, and evaluates y' there. If it does not point down, all that lies below 0
 * is error.
 *
 * An oscillation may point up at both ends of a long step. Then the step's own model of y' does so
 * too, so a slope that the model has foreseen is let pass. */
#include "checks/check.h"
#include "checks/tuning.h"

/* A signed field crosses 0 in every step, and would pay for the samples each time. So the check
 * rests once it has let many crossings pass in states with many negative values. Values that merely
 * stay negative, such as potentials beside concentrations, do not stop it. */
typedef struct {
  double num_passed;
} Crossings;

/* ---- Sets of components, as vectors of 0 and 1 ---- */

/* Replaces x by twice its negative part. */
static void drop_positive(const Space* space, N_Vector x) {
  N_VAbs(x, space->like);
  exprk_add(space, 1, x, -1, space->like, x);
}

/* Takes out of the set the components in which x is negative. Overwrites x. */
static void exclude_negative(const Space* space, N_Vector set, N_Vector x) {
  drop_positive(space, x);
  N_VCompare(DBL_MIN, x, x);
  exprk_product(space, x, set, false, x);
  exprk_add(space, 1, set, -1, x, set);
}

static double norm_over(const Step* step, N_Vector set, N_Vector x) {
  const Space* space = step->scheme->problem->space;
  exprk_product(space, x, set, false, space->like);
  return exprk_norm(space, space->like, step->end.weights);
}

static double size_of(const Space* space, N_Vector set) {
  return pow(exprk_whole_norm(space, set, set), 2) * space->length;
}

static bool has_many_negatives(const Step* step, N_Vector scratch) {
  const Problem* p = step->scheme->problem;
  exprk_product(p->space, step->start->y, step->start->weights, false, scratch);
  drop_positive(p->space, scratch);
  N_VCompare(2, scratch, scratch);
  return size_of(p->space, scratch) > MANY_NEGATIVES;
}

/* ---- The slope at 0 ---- */

/* Takes out those whose h y' at the state work[0] is mostly what the step's model has there, which
 * is h (y'_(n+1) + A (work[0] - u_(n+1))) less the defect. Overwrites two vectors of `work`. */
static int exclude_foreseen(const Step* step, N_Vector rise, const N_Vector* work,
                            N_Vector suspects) {
  const Problem* p = step->scheme->problem;
  Mass* mass = p->op->mass;
  N_Vector margin = work[mass ? 0 : 1];
  exprk_add(p->space, 1, work[0], -1, step->end.y, work[0]);
  TRY(exprk_operator_times(p->op, work[0], work[1]));
  if (mass) TRY(exprk_mass_solve(mass, work[1], step->start->weights, margin));
  Terms terms;
  terms.count = 0;
  add_term(&terms, -step->h, margin);
  add_term(&terms, -step->h, step->end.slope);
  add_term(&terms, 1, step->defect);
  add_term(&terms, 1, rise);
  exprk_combine(p->space, &terms, margin);
  N_VAbs(margin, margin);
  exprk_add(p->space, 1, margin, -2 * SLOWEST_CROSSING, step->end.y, margin);
  exprk_add(p->space, 1, margin, -1, rise, margin);
  exclude_negative(p->space, suspects, margin);
  return 0;
}

/* Takes out of `suspects` those for which the slope at 0, near one end of the step, explains the
 * crossing. They stay just below 0, where a rate that switches off has done so. */
static int sample_at_zero(const Step* step, const Point* near, N_Vector suspects) {
  Problem* p = step->scheme->problem;
  const Space* space = p->space;
  BORROW(work, p->pool, 3);
  exprk_product(space, near->y, suspects, false, work[1]);
  exprk_add(space, 1, near->y, -1, work[1], work[0]);
  exprk_product(space, step->end.y, suspects, false, work[1]);
  exprk_add(space, 1, work[0], JUST_BELOW_ZERO, work[1], work[0]);
  Point at = {.t = near->t, .y = work[0], .f = work[1], .slope = work[2]};
  const int status = exprk_find_slope(p, &at, step->start->weights);
  work[1] = at.f;
  work[2] = at.slope;
  TRY(status);
  N_Vector rise = at.slope;
  exprk_add(space, step->h, rise, -SLOWEST_CROSSING, step->end.y, rise);
  if (near == &step->end) TRY(exclude_foreseen(step, rise, work, suspects));
  exclude_negative(space, suspects, rise);
  return 0;
}

static bool may_have_crossed(const Step* step) {
  const Tolerances* tolerances = &step->scheme->problem->tolerances;
  const double harmless = tolerances->atols || tolerances->function ? 0 : tolerances->atol;
  const N_Vector_Ops ops = step->end.y->ops;
  return ops->nvcompare && ops->nvprod && ops->nvmin &&
         exprk_least(step->scheme->problem->space, step->end.y) < -harmless;
}

/* Those that were not negative, and are now. Gives their number if they may be part of a field. */
static int find_suspects(const Step* step, N_Vector suspects, double* in_field) {
  const Problem* p = step->scheme->problem;
  BORROW(scratch, p->pool, 1);
  exprk_copy(p->space, step->end.y, suspects);
  drop_positive(p->space, suspects);
  N_VCompare(DBL_MIN, suspects, suspects);
  exprk_copy(p->space, step->start->y, *scratch);
  exclude_negative(p->space, suspects, *scratch);
  *in_field = size_of(p->space, suspects);
  if (*in_field > 0 && !has_many_negatives(step, *scratch)) *in_field = 0;
  return 0;
}

static int judge_suspects(const Step* step, N_Vector suspects, Verdict* verdict) {
  const Point* const ends[] = {step->start, &step->end};
  for (int i = 0; i < 2 && norm_over(step, suspects, step->end.y) > 1; i++) {
    const int status = sample_at_zero(step, ends[i], suspects);
    if (status != 0) return status < 0 ? status : 0; /* as where a smooth f is written 0 / 0 */
  }
  const double below = norm_over(step, suspects, step->end.y);
  if (below <= 1) return 0;
  const double above = norm_over(step, suspects, step->start->y);
  verdict->error = PLAIN_FAILURE;
  verdict->max_ratio = fmax(DEEPEST_CUT, CONSTRAINT_SAFETY * above / (above + below));
  return 0;
}

static int judge(void* memory, const Step* step, Verdict* verdict) {
  Crossings* crossings = memory;
  if (crossings->num_passed > MANY_NEGATIVES || !step->plan.can_shrink || !may_have_crossed(step)) {
    return 0;
  }
  BORROW(suspects, step->scheme->problem->pool, 1);
  double in_field = 0;
  TRY(find_suspects(step, *suspects, &in_field));
  TRY(judge_suspects(step, *suspects, verdict));
  if (verdict->error <= 1) crossings->num_passed += in_field;
  return 0;
}

const Check EXPRK_CROSSING_CHECK = {.reason = "crossing",
                                    .order = ORDER_NONE,
                                    .needs = NEEDS_END_WEIGHTS,
                                    .memory_size = sizeof(Crossings),
                                    .judge = judge};
