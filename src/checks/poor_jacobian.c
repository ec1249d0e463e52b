/* An A that leaves out a stiff part of the Jacobian J, or has it wrong. The check is ours.
 *
 * The groups of a step are rounds of an iteration, which multiplies its error by about
 *
 *   T = h phi_1(h A) (J - A).
 *
 * With such an A the steps stay so short that T is near 1. Each then errs by a good part of its
 * estimate, and on the same side as the last, also in the invariants that A does not share. Over
 * thousands of steps that adds up. So a new A is compared with difference quotients now and then.
 * If T is large, A only preconditions from then on. A Kronecker sum has so fast an engine that it
 * stays unless the solution is far slower than the terms that it leaves out. */
#include "checks/check.h"
#include "checks/tuning.h"
#include "operator/solve/mass.h"

/* The last comparison holds before this step, and up to this size. */
typedef struct {
  long next_step;
  double longest;
} Schedule;

static bool is_kronecker_sum(const Problem* p) { return p->op->sum.shape.num_axes > 0; }

/* The engine for a Kronecker sum cannot do without one.  */
static bool is_due(const Schedule* schedule, const Step* step) {
  const Problem* p = step->scheme->problem;
  const Phi* phi = step->scheme->phi;
  const bool has_lapsed =
      step->start->n >= schedule->next_step || fabs(step->h) > schedule->longest;
  return has_lapsed && step->start->n > 0 && step->plan.can_shrink && isnormal(step->error_norm) &&
         exprk_jacobian_may_be_poor(p, step->start) &&
         !(phi->requested && exprk_phi_is_exact(phi) && is_kronecker_sum(p));
}

/* Gives the norm of h phi_1(h A) M^-1 x, and replaces x by that vector. */
static int damp(const Step* step, N_Vector* x, double* norm) {
  const Problem* p = step->scheme->problem;
  BORROW(input, p->pool, 1);
  exprk_scale(p->space, step->h, *x, *input);
  if (p->op->mass) {
    TRY(exprk_mass_solve(p->op->mass, *input, step->start->weights, *x));
    swap_vectors(x, input);
  }
  *norm = step_norm(step, *input);
  if (!isfinite(*norm)) *norm = 0;
  return *norm < SUSPECT_GAIN ? 0 : exprk_defect_effect(&step->frame, *input, 1, *x, norm);
}

/* Replaces v by T v, for v scaled to norm 1, and gives its norm. That is 0 if the error of the
 * quotients could explain it. */
static int iterate(const Step* step, N_Vector* v, double* gain) {
  Problem* p = step->scheme->problem;
  BORROW(work, p->pool, 2);
  exprk_scale(p->space, 1 / step_norm(step, *v), *v, *v);
  TRY(exprk_compare_with_quotients(p, step->start, *v, work[0], work[1]));
  swap_vectors(v, &work[0]);
  TRY(damp(step, v, gain));
  double doubt = 0;
  if (*gain >= SUSPECT_GAIN) TRY(damp(step, &work[1], &doubt));
  if (!(*gain > SURE_MULTIPLE * doubt)) *gain = 0;
  return 0;
}

/* Two rounds of the power method. They start from the estimate, which the groups have already
 * turned towards the worst direction, and a rise of all components, which changes any total. One
 * large gain alone may be only a matter of the weights. */
static int find_contraction(const Step* step, double* contraction) {
  const Problem* p = step->scheme->problem;
  BORROW(v, p->pool, 1);
  N_VInv(step->start->weights, *v);
  exprk_add(p->space, 1, *v, 1 / step->error_norm, step->error, *v);
  TRY(iterate(step, v, contraction));
  return *contraction < SUSPECT_GAIN ? 0 : iterate(step, v, contraction);
}

/* About h |w''| / |w'|, for the change w over the step; 0 if that is all but straight. */
static int find_bend(const Step* step, double* bend) {
  const Problem* p = step->scheme->problem;
  BORROW(work, p->pool, 2);
  TRY(exprk_repeat_call(&step->frame, step->method, &step->polynomial, 0.5, work[0]));
  exprk_add(p->space, 1, work[0], -1, step->start->y, work[0]);
  exprk_add(p->space, 1, step->end.y, -1, step->start->y, work[1]);
  exprk_add(p->space, -2, work[0], 1, work[1], work[0]);
  const double sag = step_norm(step, work[0]);
  *bend = sag > 1 ? 4 * sag / step_norm(step, work[1]) : 0;
  return 0;
}

/* T grows at most in proportion to h. */
static int compare(Schedule* schedule, const Step* step, bool* poor) {
  const Problem* p = step->scheme->problem;
  const long steps = step->start->n;
  *schedule =
      (Schedule){lround(fmax(SECOND_COMPARISON, COMPARISON_GROWTH * (double)steps)), INFINITY};
  double contraction = 0, bend = 0;
  TRY(find_contraction(step, &contraction));
  if (contraction > 0) {
    schedule->longest = fabs(step->h) * fmax(TRUSTED_GROWTH, POOR_CONTRACTION / contraction);
  }
  if (contraction < POOR_CONTRACTION) return 0;
  if (is_kronecker_sum(p)) TRY(find_bend(step, &bend));
  *poor = contraction > STIFF_MULTIPLE * bend;
  return 0;
}

static int judge(void* memory, const Step* step, Verdict* verdict) {
  Schedule* schedule = memory;
  if (!is_due(schedule, step)) return 0;
  bool poor = false;
  const int status = compare(schedule, step, &poor);
  if (poor) {
    *verdict = (Verdict){POOR_FAILURE, ORDER_NONE, verdict->reason, 1, .jacobian = JACOBIAN_POOR};
  }
  return status < 0 ? status : 0; /* a smaller step would not help the comparison */
}

const Check EXPRK_POOR_JACOBIAN_CHECK = {.reason = "poor_jacobian",
                                         .needs = NEEDS_END_WEIGHTS,
                                         .memory_size = sizeof(Schedule),
                                         .judge = judge};
