/* As in an extrapolation code, the next order is the one with the least predicted work for a unit
 * of time. The errors of the orders come from convergence.h. Their work is counted in stages, and
 * that of the phi calls is scaled from the products and solves that the last step made. */
#include "driver/order.h"

#include "driver/tuning.h"
#include "scheme/warm.h"

void exprk_orders_restart(Orders* orders) { *orders = (Orders){0}; }

void exprk_forget_order(Orders* orders) { orders->plan = (OrderPlan){0}; }

/* ---- Falls that did not last ----
 *
 * The model knows nothing of stability, nor of how much a warm start's error grows without one of
 * its groups. So an order that fails, or is given up, soon after the fall to it is barred for a
 * while, and for longer each time. */

static int lowest_allowed(const Orders* orders, long n) {
  return n < orders->barred_until ? orders->barred + 1 : LOWEST_ORDER;
}

static void regret_fall(Orders* orders, int order, long n) {
  if (n >= orders->trial_until) return;
  orders->trial_until = 0;
  orders->barred = order;
  orders->bar = imin(imax(FIRST_BAR, 2 * orders->bar), LONGEST_BAR);
  orders->barred_until = n + orders->bar;
}

static void note_order(Orders* orders, const Step* step) {
  const int order = step->method->order;
  if (order > orders->last) regret_fall(orders, orders->last, step->end.n);
  if (order < orders->last) orders->trial_until = step->end.n + TRIAL_STEPS;
  orders->last = order;
}

/* ---- Before an attempt ---- */

int exprk_choose_first_order(Orders* orders, const Scheme* scheme, const Point* start,
                             bool is_fitted) {
  const double digits = log10(fmax(1, start->norm));
  const double order = fmax(LOWEST_ORDER + 1, LOWEST_ORDER + digits / DIGITS_PER_ORDER);
  orders->plan = (OrderPlan){.next = is_fitted ? (int)fmin(order, FULL_ORDER) : FULL_ORDER,
                             .is_settled = !is_fitted};
  return imin(orders->plan.next, scheme->highest_order);
}

void exprk_choose_idle_order(Orders* orders) {
  orders->plan = (OrderPlan){.next = LOWEST_ORDER + 1, .is_settled = true};
}

void exprk_doubt_order(Orders* orders, const Step* step, int failures) {
  const int order = step->method->order;
  const bool has_fallen = order < orders->last || step->end.n < orders->trial_until;
  if (step->plan.share > 0) note_order(orders, step);
  regret_fall(orders, order, step->end.n);
  const int next = order + (has_fallen || order <= HIGHEST_COLD_ORDER);
  orders->plan = (OrderPlan){.next = failures > 1 ? 0 : next, .is_settled = true};
}

/* A step that a limit has cut short may need less than the order that it was sized for. The model
 * reaches one order below the one that it was fitted to. */
int exprk_order_for_attempt(const Orders* orders, const Scheme* scheme, long n, double h,
                            double share) {
  const int highest = scheme->highest_order;
  if (is_fixed(scheme->problem)) return FULL_ORDER;
  if (orders->plan.next == 0 || share == 0) return highest;
  const Convergence* last = &orders->plan.convergence;
  int order = imin(orders->plan.next, highest);
  while (last->order > 0 && order > imax(lowest_allowed(orders, n), last->order - 1) &&
         exprk_order_suffices(last, order - 1, h, share)) {
    order--;
  }
  return order;
}

/* ---- After a step ---- */

/* Measuring costs two passes over the last group, and among like steps the decay changes slowly. */
static void follow_convergence(OrderPlan* plan, const Step* step, double error) {
  const Method* method = step->method;
  Convergence* last = &plan->convergence;
  if (last->order == method->order && fabs(log2(step->h / last->h)) < STEADY_OCTAVES &&
      step->end.n < plan->measured_at + CONVERGENCE_INTERVAL) {
    exprk_rescale_convergence(last, step->h);
  } else {
    *last = exprk_measure_convergence(step, last_call(method));
    plan->measured_at = step->end.n;
  }
  last->error = fmax(error, MIN_ERROR);
}

bool exprk_wants_warm_start(const Orders* orders) {
  return orders->plan.next == 0 || orders->plan.next > HIGHEST_COLD_ORDER;
}

static double predict_work(const Step* step, Work measured, int order, double h, bool is_cold) {
  const Scheme* scheme = step->scheme;
  const int skipped = is_cold ? 0 : exprk_warm_skip(scheme, order);
  const int stages = (order * (order - 1) - skipped * (skipped + 1)) / 2;
  const double products = exprk_phi_is_polynomial(scheme->phi) ? (double)measured.products : 0;
  const double growth =
      exprk_phi_degree_ratio(scheme->phi, h, step->h) * (order - skipped) / step->num_calls;
  return stages + STEP_WORK + (exprk_subtracts_operator(scheme->problem) ? JACOBIAN_WORK : 0) +
         (double)measured.solves + PRODUCT_WORK * products * growth;
}

/* The mean of the steps that would be taken. Near a stop time it matters how many fit. */
static double usable_step(double ideal, Room room) {
  const double h = fmin(STEP_SAFETY * ideal, room.longest);
  const bool is_near = room.to_stop > 0 && room.to_stop < FEW_STEPS * h;
  return is_near ? room.to_stop / ceil(room.to_stop / h) : h;
}

double exprk_choose_order(Orders* orders, const Step* step, double error, Work work, Room room) {
  const int present = step->method->order, highest = step->scheme->highest_order;
  note_order(orders, step);
  const int lowest = imin(imax(lowest_allowed(orders, step->end.n), present - 1), highest);
  const bool errs = error > exprk_lower_order_aim(step);
  if (present == highest && (lowest == highest || errs)) {
    orders->plan = (OrderPlan){.next = highest, .is_settled = true};
    return 0;
  }
  follow_convergence(&orders->plan, step, error);
  const Convergence* last = &orders->plan.convergence;
  double least = INFINITY, ratio = 0;
  for (int order = lowest; order <= highest; order++) {
    const double ideal = exprk_ideal_step(last, order, step->plan.share);
    const double h = fmin(usable_step(ideal, room), exprk_stable_step(room.stiffness, order));
    if (!exprk_order_keeps_watch(last, order, h, step->plan.share * h / fabs(step->h))) continue;
    const double rate = predict_work(step, work, order, h, needs_cold_steps(room.stiffness)) / h *
                        (order == present ? ORDER_HYSTERESIS : 1);
    if (least < INFINITY && !(rate < least)) continue;
    least = rate;
    orders->plan.next = order;
    ratio = order == highest && present == highest ? 0 : ideal / fabs(step->h);
  }
  /* After a quiet step, the tail of a pulse would look like a g that needs few groups. */
  orders->plan.is_settled =
      orders->plan.next <= lowest_allowed(orders, step->end.n) || error < NOTABLE_ERROR;
  return ratio;
}
