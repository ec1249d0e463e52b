#include "scheme/damping.h"

#include "operator/solve/mass.h"

int exprk_damp_by_phi(const Scheme* scheme, double h, N_Vector x, N_Vector weights,
                      double tolerance, N_Vector out) {
  const Accuracy accuracy = {weights, tolerance, INFINITY, 0};
  return exprk_phi_apply(scheme->phi, &(PhiRequest){.h = h,
                                                    .order = 1,
                                                    .v = (N_Vector[]){NULL, x},
                                                    .num_nodes = 1,
                                                    .rho = &(double){1},
                                                    .base = (N_Vector[]){NULL},
                                                    .out = &out,
                                                    .accuracy = accuracy,
                                                    .slot = MAX_CALLS + 2,
                                                    .can_shrink = true});
}

bool exprk_can_damp_by_solve(const Scheme* scheme) {
  return exprk_phi_keeps_subspace(scheme->phi) && is_set_up(scheme->problem->shifted);
}

int exprk_damp_by_solve(const Scheme* scheme, N_Vector x, N_Vector weights, N_Vector* out) {
  const Problem* p = scheme->problem;
  if (p->op->mass) TRY(exprk_mass_times(p->op->mass, x, *out));
  if (!p->op->mass) exprk_copy(p->space, x, *out);
  return exprk_shifted_precondition(p->shifted, 1, out, weights);
}
