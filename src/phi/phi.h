/* The phi module as the stepper and the public interface see it: an operator, its solver, and the
 * engines, behind one call. */
#ifndef EXPRK_PHI_PHI_H
#define EXPRK_PHI_PHI_H

#include "phi/choice.h"

/* Its members point at each other, so it must not move. */
typedef struct {
  Reporter reporter;
  Space space;
  Operator op;
  Shifted shifted;
  PhiContext context;

  Choice choice;
  Candidate* requested; /* NULL for "auto" */
  Candidate* planned;   /* for steps of size planned_h; NULL until chosen, and if A = 0 */
  double planned_h;
  long planned_version;
  bool planned_zero;                /* the plan found A = 0, which needs no engine */
  const Candidate* latest;          /* the one that made the previous call, if that succeeded */
  const Candidate* running;         /* the one whose call is under way, or NULL */
  Candidate* extrapolating;         /* the one that holds a corrector for this plan, or NULL */
  int asked_dim, affordable_dim;    /* limits on context.max_dim; 0 for none */
  long most_products;               /* in one call since the plan was made */
  Candidate* modal;                 /* the engine whose coordinates the latest step has, or NULL */
  long modal_serial, modal_version; /* of those coordinates, and of the operator then */
  bool has_probed;                  /* since a method's latest call, whose inputs are thus lost */
  long num_method_calls;
} Phi;

int exprk_phi_init(Phi* phi, N_Vector like);
void exprk_phi_free(Phi* phi);

/* Frees the engines' workspace and forgets what they have learned. */
void exprk_phi_release(Phi* phi);

/* Forgets what the engines have learned of an operator that is being replaced by an
 * unrelated one. */
void exprk_phi_forget(Phi* phi);

/* Takes over `next` as the space. The caller has freed its own vectors of the old one. */
void exprk_phi_move(Phi* phi, Space* next);

int exprk_phi_set_engine(Phi* phi, const char* name);
int exprk_phi_set_max_dim(Phi* phi, int max_dim);

/* Sets a second limit on the dimension, for the sake of memory. 0 lifts it. */
void exprk_phi_afford_dim(Phi* phi, int max_dim);

/* Frees the workspace of one engine that can do without it. Gives false if there is none. */
bool exprk_phi_shed(Phi* phi);

/* Frees that of the engine which has made multistep steps, with all that it holds of them. */
void exprk_phi_end_history(Phi* phi);

const char* exprk_phi_engine_name(const Phi* phi);

/* Chooses the engine for the calls of a step, or refuses one that was asked for and
 * cannot serve. */
int exprk_phi_plan(Phi* phi, double h);

/* Whether the planned engine is exact to rounding, whatever the tolerance. */
bool exprk_phi_is_exact(const Phi* phi);

/* Whether multistep steps are the cheaper kind on the planned engine. */
bool exprk_phi_extrapolates(const Phi* phi);

/* Whether the planned engine iterates with products of A. */
bool exprk_phi_is_polynomial(const Phi* phi);

/* What the engine would rather have than that ratio of the next step to the last, and than that
 * size. It may keep coefficients for the sizes that recur. */
double exprk_phi_hold_step(const Phi* phi, double ratio);
double exprk_phi_round_step(const Phi* phi, double size);

/* Bounds on the spectrum that rest on no claim of the user's: computed or observed. May be NULL. */
const Bounds* exprk_phi_trusted_bounds(const Phi* phi);

/* The norm of h A on the inputs of the latest call; infinite if it is not known. */
double exprk_phi_projected_norm(const Phi* phi);

/* The largest error that a transform or an eigenbasis has put into all components since the plan,
 * however small they are; 0 if there was none. */
double exprk_phi_spread(const Phi* phi);

/* Whether the engine has found waves with one field far smaller than the other. */
bool exprk_phi_has_uneven_waves(const Phi* phi);

/* Whether any engine could avoid that. None can if the products with A are transforms too. */
bool exprk_phi_could_be_local(const Phi* phi);

/* After a failed call: the most that the next attempt may be, if rounding falls with the step. */
double exprk_phi_retry_ratio(const Phi* phi);

/* The largest subspace, or degree of a series, since the plan; 0 for an engine that has neither. */
int exprk_phi_dimension(const Phi* phi);

/* The products of a polynomial for the step h, over those for h_before. */
double exprk_phi_degree_ratio(const Phi* phi, double h, double h_before);

/* The most that the next step should grow, given the work of this one. */
double exprk_phi_max_growth(const Phi* phi);

int exprk_phi_apply(Phi* phi, const PhiRequest* request);

#endif
