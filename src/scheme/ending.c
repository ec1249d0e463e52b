/* What follows the result of a step, as far as the checks pass. Declared in step.h. */
#include "scheme/step.h"
#include "scheme/tuning.h"

int exprk_settle_step(Step* step, bool has_breached) {
  const Problem* p = step->scheme->problem;
  TRY(exprk_drop_noise(&step->frame, step->end.y, step->result_norm));
  if (!p->constraints) return 0;
  exprk_disown_result(&step->frame);
  return exprk_project(p, step->start, step->h, has_breached ? 0 : exprk_frame_noise(&step->frame),
                       step->end.y);
}

int exprk_defect_at(const Step* step, const Point* at, N_Vector out, double* norm) {
  Terms terms;
  terms.count = 0;
  exprk_add_value(&terms, -1, &step->polynomial, 1);
  return exprk_measure_defect(&step->frame, at, &terms, out, norm);
}

/* Where A has hardly damped the correction, the defect is taken to fare no better, which spares a
 * phi call. */
static int close_multistep(Step* step) {
  const double gain = step->change_norm > 0 ? step->correction_norm / step->change_norm : 0;
  const bool is_damped = gain < UNDAMPED_SHARE * step->rule.mean;
  Relaxation* relaxation = &step->scheme->relaxation;
  /* A Jacobian is renewed long before it would need relaxation. */
  const bool measures =
      operator_lasts(step->scheme->problem) && exprk_needs_overlap(relaxation, step->end.n);
  Correction c = {.change = step->defect, .along = measures ? step->error : NULL};
  TRY(exprk_close_multistep(&step->frame, &step->polynomial, &step->end,
                            is_damped || measures ? 0 : fmax(gain, step->rule.mean), &c));
  if (measures) {
    exprk_note_overlap(relaxation, MULTISTEP_WEIGHT * step->rule.milne * c.overlap, &step->rule,
                       step->h, step->end.n);
  }
  step->defect_norm = c.change_norm;
  step->next_correction = c.effect_norm;
  return isfinite(c.change_norm + c.effect_norm)
             ? 0
             : exprk_not_finite(step->scheme->problem, &step->end);
}

/* A method with no embedded solution takes the effect of the defect as its error. */
int exprk_close_step(Step* step) {
  Problem* p = step->scheme->problem;
  TRY(exprk_find_slope(p, &step->end, step->start->weights));
  TRY(exprk_take(p->pool, 1, &step->defect));
  if (step->method->is_multistep) return close_multistep(step);
  TRY(exprk_defect_at(step, &step->end, step->defect, &step->defect_norm));
  if (step->error) return 0;
  BORROW(error, p->pool, 1);
  TRY(exprk_defect_effect(&step->frame, step->defect, 1, *error, &step->error_norm));
  swap_vectors(error, &step->error);
  return 0;
}

int exprk_weigh_step(Step* step) {
  const Problem* p = step->scheme->problem;
  if (!exprk_weights_are_uniform(p)) return exprk_weigh(p, &step->end);
  TRY(exprk_take(p->pool, 1, &step->end.weights)); /* the next step makes its own */
  exprk_copy(p->space, step->start->weights, step->end.weights);
  step->end.norm = step->start->norm;
  return 0;
}

int exprk_replace_result(Step* step, N_Vector y, double* change) {
  const Problem* p = step->scheme->problem;
  forget_slope(p->pool, &step->end);
  exprk_add(p->space, 1, step->end.y, -1, y, step->end.y);
  *change = step_norm(step, step->end.y);
  exprk_copy(p->space, y, step->end.y);
  return exprk_weigh_step(step);
}

int exprk_final_gap(const Step* step, double* norm) {
  const PhiCall* before = last_call(step->method) - 1;
  BORROW(gap, step->scheme->problem->pool, 1);
  Polynomial r;
  exprk_interpolate(&r, before, inputs_of(step, before));
  Terms terms;
  terms.count = 0;
  exprk_add_value(&terms, step->h, &step->polynomial, 1);
  exprk_add_value(&terms, -step->h, &r, 1);
  *norm = exprk_measure_slopes(&step->frame, &terms, *gap);
  return 0;
}
