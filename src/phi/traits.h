/* What sets one engine apart. Only phi/ may ask. */
#ifndef EXPRK_PHI_TRAITS_H
#define EXPRK_PHI_TRAITS_H

#include "phi/phi.h"

/* Says what the next plans are for: a step, which may need its errors to stay near their source. */
void exprk_phi_expect_step(Phi* phi, bool is_adaptive, bool has_tolerances, bool needs_locality);

/* After the plan, gives the coordinates in which the step is to hold its slopes, or NULL for the
 * user's own. They last as long as op->version does. A NULL start asks for the user's. */
int exprk_phi_choose_coordinates(Phi* phi, const StepStart* start, const ModalForm** form);

/* Whether the planned engine scales each eigenvector of A, so that a result far smaller than the
 * inputs gains nothing from a tighter tolerance. */
bool exprk_phi_is_modal(const Phi* phi);

/* Whether the planned engine solves the calls of an adaptive step in one subspace. */
bool exprk_phi_keeps_subspace(const Phi* phi);

/* Whether the latest call set the images and the rate that it was offered. */
bool exprk_phi_gave_extras(const Phi* phi);

/* Whether the planned engine copies the entries of A, from its products if need be. */
bool exprk_phi_forms_matrix(const Phi* phi);

/* Whether the planned engine goes through the transforms of a grid. */
bool exprk_phi_transforms(const Phi* phi);

/* A transform errs by about eps |x| at every point, however small x is there. Gives RETRY_PHI if
 * the weighted norm of that error exceeds the limit. */
int exprk_phi_check_transforms(Phi* phi, N_Vector x, N_Vector weights, double limit);

/* The calls of a multistep step, if the planned engine extrapolates. */
int exprk_phi_extrapolate(Phi* phi, const Extrapolation* extrapolation);
void exprk_phi_correct(Phi* phi, Correction* correction, double gain);

#endif
