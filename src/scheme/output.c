#include "scheme/output.h"

#include "scheme/tuning.h"

void exprk_view_step(const Step* step, Output* output) {
  /* The error of difference quotients is measured only at the end of the step. */
  const double least_noise = exprk_product_errors(&step->frame) == PRODUCTS_AGREE ? 0 : 1;
  output->scheme = step->scheme;
  output->version = step->scheme->problem->op->version;
  output->start = *step->start;
  output->h = step->h;
  output->method = step->method;
  output->frame = step->frame;
  exprk_copy_polynomial(&step->polynomial, &output->polynomial);
  output->num_owned = 0;
  output->error = step->error_norm;
  output->noise = fmax(least_noise, exprk_frame_noise(&step->frame));
  output->spread = exprk_phi_spread(step->scheme->phi);
}

void exprk_keep_output(Output* output, Step* step, Point* start) {
  const PhiCall* last = last_call(step->method);
  exprk_output_release(output);
  exprk_view_step(step, output);
  output->num_owned = last->num_inputs;
  output->frame.origin = &output->start;
  exprk_finish_frame(&output->frame);
  if (!exprk_frame_needs_slope(&output->frame)) {
    exprk_give(output->scheme->problem->pool, 1, &output->start.slope);
  }
  *start = (Point){0};
  step->frame = (Frame){.phi = step->frame.phi, .problem = step->frame.problem};
  for (int j = 0; j < last->num_inputs; j++) step->differences[last->first_input + j] = NULL;
}

void exprk_retire_output(Output* output) {
  exprk_retire_frame(&output->frame);
  exprk_give(output->scheme->problem->pool, 1, &output->start.f);
}

void exprk_drop_output(Output* output) { output->version = 0; }

void exprk_output_release(Output* output) {
  Pool* pool = output->scheme->problem->pool;
  exprk_drop_output(output);
  exprk_close_frame(&output->frame);
  forget_point(pool, &output->start);
  exprk_give(pool, output->num_owned, output->polynomial.differences);
  output->num_owned = output->polynomial.count = output->polynomial.degree = 0;
}

void exprk_shed_output(Output* output) {
  const bool leads = output->version != 0;
  exprk_output_release(output);
  if (leads) output->version = -1;
}

int exprk_output(Output* output, double t, int k, N_Vector out) {
  const double theta = fmin(1, fmax(0, (t - output->start.t) / output->h));
  const int status = exprk_frame_output(&output->frame, &output->polynomial, theta, k, out);
  if (status == 0) return 0;
  exprk_note_context(output->scheme->problem->reporter, "dense output failed at t = %g", t);
  return status > 0 ? ARK_INTERP_FAIL : status;
}

/* The effect of h (g(t, y) - g(t_n, u_n) - q), if that lasted for the whole step. Mostly it is
 * small undamped. */
static int measure_defect(Output* output, double t, N_Vector y, double allowed, double* effect) {
  Problem* p = output->scheme->problem;
  if (p->space->budget.limit > 0) exprk_pause_outputs(&output->frame); /* to make room */
  BORROW(work, p->pool, 2);
  Evaluation evaluation = {.t = t, .y = y, .out = work[0], .scratch = work[1]};
  exprk_evaluate(p, &evaluation);
  TRY(exprk_evaluation_status(p, &evaluation));
  Terms terms;
  terms.count = 0;
  exprk_add_value(&terms, -1, &output->polynomial, (t - output->start.t) / output->h);
  const Point at = {.t = t, .y = y, .f = work[0]};
  TRY(exprk_measure_defect(&output->frame, &at, &terms, work[0], effect));
  if (*effect <= allowed) return 0;
  return exprk_bound_effect(&output->frame, work[0], allowed, &work[1], effect);
}

/* The polynomial has what a stage hook made of g, and an output has not. */
int exprk_output_defect(Output* output, double t, N_Vector y, double* excess) {
  const EquationOptions* user = &output->scheme->problem->equation.options;
  *excess = 0;
  if (!output->start.f || user->process_stage || !has_g(output->scheme->problem)) return 0;
  const double allowed = 1 + DEFECT_PER_ESTIMATE * output->error;
  double effect = 0;
  const int status = measure_defect(output, t, y, allowed, &effect);
  if (status == 0) *excess = effect / allowed;
  return status < 0 ? status : 0;
}
