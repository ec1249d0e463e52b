/* How stiff g is for the step. The check is ours, and rejects nothing.
 *
 * With a stage at the end of the step, the defect is h (J - A) times the last correction, where J
 * is the Jacobian of the equation. So the effect of the defect over that correction measures h |J -
 * A|, in the direction that errs most and as far as A leaves it undamped. From about 1 on, it is
 * the stability of the explicit part that limits the step, and not its accuracy. */
#include "checks/check.h"
#include "checks/tuning.h"

/* The effect of a defect over its norm takes a phi call, and changes slowly. */
typedef struct {
  double ratio;
  long until; /* the step */
} Damping;

static int measure_damping(Damping* damping, const Step* step) {
  BORROW(scratch, step->scheme->problem->pool, 1);
  Frame frame = step->frame;
  double effect = 0;
  const int status =
      exprk_bound_effect(&frame, step->defect, WARM_COUPLING * step->error_norm, scratch, &effect);
  *damping = (Damping){status == 0 ? effect / step->defect_norm : 0, step->end.n + DAMPING_STEPS};
  return status < 0 ? status : 0;
}

static int judge(void* memory, const Step* step, Verdict* verdict) {
  Damping* damping = memory;
  if (step->method->is_multistep) {
    if (!(step->correction_norm > 0)) return 0;
    const double ratio = step->next_correction / step->correction_norm;
    verdict->coupling = exprk_unrelaxed_ratio(&step->scheme->relaxation, ratio) / step->rule.mean;
    return 0;
  }
  const EquationOptions* equation = &step->scheme->problem->equation.options;
  const bool is_split = equation->use_fe || equation->has_operator;
  if (!is_split || !(step->error_norm > NOTABLE_ESTIMATE) || last_node(step->method) < 1) return 0;
  verdict->coupling = step->defect_norm / step->error_norm;
  if (verdict->coupling < WARM_COUPLING) return 0;
  if (step->end.n >= damping->until) TRY(measure_damping(damping, step));
  verdict->coupling *= damping->ratio;
  return 0;
}

const Check EXPRK_COUPLING_CHECK = {
    .needs = NEEDS_END_WEIGHTS, .memory_size = sizeof(Damping), .judge = judge};
