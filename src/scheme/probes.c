/* What the checks measure of a finished step. Declared in step.h. */
#include "scheme/step.h"

int exprk_defect_at(const Step* step, const Point* at, N_Vector out, double* norm) {
  const PhiCall* last = last_call(step->method);
  Problem* p = step->scheme->problem;
  Terms terms;
  terms.count = 0;
  if (!step->coordinates.modes) { /* in one pass */
    exprk_add_end_value(&terms, -1, last, inputs_of(step, last));
    return exprk_change_in_g(p, step->start, at, &terms, step->h, out, norm);
  }
  TRY(exprk_stage_difference(&step->coordinates, p, at, out));
  add_term(&terms, step->h, out);
  exprk_add_end_value(&terms, -step->h, last, inputs_of(step, last));
  *norm = exprk_measure_slopes(&step->coordinates, p, &terms, out);
  return isfinite(*norm) ? 0 : exprk_not_finite(p, at);
}

int exprk_final_gap(const Step* step, double* norm) {
  const Problem* p = step->scheme->problem;
  const PhiCall* last = last_call(step->method);
  BORROW(gap, p->pool, 1);
  Terms terms;
  terms.count = 0;
  exprk_add_end_value(&terms, step->h, last, inputs_of(step, last));
  exprk_add_end_value(&terms, -step->h, last - 1, inputs_of(step, last - 1));
  *norm = exprk_measure_slopes(&step->coordinates, p, &terms, *gap);
  return 0;
}

int exprk_probe_step(const Step* step, const Probe* probe, N_Vector out, double* norm) {
  TRY(exprk_phi_apply(step->scheme->phi, &(PhiRequest){.h = step->h,
                                                       .order = probe->order,
                                                       .v = probe->v,
                                                       .num_nodes = 1,
                                                       .rho = &probe->rho,
                                                       .base = (N_Vector[]){NULL},
                                                       .out = &out,
                                                       .accuracy = probe->accuracy,
                                                       .slot = probe->slot,
                                                       .can_shrink = true}));
  *norm = step_norm(step, out);
  return 0;
}

int exprk_defect_effect(const Step* step, N_Vector defect, double s, N_Vector out, double* norm) {
  const Accuracy accuracy = accuracy_of(step);
  return exprk_probe_step(step, &(Probe){1, (N_Vector[]){NULL, defect}, s, accuracy, MAX_CALLS},
                          out, norm);
}
