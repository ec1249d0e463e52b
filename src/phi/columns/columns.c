/* The choice of a route. Whatever it costs to learn more of A, by a survey or from the engines, is
 * spent only on a call that would otherwise cost several times as much. */
#include "operator/forms/entries.h"
#include "phi/columns/routes.h"
#include "phi/tuning.h"

/* Leaves call->entries NULL if A has none. */
static int look_up_entries(ColumnCall* call) {
  Operator* op = &call->phi->op;
  Columns* work = call->work;
  call->entries = exprk_read_entries_of(op);
  if (call->entries || !has_entries(op)) return 0;
  if (work->version != op->version) {
    work->borrowed = (Entries){0};
    TRY(exprk_entries_borrow(&work->borrowed, &op->matrix, op->space->reporter));
    work->version = op->version;
  }
  call->entries = &work->borrowed;
  return 0;
}

static double product_cost(const Entries* entries) {
  return exprk_panel_cost(&entries->matrix, entries->matrix.parts);
}

/* An engine that is asked for by name admits the route of its own kind. */
static double cost_if_allowed(const ColumnCall* call, const Engine* kind) {
  const Candidate* requested = call->phi->requested;
  if (requested && requested->engine != kind) return INFINITY;
  return kind == exprk_dense_engine() ? exprk_exponential_cost(call) : exprk_series_cost(call);
}

static double least_cost(const ColumnCall* call) {
  return fmin(cost_if_allowed(call, exprk_chebyshev_engine()),
              cost_if_allowed(call, exprk_dense_engine()));
}

/* For each column and unknown. A series of the engines has our degree, but for its wider bounds. */
static int price_planned_engine(const ColumnCall* call, double* cost) {
  Phi* phi = call->phi;
  const Engine* engine = phi->planned->engine;
  const Bounds* bounds = &phi->op.bounds;
  const double h = fabs(last_time(call));
  const double degree =
      exprk_expected_degree(call, h * (bounds->re_max - bounds->re_min) / 2, h * bounds->im_max);
  if (engine->follows_bounds) {
    *cost = degree * (exprk_operator_cost(&phi->op) + SWEEP_TERM_COST) + LONE_CALL_COST;
    return 0;
  }
  const Forecast forecast = {
      .work_ratio = 1, .products = degree, .best = INFINITY, .state = phi->planned->state};
  TRY(engine->cost(&phi->context, &forecast, cost));
  const double excess = exprk_operator_is_symmetric(&phi->op) ? SOLVES_EXCESS : UNSYMMETRIC_EXCESS;
  *cost = *cost * (engine->is_exact || engine->is_polynomial ? 1 : excess) + LONE_CALL_COST;
  return 0;
}

/* Leaves the cost infinite if it is not worth finding. */
static int find_engines_cost(ColumnCall* call, double* cost) {
  Phi* phi = call->phi;
  const PanelMatrix* a = &call->entries->matrix;
  const double enough = exprk_has_diagonals(a) ? PRODUCTS_TO_PACK : PRODUCTS_TO_ASK;
  const double products = least_cost(call) / product_cost(call->entries) +
                          (double)(phi->op.num_products - call->entries->products_before);
  if (!a->start || (products < enough && awaits_assembly(&phi->op))) return 0;
  TRY(exprk_operator_assemble(&phi->op));
  TRY(look_up_entries(call));
  const double h = last_time(call);
  TRY(exprk_plan_alone(phi, (LoneCall){h, 0, imin(call->request.num_nodes, MAX_OUTPUTS)}, h));
  if (!phi->planned) return 0;
  TRY(price_planned_engine(call, cost));
  *cost *= call->num_pending * call->entries->matrix.parts;
  return 0;
}

static void drop_finished(ColumnCall* call) {
  int count = 0;
  for (int c = 0; c < call->num_pending; c++) {
    if (call->pending[c] >= 0) call->pending[count++] = call->pending[c];
  }
  call->num_pending = count;
}

static int try_own_routes(ColumnCall* call) {
  double engines = INFINITY;
  if (!call->phi->requested) TRY(find_engines_cost(call, &engines));
  const double survey = SURVEY_PAYOFF * SURVEY_STEPS * product_cost(call->entries);
  if (!call->entries->is_surveyed && isnormal(call->entries->radius) &&
      fmin(engines, least_cost(call)) > survey) {
    TRY(exprk_survey_entries(call));
  }
  const Engine* kinds[] = {exprk_chebyshev_engine(), exprk_dense_engine()};
  const bool dense_first = cost_if_allowed(call, kinds[1]) < cost_if_allowed(call, kinds[0]);
  for (int k = 0; k < 2 && call->num_pending > 0; k++) {
    const Engine* kind = kinds[k != dense_first];
    if (!(cost_if_allowed(call, kind) < engines)) continue;
    TRY(kind == kinds[0] ? exprk_sum_series(call) : exprk_apply_exponential(call));
    const int before = call->num_pending;
    drop_finished(call);
    engines *= (double)call->num_pending / before;
    call->work->served = kind;
  }
  return 0;
}

/* One column of a small system stays with the dense engine, in which small entries keep their
 * digits. */
static int find_entries(ColumnCall* call) {
  Phi* phi = call->phi;
  const Engine* requested = phi->requested ? phi->requested->engine : NULL;
  if (call->promise->is_weighted || !phi->space.tuned || !isnormal(last_time(call)) ||
      (requested && requested != exprk_chebyshev_engine() && requested != exprk_dense_engine()) ||
      (call->num_pending == 1 && phi->space.length <= ALWAYS_DENSE)) {
    return 0;
  }
  TRY(look_up_entries(call));
  if (call->entries || call->num_pending < COLUMNS_TO_ASSEMBLE) return 0;
  TRY(exprk_operator_assemble(&phi->op));
  return look_up_entries(call);
}

/* An engine may have A assembled, which ends its entries. */
static int run_engines(ColumnCall* call) {
  call->work->served = NULL;
  call->entries = NULL;
  for (int c = 0; c < call->num_pending; call->pending[c++] = -1) {
    TRY(exprk_run_stages(call, call->pending[c]));
  }
  return 0;
}

/* The series may serve where a cheaper engine has refused, as when a norm's square overflows. */
static int fall_back_on_series(ColumnCall* call, int refusal) {
  drop_finished(call);
  TRY(find_entries(call));
  if (!call->entries || isinf(cost_if_allowed(call, exprk_chebyshev_engine()))) return refusal;
  TRY(exprk_sum_series(call));
  drop_finished(call);
  call->work->served = exprk_chebyshev_engine();
  return call->num_pending > 0 ? refusal : 0;
}

int exprk_take_routes(ColumnCall* call) {
  const Promise* promise = call->promise;
  call->truncation = ERROR_SHARE * promise->tolerance;
  call->rounding = ERROR_SHARE * (promise->is_default ? DEFAULT_ROUNDING : promise->tolerance);
  call->num_pending = call->request.num_columns;
  call->pending = RESERVE(&call->work->pending, call->num_pending, int);
  if (!call->pending) return OUT_OF_MEMORY(&call->phi->reporter, "a block of columns");
  for (int j = 0; j < call->num_pending; j++) call->pending[j] = j;
  TRY(find_entries(call));
  if (call->entries) TRY(try_own_routes(call));
  const int status = call->num_pending > 0 ? run_engines(call) : 0;
  return status > 0 ? fall_back_on_series(call, status) : status;
}

int exprk_propagate(Columns* self, Phi* phi, const Promise* promise, const ColumnRequest* request) {
  ColumnCall call = {self, phi, promise, .request = *request};
  ColumnRequest* rest = &call.request;
  for (; rest->num_nodes > 0 && rest->h * rest->rho[0] == 0; rest->num_nodes--, rest->rho++) {
    for (int j = 0; j < rest->num_columns; j++) exprk_copy(&phi->space, rest->v[j], *rest->w++);
  }
  if (rest->num_nodes == 0) return 0;
  TRY(exprk_take_routes(&call));
  return exprk_retrace_fallen(&call);
}

void exprk_columns_free(Columns* self, Space* space) {
  exprk_free_vectors(space, 2, self->staged);
  exprk_release(&self->pending);
  exprk_release(&self->panels);
  exprk_release(&self->coefficients);
  exprk_release(&self->fallen);
  exprk_release(&self->retraced);
}
