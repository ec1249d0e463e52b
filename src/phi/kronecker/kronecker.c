/* The kronecker engine, for an A that is a Kronecker sum. It works along one axis of the grid at a
 * time, in one of three ways:
 *
 *   eigenbasis.c   Fast diagonalisation. Its work does not depend on h.
 *   transformed.c  The same by fast transforms, if the factors are uniform.
 *   doubling.c     Scaling and squaring, which needs no eigenvectors.
 *
 * The error of each is far below the tolerance, unless it is rounding. A call takes the cheapest
 * first, and the next if the estimate of that one's rounding is too large.
 *
 * An eigenbasis spreads its error over the whole field, where squaring keeps it near its source.
 * Complex factors have only an eigenbasis, in complex.c. */
#include "phi/kronecker/complex.h"
#include "phi/kronecker/cost.h"
#include "phi/kronecker/doubling.h"
#include "phi/kronecker/eigenbasis.h"
#include "phi/kronecker/transformed.h"
#include "phi/kronecker/tuning.h"
#include "phi/tuning.h"

typedef enum { BY_DOUBLING, IN_BASIS, TRANSFORMED, NUM_ROUTES } Route;

typedef struct {
  Tensor tensor;
  Diagonalised modal;
  Transformed transformed;
  Doubling doubling;
  ComplexBasis complex_basis;
  Buffer weights;
  bool has_failed[NUM_ROUTES]; /* in the latest call that tried it */
  bool corrects_on_grid;       /* in the present multistep step */
} Kronecker;

static bool has_long_axis(const GridShape* shape) {
  return imax(shape->sizes[0], imax(shape->sizes[1], shape->sizes[2])) > MAX_AXIS_POINTS;
}

static const char* obstacle(const PhiContext* context) {
  const Operator* op = context->op;
  const GridShape* shape = has_complex_factors(op) ? &op->complex_sum->shape : &op->sum.shape;
  if (shape->num_axes == 0) {
    return "A was not given as a Kronecker sum, nor as a matrix that is one in 2-D or 3-D";
  }
  if (has_long_axis(shape) && !exprk_can_transform(context, (EXPRKGridAxis[MAX_FACTORS]){{0}})) {
    return "an axis has more than 2048 points, and fast transforms cannot serve";
  }
  return context->op->mass ? "there is a mass matrix" : NULL;
}

/* ---- Costs ---- */

static double cost_in_basis(const Kronecker* self, const PhiContext* context, CallSize size) {
  const Operator* op = context->op;
  if (context->needs_locality) return INFINITY;
  if (!(exprk_basis_condition(&op->sum) <= MAX_CONDITION)) return INFINITY;
  const double cost = exprk_basis_cost(op, size);
  if (self && holds_basis(&self->modal.basis, &op->sum)) return cost;
  const bool is_first = context->lone.num_nodes == 0 && !(self && self->modal.basis.is_made);
  return cost + exprk_decomposition_cost(op) / (is_first ? FIRST_CALLS : FEW_CALLS);
}

static void find_costs(const Kronecker* self, const PhiContext* context, CallSize size,
                       double costs[NUM_ROUTES]) {
  const bool is_too_long = has_long_axis(&context->op->sum.shape);
  costs[BY_DOUBLING] = is_too_long ? INFINITY : exprk_doubling_cost(context->op, size);
  costs[IN_BASIS] = is_too_long ? INFINITY : cost_in_basis(self, context, size);
  costs[TRANSFORMED] = exprk_transformed_cost(self ? &self->transformed : NULL, context, size);
}

/* For a step, the norm of h A follows from the model of a polynomial's degree. It is too large for
 * advection, which costs a level or two. */
static CallSize expected_call(const PhiContext* context, const Forecast* forecast) {
  const LoneCall* lone = &context->lone;
  if (lone->num_nodes > 0) {
    return (CallSize){fabs(lone->span) * exprk_sum_norm(&context->op->sum), true, lone->order,
                      lone->num_nodes};
  }
  const double root =
      (forecast->products / forecast->work_ratio - PRODUCTS_BASE) / PRODUCTS_PER_ROOT;
  return (CallSize){root * root, false, USUAL_ORDER, USUAL_NODES};
}

static int predict_cost(PhiContext* context, const Forecast* forecast, double* cost) {
  const Kronecker* self = forecast->state;
  const CallSize size = expected_call(context, forecast);
  if (has_complex_factors(context->op)) {
    *cost = exprk_complex_cost(self ? &self->complex_basis : NULL, context, size);
    return 0;
  }
  double costs[NUM_ROUTES];
  find_costs(self, context, size, costs);
  *cost = costs[BY_DOUBLING];
  for (Route route = IN_BASIS; route < NUM_ROUTES; route++) {
    if (!self || !self->has_failed[route]) *cost = fmin(*cost, costs[route]);
  }
  if (awaits_assembly(context->op) && forecast->calls == 0) { /* as any other engine would need */
    const double entries = exprk_kronecker_entries(&context->op->sum) / context->space->length;
    *cost = fmax(1, *cost - ASSEMBLY_COST * entries);
  }
  return 0;
}

/* ---- A call ---- */

static int find_largest_weights(Kronecker* self, KroneckerCall* call) {
  const int count = call->sum->shape.num_species;
  double* largest = RESERVE(&self->weights, count, double);
  if (!largest) return OUT_OF_MEMORY(call->context->space->reporter, "the kronecker engine");
  for (int s = 0; s < count; s++) largest[s] = exprk_largest_weight(call, s);
  call->weights = largest;
  return 0;
}

static int run_route(Kronecker* self, PhiContext* context, const PhiRequest* request, Route route,
                     CallErrors* errors) {
  if (route == TRANSFORMED) {
    return exprk_apply_transformed(&self->transformed, context, request, errors);
  }
  self->transformed.has_served = false;
  KroneckerCall call = {context, request, &context->op->sum, &self->tensor, NULL};
  TRY(exprk_tensor_prepare(&self->tensor, context->space, &call.sum->shape));
  TRY(find_largest_weights(self, &call));
  return route == IN_BASIS ? exprk_apply_in_basis(&self->modal, &call, errors)
                           : exprk_apply_by_doubling(&self->doubling, &call, errors);
}

static int try_route(Kronecker* self, PhiContext* context, const PhiRequest* request, Route route) {
  CallErrors errors;
  TRY(run_route(self, context, request, route, &errors));
  const bool succeeded = exprk_is_accurate(context->space, request, errors.rounding);
  self->has_failed[route] = !succeeded;
  if (succeeded) {
    context->rounding = fmax(context->rounding, errors.rounding + errors.truncation);
    if (route != BY_DOUBLING) context->spread = context->rounding;
    return 0;
  }
  return FAIL(context->space->reporter, RETRY_PHI,
              isfinite(errors.rounding)
                  ? "rounding would spoil the phi call, because h A is too large or "
                    "too far from normal, or the weights span too wide a range; use "
                    "a smaller step, a looser tolerance or another engine"
                  : "the result overflows, or an input is not finite");
}

static int apply_real(Kronecker* self, PhiContext* context, const PhiRequest* request) {
  Operator* op = context->op;
  forget_changed_inputs(&self->modal, request);
  const CallSize size = {fabs(request->h) * largest_node(request) * exprk_sum_norm(&op->sum),
                         request->v[0] != NULL, request->order, request->num_nodes};
  double costs[NUM_ROUTES];
  find_costs(self, context, size, costs);
  for (int status = 0;;) {
    Route best = has_long_axis(&op->sum.shape) ? TRANSFORMED : BY_DOUBLING;
    for (Route route = 0; route < NUM_ROUTES; route++) {
      best = costs[route] < costs[best] ? route : best;
    }
    if (status > 0 && isinf(costs[best])) return status;
    status = try_route(self, context, request, best);
    if (status <= 0) return status;
    costs[best] = INFINITY;
  }
}

static int apply(void* state, PhiContext* context, const PhiRequest* request) {
  Kronecker* self = state;
  const int status = has_complex_factors(context->op)
                         ? exprk_apply_complex(&self->complex_basis, context, request)
                         : apply_real(self, context, request);
  if (status > 0) TRY(exprk_operator_assemble(context->op)); /* for the engine that takes over */
  return status;
}

/* ---- Multistep steps, once other calls have made the basis and found it good ---- */

static bool can_extrapolate(const void* state, const PhiContext* context) {
  const Kronecker* self = state;
  if (!self || context->needs_locality) return false;
  if (has_complex_factors(context->op)) return holds_complex_basis(&self->complex_basis, context);
  if (holds_grid(&self->transformed, &context->op->sum)) return !self->has_failed[TRANSFORMED];
  return holds_basis(&self->modal.basis, &context->op->sum) && !self->has_failed[IN_BASIS];
}

static ModalSteps steps_of(Kronecker* self, PhiContext* context) {
  if (has_complex_factors(context->op)) return complex_steps(&self->complex_basis, context);
  return (ModalSteps){context, &self->modal.spectrum.spectrum, self->modal.inputs,
                      .held = &self->modal.held};
}

static int extrapolate(void* state, PhiContext* context, const Extrapolation* e) {
  Kronecker* self = state;
  self->corrects_on_grid = false;
  if (has_complex_factors(context->op)) {
    return exprk_extrapolate_complex(&self->complex_basis, context, e);
  }
  const PhiRequest request = {
      e->h, 1, (N_Vector[]){NULL, e->slope}, 1, &(double){1}, .accuracy = e->accuracy};
  KroneckerCall call = {context, &request, &context->op->sum, &self->tensor, NULL};
  forget_changed_inputs(&self->modal, &request);
  const bool on_grid = self->corrects_on_grid = holds_grid(&self->transformed, call.sum);
  if (!on_grid) {
    TRY(exprk_make_sum_spectrum(&self->modal.spectrum, &self->modal.basis, &self->tensor));
  }
  if (e->value) { /* it is no output */
    if (!on_grid) TRY(find_largest_weights(self, &call));
    context->spread = context->rounding =
        on_grid ? fabs(e->scale) * exprk_transformed_rounding(&self->transformed, &request)
                : exprk_rounding_in_basis(&self->modal, &call, e->scale);
    if (!(context->rounding <= e->accuracy.tolerance)) {
      return FAIL(context->space->reporter, RETRY_PHI, "rounding would spoil a multistep step");
    }
  }
  if (on_grid) return exprk_extrapolate_transformed(&self->transformed, context, e);
  const ModalSteps steps = steps_of(self, context);
  return exprk_extrapolate_modes(&steps, e);
}

static void correct(void* state, PhiContext* context, Correction* correction, double gain) {
  Kronecker* self = state;
  if (self->corrects_on_grid) {
    exprk_correct_transformed(&self->transformed, context, correction, gain);
    return;
  }
  const ModalSteps steps = steps_of(self, context);
  exprk_correct_modes(&steps, correction, gain);
}

static void release(void* state, Space* space) {
  Kronecker* self = state;
  exprk_tensor_free(&self->tensor);
  exprk_diagonalised_free(&self->modal, space);
  exprk_transformed_free(&self->transformed, space);
  exprk_doubling_free(&self->doubling, space);
  exprk_complex_basis_free(&self->complex_basis, space);
  exprk_release(&self->weights);
}

const Engine* exprk_kronecker_engine(void) {
  static const Engine engine = {.name = "kronecker",
                                .state_size = sizeof(Kronecker),
                                .obstacle = obstacle,
                                .cost = predict_cost,
                                .apply = apply,
                                .release = release,
                                .can_extrapolate = can_extrapolate,
                                .extrapolate = extrapolate,
                                .correct = correct,
                                .is_exact = true,
                                .forms_matrix = true};
  return &engine;
}
