/* Products with A that are difference quotients. The check is ours.
 *
 * Each errs in its own way, and in proportion to the fastest mode. If g subtracts other quotients
 * than the phi calls made, their gap is a false term in the equation. Its effect is in proportion
 * to h, so shorter steps only add up to the same error. Most steps therefore subtract the images
 * that the engine gives (phi/frame/calls.c), after which the gap shows in the estimate and is
 * corrected.
 *
 * What is left to do here is to improve the quotients as soon as that gap could hold the steps
 * back, and to measure it in a step that has no images, by making the last call again with another
 * perturbation. */
#include "checks/check.h"
#include "checks/tuning.h"
#include "operator/solve/mass.h"

/* The last comparison holds for steps up to this size, and for this many more attempts. */
typedef struct {
  double longest;
  int attempts;
} Trust;

static double distance_to_result(const Step* step, N_Vector y, N_Vector scratch) {
  const Problem* p = step->scheme->problem;
  exprk_add(p->space, -1, y, 1, step->end.y, scratch);
  return step_norm(step, scratch);
}

/* The weighted effect of the gap between the image of the result and a new quotient. */
static int compare_with_image(const Step* step, double* effect) {
  const Problem* p = step->scheme->problem;
  BORROW(work, p->pool, 2);
  TRY(exprk_product_gap(&step->frame, work[0], work[1]));
  exprk_scale(p->space, IMAGE_GAP_WEIGHT * step->h, work[1], work[1]);
  if (p->op->mass) {
    TRY(exprk_mass_solve(p->op->mass, work[1], step->start->weights, work[0]));
    swap_vectors(&work[0], &work[1]);
  }
  *effect = step_norm(step, work[1]);
  return *effect <= HARMLESS_GAP ? 0
                                 : exprk_defect_effect(&step->frame, work[1], 1, work[0], effect);
}

static int compare_with_repeat(const Step* step, double* gap) {
  Problem* p = step->scheme->problem;
  BORROW(other, p->pool, 1);
  exprk_vary_quotients(&p->jacobian.quotients, true);
  const int status = exprk_repeat_call(&step->frame, step->method, &step->polynomial, 1, *other);
  exprk_vary_quotients(&p->jacobian.quotients, false);
  TRY(status);
  *gap = distance_to_result(step, *other, *other);
  return 0;
}

static int compare_quotients(Trust* trust, const Step* step, Verdict* verdict) {
  if (fabs(step->h) <= trust->longest && trust->attempts-- > 0) return 0;
  double gap = 0;
  const bool is_corrected = exprk_product_errors(&step->frame) == PRODUCTS_CORRECTED;
  TRY(is_corrected ? compare_with_image(step, &gap) : compare_with_repeat(step, &gap));
  const bool is_safe = gap <= HARMLESS_GAP || is_corrected;
  *trust = (Trust){is_safe ? TRUSTED_GROWTH * fabs(step->h) : 0, ATTEMPTS_TO_TRUST};
  if (!is_safe) verdict->error = fmax(verdict->error, gap);
  verdict->has_noisy_products = !(gap <= HARMLESS_GAP);
  return 0;
}

static int judge(void* memory, const Step* step, Verdict* verdict) {
  const Problem* p = step->scheme->problem;
  const ProductErrors errors = exprk_product_errors(&step->frame);
  if (errors == PRODUCTS_AGREE) return 0;
  if (errors == PRODUCTS_CORRECTED) return compare_quotients(memory, step, verdict);
  BORROW(scratch, p->pool, 1);
  verdict->error = p->op->noise * distance_to_result(step, step->start->y, *scratch);
  return verdict->error <= 1 ? compare_quotients(memory, step, verdict) : 0;
}

const Check EXPRK_PRODUCTS_CHECK = {
    .reason = "products", .order = ORDER_ONE, .memory_size = sizeof(Trust), .judge = judge};
