/* Chooses the order of each step of the default method. */
#ifndef EXPRK_DRIVER_ORDER_H
#define EXPRK_DRIVER_ORDER_H

#include "driver/log.h"
#include "driver/stiffness.h"
#include "scheme/convergence.h"

/* What the last step says of the next. */
typedef struct {
  int next;                /* the order for which it was sized; 0 if for none */
  bool is_settled;         /* it should not stop early */
  Convergence convergence; /* its order is 0 if there is none */
  long measured_at;        /* the step that gave its decay */
} OrderPlan;

typedef struct {
  OrderPlan plan;
  int last;         /* of the latest attempt */
  long trial_until; /* in steps: that order is on trial, since the one before was higher */
  int barred;       /* no order up to this one is taken */
  long barred_until;
  int bar; /* the length of the latest, in steps */
} Orders;

void exprk_orders_restart(Orders* orders);

/* Forgets the last step, which no longer leads to the current state. */
void exprk_forget_order(Orders* orders);

/* After so many failed attempts, of which `step` is the latest, raises the order of the next. */
void exprk_doubt_order(Orders* orders, const Step* step, int failures);

/* Chooses the order of a first step and gives it: one fitted to the tolerance, or the highest. */
int exprk_choose_first_order(Orders* orders, const Scheme* scheme, const Point* start,
                             bool is_fitted);

/* Chooses the lowest order that has a stage at the end of the step. */
void exprk_choose_idle_order(Orders* orders);

/* The order with which step n begins, if it has the size h and that share of the integration. */
int exprk_order_for_attempt(const Orders* orders, const Scheme* scheme, long n, double h,
                            double share);

/* What limits the step after one that has passed. Either may be infinite. */
typedef struct {
  double longest, to_stop;
  const Stiffness* stiffness;
} Room;

/* Chooses the order that follows an accepted step, which had this error and did this work. Gives
 * the step that would just meet that order's tolerance, over this one; or 0 if the order is and
 * stays the highest. */
double exprk_choose_order(Orders* orders, const Step* step, double error, Work work, Room room);

/* Whether the next step should be short enough to start warm. */
bool exprk_wants_warm_start(const Orders* orders);

#endif
