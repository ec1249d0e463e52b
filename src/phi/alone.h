/* A phi call that is the user's own, so that no error test follows it. */
#ifndef EXPRK_PHI_ALONE_H
#define EXPRK_PHI_ALONE_H

#include "phi/phi.h"

/* The accuracy that <exprk/phi.h> promises. */
typedef struct {
  double tolerance;
  N_Vector weights; /* the user's if is_weighted; otherwise a call fills it with uniform ones */
  bool is_weighted;
  bool is_default; /* the user has set no tolerance */
} Promise;

/* Chooses the engine for such a call, and assembles A if that needs it or the call repays it. */
int exprk_plan_alone(Phi* phi, LoneCall call, double h);

/* Plans and makes the call. Takes any number of nodes, and ignores the request's accuracy and
 * bases. */
int exprk_phi_apply_alone(Phi* phi, const Promise* promise, PhiRequest all);

#endif
