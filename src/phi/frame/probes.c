/* What the checks and the driver measure through a frame. */
#include "dense/matrix.h"
#include "operator/solve/mass.h"
#include "phi/frame/calls.h"

static int call(const Frame* frame, const Probe* probe, N_Vector out) {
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

/* Whether the engine has solves with M - gamma A. A rough vector would then cost a phi call many of
 * them, and would stay in the kept subspace. */
static bool can_solve(const Frame* frame) {
  return exprk_phi_keeps_subspace(frame->phi) && is_set_up(frame->problem->shifted);
}

static int damp_by_solve(const Problem* p, N_Vector x, N_Vector weights, N_Vector* out) {
  if (p->op->mass) TRY(exprk_mass_times(p->op->mass, x, *out));
  if (!p->op->mass) exprk_copy(p->space, x, *out);
  return exprk_shifted_precondition(p->shifted, 1, out, weights);
}

int exprk_bound_effect(Frame* frame, N_Vector defect, double allowed, N_Vector* scratch,
                       double* effect) {
  N_Vector weights = frame->origin->weights;
  if (can_solve(frame)) {
    TRY(damp_by_solve(frame->problem, defect, weights, scratch));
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
  if (can_solve(frame)) return damp_by_solve(p, x, weights, out);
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
