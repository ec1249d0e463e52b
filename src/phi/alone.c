/* Truncation and rounding each get half of the tolerance, as the engines estimate them. Those
 * estimates leave two kinds of call in doubt. Where they put the rounding a little too high, the
 * result is mostly good; where errors grow over a hump, it may be far worse than they say. Such a
 * result stands only if a second call, with other roundings and less truncation, agrees with it.
 * The scheme is ours. */
#include "phi/alone.h"

#include <float.h>

#include "operator/forms/entries.h"
#include "phi/columns/tuning.h"
#include "phi/traits.h"
#include "phi/tuning.h"

/* Whether the products of a call, and those so far, cost less than a closer look at A would. */
static bool is_short(const Phi* phi, double span) {
  const Entries* entries = exprk_read_entries_of(&phi->op);
  const long products = phi->op.num_products - (entries ? entries->products_before : 0);
  return !phi->requested && phi->space.tuned &&
         fabs(span) * exprk_spectral_radius(&phi->op.bounds) <= SHORT_CALL &&
         (double)products < PRODUCTS_TO_PACK;
}

/* A Kronecker sum is assembled only if another engine than its own is to serve. */
int exprk_plan_alone(Phi* phi, LoneCall call, double h) {
  const Engine* own = exprk_kronecker_engine();
  phi->context.lone = call;
  if (awaits_assembly(&phi->op) && !exprk_read_entries_of(&phi->op) &&
      (!phi->requested || phi->requested->engine == own)) {
    TRY(exprk_phi_plan(phi, h));
    if (phi->planned->engine == own) return 0;
  }
  if (!is_short(phi, call.span)) TRY(exprk_operator_assemble(&phi->op));
  return exprk_phi_plan(phi, h);
}

/* Engines take a few nodes at a time. Gives the norm of the largest result. */
static int apply_in_batches(Phi* phi, const PhiRequest* all, double* largest) {
  static const N_Vector no_base[MAX_OUTPUTS];
  *largest = 0;
  for (int first = 0; first < all->num_nodes; first += MAX_OUTPUTS) {
    PhiRequest batch = *all;
    batch.num_nodes = imin(MAX_OUTPUTS, all->num_nodes - first);
    batch.rho += first;
    batch.out += first;
    batch.base = no_base;
    TRY(exprk_phi_apply(phi, &batch));
  }
  for (int i = 0; i < all->num_nodes; i++) {
    if (all->rho[i] == 0 && all->v[0]) exprk_copy(&phi->space, all->v[0], all->out[i]);
    if (all->rho[i] == 0 && !all->v[0]) N_VConst(0, all->out[i]);
    if (!exprk_is_finite(&phi->space, all->out[i])) {
      return FAIL(&phi->reporter, RETRY_PHI,
                  "the result overflows, or a product with A is not finite");
    }
    *largest = fmax(*largest, exprk_norm(&phi->space, all->out[i], all->accuracy.weights));
  }
  return 0;
}

static double norm_of_start(const Phi* phi, const PhiRequest* all, N_Vector weights) {
  return all->v[0] ? exprk_norm(&phi->space, all->v[0], weights) : 0;
}

/* The norm to expect of the largest result, erring low for a moderate A. */
static double input_size(const Phi* phi, const PhiRequest* all, N_Vector weights) {
  const double last = largest_node(all);
  double size = 0;
  for (int k = 0; k <= all->order; k++) {
    if (!all->v[k]) continue;
    const double share = k == 0 ? 1 : EXPECTED_DAMPING * pow(last, k) * exprk_inverse_factorial(k);
    size = fmax(size, share * exprk_norm(&phi->space, all->v[k], weights));
  }
  return size;
}

/* ---- The two kinds of tolerance. Each admits a rounding of `leeway` tolerances, sets the accuracy
 * of the request, and gives the error that is promised ---- */

/* The size of the results is not known beforehand. A stiff A can make them far smaller than the
 * inputs, so the call allows for half the expected size, and is made again if they are smaller. */
static int apply_relative(Phi* phi, const Promise* promise, double leeway, PhiRequest* all,
                          double* promised) {
  N_Vector weights = promise->weights;
  double unit = DBL_MIN;
  for (int k = 0; k <= all->order; k++) unit = fmax(unit, all->v[k] ? N_VMaxNorm(all->v[k]) : 0);
  N_VConst(1 / unit, weights);
  const double start = norm_of_start(phi, all, weights);
  const double tolerance = promise->is_default ? DEFAULT_ROUNDING : promise->tolerance;
  double size = input_size(phi, all, weights);
  for (int round = 0; round < MAX_RESCALINGS; round++) {
    const double least = fmax(start, size / 2), rounding = leeway * tolerance;
    all->accuracy =
        (Accuracy){weights, ERROR_SHARE * promise->tolerance * least, rounding * least, rounding};
    TRY(apply_in_batches(phi, all, &size));
    size = fmax(start, size);
    *promised = tolerance * size;
    if (exprk_phi_is_modal(phi) || size >= least) return 0;
  }
  return FAIL(&phi->reporter, RETRY_PHI, "the result is too small beside the inputs; give weights");
}

static bool may_hide_growth(const Phi* phi, double h) {
  const Bounds* bounds = exprk_operator_bounds(&phi->op);
  return !exprk_phi_is_exact(phi) && (!bounds || fmax(h * bounds->re_min, h * bounds->re_max) > 1);
}

/* If the weights suit a result that has grown, the inputs may lie below the tolerance, and an
 * engine would stop before it met the growing mode. So the tolerance is scaled by the expected norm
 * of the result, and a second call follows if the result proves far smaller. */
static int apply_weighted(Phi* phi, const Promise* promise, double leeway, PhiRequest* all,
                          double* promised) {
  N_Vector weights = promise->weights;
  const double size = fmin(1, input_size(phi, all, weights));
  const double truncation = ERROR_SHARE * promise->tolerance;
  all->accuracy =
      (Accuracy){weights, truncation * size, leeway * promise->tolerance, WEIGHTED_ROUNDING};
  double largest = 0;
  TRY(apply_in_batches(phi, all, &largest));
  largest = fmax(largest, norm_of_start(phi, all, weights));
  *promised = fmax(promise->tolerance, WEIGHTED_ROUNDING * largest);
  if (largest >= size / SMALL_RESULT || !may_hide_growth(phi, all->h * largest_node(all))) return 0;
  all->accuracy.tolerance = truncation * largest;
  return apply_in_batches(phi, all, &largest);
}

/* ---- Confirming a result ---- */

/* The call with c h, rho / c and c^(k+1) v_k gives c w, and rounds otherwise at every operation.
 * Gives the largest distance between the two. `work` has room for the inputs and a batch. */
static int find_disagreement(Phi* phi, const PhiRequest* all, N_Vector* work, double* distance) {
  const double c = OTHER_UNIT;
  N_Vector v[MAX_PHI_ORDER + 1];
  double rho[MAX_OUTPUTS];
  PhiRequest other = {c * all->h,
                      all->order,
                      v,
                      .rho = rho,
                      .out = work + all->order + 1,
                      .accuracy = all->accuracy,
                      .slot = NO_SLOT};
  other.accuracy.tolerance *= CONFIRMING_SHARE;
  other.accuracy.rounding_limit *= DOUBTFUL_ROUNDING;
  other.accuracy.rounding_share *= DOUBTFUL_ROUNDING;
  for (int k = 0; k <= all->order; k++) {
    v[k] = all->v[k] ? work[k] : NULL;
    if (v[k]) exprk_scale(&phi->space, pow(c, k + 1), all->v[k], v[k]);
  }
  for (int first = 0; first < all->num_nodes; first += MAX_OUTPUTS) {
    other.num_nodes = imin(MAX_OUTPUTS, all->num_nodes - first);
    for (int o = 0; o < other.num_nodes; o++) rho[o] = all->rho[first + o] / c;
    double largest = 0;
    TRY(apply_in_batches(phi, &other, &largest));
    for (int o = 0; o < other.num_nodes; o++) {
      exprk_add(&phi->space, 1 / c, other.out[o], -1, all->out[first + o], other.out[o]);
      *distance = fmax(*distance, exprk_norm(&phi->space, other.out[o], all->accuracy.weights));
    }
  }
  return 0;
}

static int confirm(Phi* phi, const PhiRequest* all, double promised) {
  N_Vector work[MAX_PHI_ORDER + 1 + MAX_OUTPUTS] = {NULL};
  const int count = all->order + 1 + imin(MAX_OUTPUTS, all->num_nodes);
  double distance = 0;
  int status = exprk_ensure_vectors(&phi->space, count, work);
  if (status == 0) status = find_disagreement(phi, all, work, &distance);
  exprk_free_vectors(&phi->space, count, work);
  if (status != 0 || distance <= ERROR_SHARE * promised) return status;
  return FAIL(&phi->reporter, RETRY_PHI,
              "two evaluations differ by %.2g tolerances, because h A is too large or too far from "
              "normal; use a smaller step, a looser tolerance or another engine",
              distance / promised);
}

/* A second call would rest on the same decomposition, or on a callback's same rounded products. */
static bool rounds_alike(const Phi* phi) {
  return has_only_products(&phi->op) || exprk_phi_forms_matrix(phi);
}

int exprk_phi_apply_alone(Phi* phi, const Promise* promise, PhiRequest all) {
  int (*const apply)(Phi*, const Promise*, double, PhiRequest*, double*) =
      promise->is_weighted ? apply_weighted : apply_relative;
  TRY(exprk_plan_alone(phi, (LoneCall){all.h * largest_node(&all), all.order, all.num_nodes},
                       all.h));
  double promised = 0;
  const int status = apply(phi, promise, ERROR_SHARE, &all, &promised);
  if (status < 0 || (status == 0 && phi->context.growth <= DOUBTFUL_GROWTH)) return status;
  if (status > 0) {
    if (rounds_alike(phi)) return status;
    TRY(exprk_phi_plan(phi, all.h));
    TRY(apply(phi, promise, DOUBTFUL_ROUNDING, &all, &promised));
  }
  return confirm(phi, &all, promised);
}
