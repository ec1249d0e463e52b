/* What each further group would buy: a model of the error estimate by order and step size. */
#ifndef EXPRK_SCHEME_CONVERGENCE_H
#define EXPRK_SCHEME_CONVERGENCE_H

#include "scheme/step.h"

/* The order k and the step r h have the estimate error * decay^(k - order) * r^k. */
typedef struct {
  int order;
  int highest; /* that may be taken */
  double h, error, decay;
  double lower;   /* the least for the order below, which counts where g is just a polynomial */
  double aim;     /* as exprk_lower_order_aim gives it */
  bool is_capped; /* the step was */
} Convergence;

/* The estimate, in tolerances, above which no order but the highest is worth its error. */
double exprk_lower_order_aim(const Step* step);

/* Fits the model to the polynomial of a call, whose inputs the step holds. The error is a guess at
 * the estimate of a step that ends with this call, and knows nothing of how A damps it. */
Convergence exprk_measure_convergence(const Step* step, const PhiCall* call);

/* Restates the model for a step of another size. */
void exprk_rescale_convergence(Convergence* convergence, double h);

/* Where g is quiet, no error holds the steps back, and their stages are the only watch for a pulse.
 * So this is false for a long step of a lower order with next to no estimate, unless the user has
 * said how long a step may be. The step has the size h, which is that share of the integration. */
bool exprk_order_keeps_watch(const Convergence* convergence, int order, double h, double share);

/* Whether the order does that, and would add no more to the global error than the highest may. */
bool exprk_order_suffices(const Convergence* convergence, int order, double h, double share);

/* The longest step for which the latter holds, with no margin. The share is that of the model's
 * step. */
double exprk_ideal_step(const Convergence* convergence, int order, double share);

#endif
