/* A tolerance that tightens within the step. The check is ours.
 *
 * A long exponential step can take a component through many decades, and its tolerance with it. An
 * error that was small in the weights of the start may then be all that is left. So the estimate,
 * and the noise of the phi calls, are measured in the later weights too. */
#include "checks/checks.h"
#include "checks/tuning.h"

/* If the weights grow by the factor T exponentially in time, then the share r of the step has the
 * error E T^(r - 1). The ratio aims that below 1. */
Verdict exprk_judge_decay(const Step* step, N_Vector start_weights, N_Vector weights,
                          double noise) {
  const Space* space = step->scheme->problem->space;
  const double tightening = exprk_ratio_norm(space, weights, start_weights);
  if (tightening < MIN_TIGHTENING) return (Verdict){.max_ratio = INFINITY};
  const double error =
      (exprk_norm(space, step->error, weights) + tightening * noise) / DECAY_ALLOWANCE;
  const double ratio = log(tightening / error / DECAY_MARGIN) / log(tightening);
  return (Verdict){.error = error, .max_ratio = fmax(error > 1 ? DEEPEST_CUT : 1, ratio)};
}

static int judge(void* memory, const Step* step, Verdict* verdict) {
  (void)memory;
  const Verdict decay = exprk_judge_decay(step, step->start->weights, step->end.weights,
                                          exprk_frame_noise(&step->frame));
  verdict->max_ratio = decay.max_ratio;
  verdict->is_concerned = decay.error > 1.0 / DECAY_MARGIN;
  if (!(decay.error <= 1) && step->plan.can_shrink) {
    verdict->error = fmin(decay.error, PLAIN_FAILURE);
  }
  return 0;
}

const Check EXPRK_DECAY_CHECK = {.reason = "decay",
                                 .order = ORDER_NONE,
                                 .needs = NEEDS_END_WEIGHTS,
                                 .may_rest = true,
                                 .judge = judge};
