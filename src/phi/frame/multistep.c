/* The two calls of a multistep step. An engine may have a short way to them. Otherwise they are phi
 * calls like any other, and the correction is one whose inputs are all multiples of one vector. */
#include "phi/frame/calls.h"

_Static_assert((int)MAX_HISTORY == MAX_GROUP, "an engine must hold the inputs of any polynomial");

/* With a Jacobian they save calls and decompositions, but too few to repay their number. */
bool exprk_suits_multistep(const Frame* frame) {
  return uses_given_operator(frame->problem) &&
         (frame->modes || exprk_phi_extrapolates(frame->phi));
}

static Extrapolation extrapolation_of(const Frame* frame, const Polynomial* q, double rho,
                                      N_Vector out) {
  return (Extrapolation){frame->h,
                         rho,
                         frame->first_input ? 1 : frame->h,
                         q->count,
                         q->weights[0],
                         MAX_DIFFERENCES,
                         q->differences,
                         q->newest,
                         frame->first_input ? frame->first_input : frame->origin->slope,
                         frame->origin->y,
                         out,
                         .accuracy = frame->accuracy};
}

int exprk_extrapolate(Frame* frame, const Polynomial* q, const Targets* targets) {
  const Problem* p = frame->problem;
  double end_weights[MAX_GROUP];
  for (int j = 0; j < q->count; j++) end_weights[j] = exprk_weight_at(q, j, 1);
  TRY(exprk_take(p->pool, 1, &frame->predicted));
  frame->used_images = false;
  if (!frame->is_short_way) {
    exprk_mix(p->space, &(Mix){q->count - 1, 1, 0, end_weights + 1, q->differences + 1, NULL,
                               &frame->predicted});
    Polynomial past = *q;
    past.degree--;
    return exprk_call_phi(frame, (PhiRequest){.accuracy = frame->accuracy}, frame->first_input,
                          &past, targets);
  }
  Extrapolation extrapolation = extrapolation_of(frame, q, 1, targets->out[0]);
  extrapolation.end_weights = end_weights;
  extrapolation.value_base = frame->keeps_f ? frame->origin->f : NULL;
  extrapolation.value = frame->predicted;
  frame->phi->num_method_calls += 2;
  TRY(exprk_phi_extrapolate(frame->phi, &extrapolation));
  if (targets->num_nodes > 1) exprk_copy(p->space, targets->out[0], targets->out[1]);
  return 0;
}

int exprk_multistep_output(const Frame* frame, const Polynomial* q, double theta, N_Vector out) {
  const Extrapolation extrapolation = extrapolation_of(frame, q, theta, out);
  return exprk_phi_extrapolate(frame->phi, &extrapolation);
}

/* The two vectors that it subtracts are in the frame's coordinates, and so is the change. */
static int apply_corrector(const Frame* frame, const Polynomial* q, double gain, Correction* c) {
  const Problem* p = frame->problem;
  c->weights = frame->origin->weights;
  if (frame->is_short_way) {
    exprk_phi_correct(frame->phi, c, gain);
    return 0;
  }
  exprk_begin_correction(p->space, c);
  if (frame->modes) {
    exprk_from_modes(frame->modes, array_of(c->change), array_of(c->out));
    c->change_norm = fabs(c->factor) * frame_norm(frame, c->out);
  }
  c->effect_norm = gain * c->change_norm;
  if (gain > 0 || !isfinite(c->change_norm)) return 0;
  Polynomial corrector = {q->degree, 1, .differences = {c->change}};
  for (int k = 0; k < q->degree; k++) {
    corrector.weights[k][0] = q->weights[k][0] * c->factor / frame->h;
  }
  Targets targets = {0};
  add_target(&targets, 1, NULL, c->out);
  const PhiRequest request = {.accuracy = frame->accuracy, .slot = c->y ? 1 : MAX_CALLS};
  TRY(exprk_call_phi(frame, request, NULL, &corrector, &targets));
  exprk_end_correction(p->space, c, 1);
  return 0;
}

int exprk_correct(Frame* frame, const Polynomial* q, const Point* end, N_Vector* stage,
                  Correction* c) {
  swap_vectors(stage, &frame->predicted);
  c->from = frame->predicted;
  c->change = c->less = *stage;
  c->factor = frame->h;
  c->y = end->y;
  TRY(apply_corrector(frame, q, 0, c));
  if (c->scale != 1) { /* the defect starts from where the polynomial ends */
    exprk_add(frame->problem->space, 1, c->from, 1 - 1 / c->scale, c->change, c->from);
  }
  if (isfinite(c->change_norm)) return 0;
  return exprk_not_finite(frame->problem, &(Point){.t = end->t, .y = frame->origin->y});
}

int exprk_close_multistep(Frame* frame, const Polynomial* q, const Point* end, double gain,
                          Correction* c) {
  const Problem* p = frame->problem;
  BORROW(work, p->pool, 1);
  if (!frame->keeps_f) TRY(exprk_remainder(frame, end, *work));
  c->from = frame->keeps_f ? end->f : *work;
  c->out = c->less = frame->predicted;
  c->scale = frame->h;
  c->factor = 1;
  TRY(apply_corrector(frame, q, gain, c));
  if (frame->modes) exprk_from_modes(frame->modes, array_of(c->change), array_of(c->change));
  if (frame->keeps_f) {
    exprk_add(p->space, 1, end->f, -1, frame->origin->f, frame->predicted);
  } else {
    swap_vectors(work, &frame->predicted);
  }
  return 0;
}

/* ---- For another A ---- */

int exprk_remainder_of_move(const Frame* frame, N_Vector move, N_Vector rise, N_Vector out) {
  const Problem* p = frame->problem;
  if (!frame->modes) {
    TRY(exprk_operator_apply(p->op, move, frame->origin->weights, out));
    exprk_add(p->space, -1, out, 1, rise, out);
    return 0;
  }
  double z[MAX_MODES], image[MAX_MODES];
  exprk_to_modes(frame->modes, array_of(move), z);
  exprk_modal_times(frame->modes, z, image);
  exprk_to_modes(frame->modes, array_of(rise), array_of(out));
  for (int i = 0; i < frame->modes->basis.n; i++) array_of(out)[i] -= image[i];
  return 0;
}

int exprk_rise_of_move(const Frame* frame, N_Vector move, N_Vector remainder, N_Vector rise) {
  const Problem* p = frame->problem;
  if (!frame->modes) {
    TRY(exprk_operator_apply(p->op, move, frame->origin->weights, rise));
  } else {
    double z[MAX_MODES];
    exprk_to_modes(frame->modes, array_of(move), z);
    exprk_modal_times(frame->modes, z, array_of(rise));
  }
  exprk_add(p->space, 1, rise, 1, remainder, rise);
  if (frame->modes) exprk_from_modes(frame->modes, array_of(rise), array_of(rise));
  return 0;
}
