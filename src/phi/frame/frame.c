#include "phi/frame/aside.h"
#include "phi/frame/calls.h"

/* An engine may measure its error over the whole of an ensemble, though all of it lies in one
 * member. */
Accuracy exprk_phi_accuracy(const Problem* p, const Point* start) {
  N_Vector weights = start->weights;
  const double share = PHI_SHARE / sqrt(fmax(1, (double)p->space->members));
  if (!is_fixed(p)) return (Accuracy){weights, share, 1, 0};
  const double rounding = FIXED_STEP_ROUNDING * start->norm;
  if (exprk_weights_are_uniform(p)) {
    return (Accuracy){weights, UNIFORM_ACCURACY * start->norm, rounding, FIXED_STEP_ROUNDING};
  }
  return (Accuracy){weights, share, fmax(1, rounding), FIXED_STEP_ROUNDING};
}

/* ---- Opening and closing ---- */

/* An engine that forms a matrix would take it from noisy quotients, while g subtracts other noisy
 * quotients. The difference, times the stiffness, would pass unseen. So both get one matrix. */
static int choose_engine(const Frame* frame, bool is_multistep) {
  Phi* phi = frame->phi;
  Problem* p = frame->problem;
  const double h = frame->h;
  if (exprk_phi_keeps_subspace(phi) && exprk_is_narrow(p->shifted)) {
    exprk_jacobian_report(p, frame->origin, JACOBIAN_CHEAP);
  }
  TRY(exprk_jacobian_prepare(p, frame->origin, h, is_multistep));
  if (!phi->requested) TRY(exprk_jacobian_seek_band(p, exprk_phi_keeps_subspace(phi)));
  const double radius = exprk_spectral_radius(exprk_operator_bounds(p->op));
  p->op->needs_care =
      !is_fixed(p) && DBL_EPSILON * fabs(h) * radius * frame->origin->norm > VISIBLE_ROUNDING;
  exprk_phi_expect_step(phi, !is_fixed(p), !exprk_weights_are_uniform(p), frame->is_local);
  TRY(exprk_phi_plan(phi, h));
  if (!exprk_phi_forms_matrix(phi) || !is_noisy(p->op) || p->shifted->approximation) return 0;
  TRY(exprk_jacobian_as_matrix(p));
  return exprk_phi_plan(phi, h);
}

static StepStart start_of(const Frame* frame) {
  const Point* u = frame->origin;
  return (StepStart){frame->h, u->y, u->slope, u->weights, exprk_has_modal_term(frame->problem)};
}

int exprk_form_first_input(Frame* frame) {
  if (frame->first_input) return 0;
  Problem* p = frame->problem;
  const Point* origin = frame->origin;
  TRY(exprk_take(p->pool, 1, &frame->first_input));
  N_Vector slope = origin->slope, out = frame->first_input;
  if (frame->modes) {
    TRY(exprk_take(p->pool, 1, &frame->rest));
    TRY(exprk_rest_of_slope(p, origin, origin->weights, out, &slope));
    exprk_to_modes(frame->modes, array_of(slope), array_of(frame->rest));
    exprk_modal_slope(frame->modes, array_of(origin->y), array_of(frame->rest), array_of(out));
    slope = out;
  }
  exprk_scale(p->space, frame->h, slope, out);
  return 0;
}

static void begin(Frame* frame, const Point* origin, double h, Accuracy accuracy) {
  exprk_close_frame(frame);
  frame->origin = origin;
  frame->h = h;
  frame->accuracy = accuracy;
  frame->modes = NULL;
  frame->holds_first = frame->is_short_way = frame->keeps_f = false;
  frame->used_images = true;
}

int exprk_open_frame(Frame* frame, const Point* origin, double h, bool needs_locality,
                     bool is_multistep) {
  const Problem* p = frame->problem;
  begin(frame, origin, h, exprk_phi_accuracy(p, origin));
  frame->is_local = needs_locality;
  TRY(choose_engine(frame, is_multistep));
  /* In modes a given A is exact only through the stages, which fixed steps leave unchecked. */
  const bool may_use_modes = !is_fixed(p) || p->equation.options.fi;
  const StepStart start = start_of(frame);
  TRY(exprk_phi_choose_coordinates(frame->phi, may_use_modes ? &start : NULL, &frame->modes));
  frame->is_short_way =
      is_multistep && exprk_phi_extrapolates(frame->phi) &&
      fabs(h) * exprk_spectral_radius(exprk_operator_bounds(p->op)) < MAX_MULTISTEP_RADIUS;
  frame->keeps_f =
      frame->is_short_way && exprk_has_modal_term(p) && p->equation.options.forcing.count == 0;
  return frame->is_short_way ? 0 : exprk_form_first_input(frame);
}

int exprk_open_frame_beside(Frame* frame, const Frame* like, const Point* origin, double h,
                            Accuracy accuracy) {
  begin(frame, origin, h, accuracy);
  TRY(exprk_phi_plan(frame->phi, h));
  const StepStart start = start_of(frame);
  TRY(exprk_aside_choose_coordinates(frame->phi, like->modes ? &start : NULL, &frame->modes));
  return exprk_form_first_input(frame);
}

void exprk_finish_frame(Frame* frame) {
  Pool* pool = frame->problem->pool;
  exprk_give(pool, MAX_GROUP + 1, frame->images);
  exprk_disown_result(frame);
  exprk_give(pool, 1, &frame->rate);
  exprk_give(pool, 1, &frame->predicted);
  exprk_release_balance(&frame->balance, pool);
}

void exprk_retire_frame(Frame* frame) {
  exprk_pause_outputs(frame);
  exprk_give(frame->problem->pool, 1, &frame->rest);
}

void exprk_close_frame(Frame* frame) {
  exprk_finish_frame(frame);
  exprk_retire_frame(frame);
  exprk_give(frame->problem->pool, 1, &frame->first_input);
}

/* ---- Differences ---- */

void exprk_adopt_difference(const Frame* frame, const Frame* from, N_Vector difference) {
  if (from->modes) exprk_from_modes(from->modes, array_of(difference), array_of(difference));
  if (frame->modes) exprk_to_modes(frame->modes, array_of(difference), array_of(difference));
}

static int find_remainder(const Frame* frame, const Point* at, N_Vector image, N_Vector out) {
  Problem* p = frame->problem;
  const Point* origin = frame->origin;
  if (!frame->modes) return exprk_change_in_g(p, origin, at, image, NULL, 1, out, NULL);
  BORROW(scratch, p->pool, 1);
  N_Vector rest = NULL;
  TRY(exprk_rest_of_slope(p, at, origin->weights, *scratch, &rest));
  const bool is_finite =
      exprk_modal_change_in_g(frame->modes, array_of(at->y), array_of(rest), array_of(origin->y),
                              array_of(frame->rest), array_of(out));
  return is_finite ? 0 : exprk_not_finite(p, at);
}

static N_Vector image_at(const Frame* frame, const Point* at) {
  return at->y == frame->result ? frame->result_image : NULL;
}

int exprk_remainder(const Frame* frame, const Point* at, N_Vector out) {
  return find_remainder(frame, at, image_at(frame, at), out);
}

int exprk_stage_remainder(const Frame* frame, int i, const Point* at, N_Vector out) {
  if (frame->keeps_f) return 0;
  exprk_average_slope(&frame->balance, frame->problem->space, i, at->f);
  return find_remainder(frame, at, frame->images[i], out);
}

double exprk_measure_slopes(const Frame* frame, const Terms* terms, N_Vector out) {
  const Space* space = frame->problem->space;
  Measures measures = {.weights = frame->origin->weights};
  if (frame->modes) {
    exprk_combine(space, terms, out);
    exprk_from_modes(frame->modes, array_of(out), array_of(out));
  }
  exprk_combine_measure(space, frame->modes ? NULL : terms, out, &measures);
  return measures.norm;
}

int exprk_measure_defect(const Frame* frame, const Point* at, const Terms* terms, N_Vector out,
                         double* norm) {
  if (!frame->modes) { /* in one pass */
    N_Vector image = image_at(frame, at);
    return exprk_change_in_g(frame->problem, frame->origin, at, image, terms, frame->h, out, norm);
  }
  TRY(exprk_remainder(frame, at, out));
  Terms all;
  all.count = 0;
  add_term(&all, frame->h, out);
  for (int i = 0; i < terms->count; i++) add_term(&all, frame->h * terms->c[i], terms->x[i]);
  *norm = exprk_measure_slopes(frame, &all, out);
  return isfinite(*norm) ? 0 : exprk_not_finite(frame->problem, at);
}
