/* What the checks and the driver measure through a frame. */
#include "dense/matrix.h"
#include "phi/frame/calls.h"
#include "problem/response.h"

/* Whether the engine has solves with M - gamma A. A rough vector would then cost a phi call many of
 * them, and would stay in the kept subspace. */
static bool can_solve(const Frame* frame) {
  return exprk_phi_keeps_subspace(frame->phi) && is_set_up(frame->problem->shifted);
}

static bool has_waves(const Frame* frame) {
  const Phi* phi = frame->phi;
  return can_solve(frame) && allows_for_waves(&phi->context) && phi->latest == phi->planned;
}

/* What lies in the small field of a wave is in the large one a quarter of a turn later. */
static void magnify(const Frame* frame, N_Vector x, N_Vector out) {
  N_Vector factors = has_waves(frame) ? frame->phi->context.waves.factors : NULL;
  if (factors) N_VProd(factors, x, out);
  if (!factors && x != out) exprk_copy(frame->problem->space, x, out);
}

/* A rough vector excites more waves than a subspace can follow. Over a whole step, a solve leaves
 * the slow modes as phi_1 does, and a few times more of the fast ones. */
static int call(const Frame* frame, const Probe* probe, N_Vector out) {
  if (has_waves(frame) && probe->order == 1 && probe->rho == 1 && !probe->v[0]) {
    BORROW(work, frame->problem->pool, 1);
    TRY(exprk_shifted_damp(frame->problem->shifted, probe->v[1], probe->accuracy.weights, work));
    magnify(frame, *work, out);
    return 0;
  }
  frame->phi->has_probed = true;
  return exprk_phi_apply(frame->phi, &(PhiRequest){.h = frame->h,
                                                   .order = probe->order,
                                                   .v = probe->v,
                                                   .num_nodes = 1,
                                                   .rho = &probe->rho,
                                                   .base = (N_Vector[]){NULL},
                                                   .out = &out,
                                                   .accuracy = probe->accuracy,
                                                   .slot = probe->slot,
                                                   .can_shrink = true});
}

int exprk_probe(const Frame* frame, const Probe* probe, N_Vector out, double* norm) {
  TRY(call(frame, probe, out));
  *norm = frame_norm(frame, out);
  return 0;
}

int exprk_defect_effect(const Frame* frame, N_Vector defect, double s, N_Vector out, double* norm) {
  const Probe probe = {1, (N_Vector[]){NULL, defect}, s, frame->accuracy, MAX_CALLS};
  return exprk_probe(frame, &probe, out, norm);
}

/* ---- Rough damping ---- */

static int damp_by_phi(const Frame* frame, N_Vector x, N_Vector weights, double tolerance,
                       N_Vector out) {
  const Accuracy accuracy = {weights, tolerance, INFINITY, 0};
  return call(frame, &(Probe){1, (N_Vector[]){NULL, x}, 1, accuracy, MAX_CALLS + 2}, out);
}

int exprk_bound_effect(Frame* frame, N_Vector defect, double allowed, N_Vector* scratch,
                       double* effect) {
  N_Vector weights = frame->origin->weights;
  if (can_solve(frame)) {
    TRY(exprk_shifted_damp(frame->problem->shifted, defect, weights, scratch));
    magnify(frame, *scratch, *scratch);
    *effect = frame_norm(frame, *scratch);
    if (*effect <= allowed) return 0;
  }
  frame->is_repeat = false;
  TRY(damp_by_phi(frame, defect, weights, DEFECT_ACCURACY * allowed, *scratch));
  *effect = frame_norm(frame, *scratch);
  return 0;
}

double exprk_damping_time(const Frame* frame) {
  return can_solve(frame) ? frame->problem->shifted->gamma : frame->h;
}

int exprk_damp_roughly(const Frame* frame, N_Vector x, N_Vector weights, N_Vector* out) {
  const Problem* p = frame->problem;
  exprk_scale(p->space, exprk_damping_time(frame), x, x);
  if (can_solve(frame)) return exprk_shifted_damp(p->shifted, x, weights, out);
  const double tolerance = ROUGH_ACCURACY * fmin(1, exprk_norm(p->space, x, weights));
  return damp_by_phi(frame, x, weights, tolerance, *out);
}

/* ---- What the engine knows ---- */

int exprk_add_residual(const Frame* frame, const Point* end, N_Vector* scratch, N_Vector* defect,
                       double* norm) {
  if (!frame->rate) return 0;
  TRY(exprk_take(frame->problem->pool, 1, scratch));
  exprk_add(frame->problem->space, frame->h, end->slope, -1, frame->rate, *defect = *scratch);
  *norm = frame_norm(frame, *defect);
  return 0;
}

/* The minimal residual iteration for (I - gamma J) e = d. The error of an iterate is at most its
 * residual, since J damps or turns that too. */
int exprk_damp_by_solves(const Frame* frame, const Point* end, N_Vector defect, double harmless,
                         double* norm) {
  Problem* p = frame->problem;
  if (!can_solve(frame)) return 0;
  N_Vector weights = frame->origin->weights;
  BORROW(work, p->pool, 3);
  double effect = 0, left = frame_norm(frame, defect);
  for (N_Vector residual = defect; *norm > harmless; residual = work[0]) {
    TRY(exprk_shifted_damp(p->shifted, residual, weights, &work[1]));
    const double change = frame_norm(frame, work[1]), before = left;
    if (!(change > 0 && effect + change < *norm)) return 0;
    TRY(exprk_find_response(p, end, weights, 1 / change, work[1], p->shifted->gamma, &work[2]));
    exprk_add(p->space, 1, work[1], -1, work[2], work[2]);
    exprk_add(p->space, 1, residual, -1, work[2], work[1]);
    const double image = frame_norm(frame, work[2]), gap = frame_norm(frame, work[1]);
    const double length = (1 + (before - gap) * (before + gap) / (image * image)) / 2;
    exprk_add(p->space, 1, residual, -length, work[2], work[0]);
    left = frame_norm(frame, work[0]);
    effect += fabs(length) * change;
    *norm = fmin(*norm, effect + left);
    if (!(left < before / 2 && left > effect / 2)) return 0;
  }
  return 0;
}

bool exprk_is_among_waves(const Frame* frame) { return has_waves(frame) && frame->rate; }

double exprk_wave_norm(const Frame* frame, N_Vector x) {
  N_Vector scratch = frame->problem->space->like;
  if (!exprk_is_among_waves(frame)) return frame_norm(frame, x);
  magnify(frame, x, scratch);
  return frame_norm(frame, scratch);
}

/* Gives the share of the step in which the modes turn by a radian. A solve only shrinks what
 * decays, but turns a wave that matters by 45 degrees or more. */
static int time_a_radian(const Frame* frame, N_Vector modes, N_Vector* work, double* share,
                         double* lasting) {
  const Problem* p = frame->problem;
  TRY(exprk_shifted_damp(p->shifted, modes, frame->origin->weights, &work[0]));
  magnify(frame, work[0], work[0]);
  magnify(frame, modes, work[1]);
  const double before = frame_norm(frame, work[1]), after = frame_norm(frame, work[0]);
  *share = after / before * p->shifted->gamma / frame->h;
  exprk_add(p->space, 1 / after, work[0], -1 / before, work[1], work[0]);
  *lasting = fmin(1, 2 * pow(frame_norm(frame, work[0]), 2));
  return 0;
}

/* A glance goes back along the engine's own tangent, which has no error that A has magnified. */
int exprk_defect_variation(const Frame* frame, const Point* end, const Polynomial* q,
                           const Method* repeated, N_Vector modes, Variation* variation) {
  Problem* p = frame->problem;
  *variation = (Variation){INFINITY, 1, 1};
  if (!frame->rate || !can_solve(frame)) return 0;
  BORROW(work, p->pool, 2 + has_two_parts(&p->equation));
  double share = 1;
  if (has_waves(frame)) TRY(time_a_radian(frame, modes, work, &share, &variation->lasting));
  const double s = fmin(share, repeated ? LONGEST_LOOK : LONGEST_GLANCE);
  variation->gain = share / s;
  Point from = *end, back = {.t = end->t - s * frame->h, .y = work[0], .f = work[1]};
  from.weights = frame->origin->weights;
  if (repeated) TRY(exprk_repeat_call(frame, repeated, q, 1 - s, back.y));
  if (!repeated) exprk_add(p->space, 1, end->y, -s, frame->rate, back.y);
  Evaluation evaluation = {.t = back.t, .y = back.y, .out = back.f, .scratch = work[2]};
  exprk_evaluate(p, &evaluation);
  TRY(exprk_evaluation_status(p, &evaluation));
  Terms terms;
  terms.count = 0;
  exprk_add_value(&terms, 1, q, 1);
  exprk_add_value(&terms, -1, q, 1 - s);
  TRY(exprk_change_in_g(p, &from, &back, NULL, &terms, frame->h * variation->gain, back.f, NULL));
  magnify(frame, back.f, back.f);
  variation->change = frame_norm(frame, back.f);
  return 0;
}

double exprk_lasting_phase(const Frame* frame) {
  if (!frame->modes) {
    const Bounds* bounds = exprk_phi_trusted_bounds(frame->phi);
    return bounds ? fabs(frame->h) * bounds->im_max : NAN;
  }
  const int n = frame->modes->basis.n;
  const double* b = frame->modes->basis.b;
  double phase = 0;
  for (int i = 0; i < n; i += rows_of_block(n, b, i)) {
    if (rows_of_block(n, b, i) == 1) continue;
    const double re = (AT(b, n, i, i) + AT(b, n, i + 1, i + 1)) / 2;
    if (frame->h * re > -SPENT_DECAY) phase = fmax(phase, fabs(frame->h) * frequency_at(n, b, i));
  }
  return phase;
}
