/* The estimate is the effect of what the last polynomial adds to the one before, which for the most
 * part is its term of highest degree. Written in Legendre polynomials on [0, 1], the terms of a
 * smooth g fall geometrically, each by a factor in proportion to h, and where the groups have
 * stopped converging they do not fall. So the last two terms tell what the neighbouring orders
 * would give, as the highest differences do in an Adams code. This use of them is ours. */
#include "scheme/convergence.h"

#include "dense/scalar_phi.h"
#include "scheme/tuning.h"

/* The coefficient of the Legendre polynomial of degree n in s^k / k!, for k >= n:
 * (2 n + 1) k! / ((k - n)! (k + n + 1)!). */
static double legendre_coefficient(int n, int k) {
  return (2 * n + 1) * exprk_inverse_factorial(k - n) * exprk_inverse_factorial(k + n + 1) /
         exprk_inverse_factorial(k);
}

/* The norm of h times that coefficient of the call's polynomial. */
static double term_size(const Step* step, const PhiCall* call, int n) {
  const Problem* p = step->scheme->problem;
  Terms terms;
  terms.count = 0;
  for (int j = 0; j < call->num_inputs; j++) {
    double weight = 0;
    for (int k = n; k <= call->degree; k++) {
      weight += call->weights[k - 1][j] * legendre_coefficient(n, k);
    }
    add_term(&terms, step->h * weight, inputs_of(step, call)[j]);
  }
  return exprk_measure_slopes(&step->frame, &terms, p->space->like);
}

/* With a Jacobian for A, the work of a step hardly depends on its order, and an error that shows
 * costs new Jacobians. Where the user limits the steps, only a lower order can save work, so the
 * aim goes halfway to 1. */
double exprk_lower_order_aim(const Step* step) {
  const EquationOptions* equation = &step->scheme->problem->equation.options;
  if (!equation->use_fi || equation->has_operator) return 1;
  return step->plan.is_capped ? sqrt(JACOBIAN_AIM) : JACOBIAN_AIM;
}

Convergence exprk_measure_convergence(const Step* step, const PhiCall* call) {
  const int n = call->degree;
  const double last = ESTIMATE_PER_TERM * term_size(step, call, n);
  const double lower =
      n > 1 ? ESTIMATE_PER_TERM * term_size(step, call, n - 1) : last / FIRST_DECAY;
  return (Convergence){.order = (int)(call - step->method->calls) + 1,
                       .highest = step->scheme->highest_order,
                       .h = step->h,
                       .error = last,
                       .decay = last < lower ? fmax(LEAST_DECAY, last / lower) : 1,
                       .lower = lower,
                       .aim = exprk_lower_order_aim(step),
                       .is_capped = step->plan.is_capped};
}

void exprk_rescale_convergence(Convergence* convergence, double h) {
  const double ratio = h / convergence->h;
  convergence->h = h;
  convergence->error *= pow(ratio, convergence->order);
  convergence->lower *= pow(ratio, convergence->order - 1);
  convergence->decay = fmin(1, convergence->decay * ratio);
}

/* The lower the order, the nearer its error is to its estimate, and the more steps add to it. So
 * the tolerance goes by degrees from one for each step, at the highest order, towards one for all
 * steps together. This is the power of the step's share in it. */
static double strictness(const Convergence* model, int order) {
  return (double)(model->highest - order) / (FULL_ORDER - LOWEST_ORDER);
}

static double predict(const Convergence* model, int order, double h) {
  const double error = model->error * pow(model->decay, order - model->order);
  return fmax(error, order < model->order ? model->lower : 0) * pow(fabs(h / model->h), order);
}

/* The predicted estimate over the tolerance of its order. */
static double excess(const Convergence* model, int order, double h, double share) {
  const double aim = order < model->highest ? model->aim : 1;
  return predict(model, order, h) / aim /
         pow(LOWEST_ORDER_BUDGET * share, strictness(model, order));
}

bool exprk_order_keeps_watch(const Convergence* convergence, int order, double h, double share) {
  const double seen =
      fmin(fabs(h), fabs(convergence->h)); /* beyond it, rounding looks like error */
  return order == convergence->highest || (convergence->is_capped && order > LOWEST_ORDER) ||
         share < UNWATCHED_SHARE || predict(convergence, order, seen) > QUIET_ESTIMATE;
}

bool exprk_order_suffices(const Convergence* convergence, int order, double h, double share) {
  return ORDER_MARGIN * excess(convergence, order, h, share) <= 1 &&
         exprk_order_keeps_watch(convergence, order, h, share);
}

double exprk_ideal_step(const Convergence* convergence, int order, double share) {
  const double h = fabs(convergence->h);
  return h *
         pow(excess(convergence, order, h, share), -1 / (order - strictness(convergence, order)));
}
