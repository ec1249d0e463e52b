/* The kronecker engine, for an A that is a Kronecker sum. It works along one axis of the grid at a
 * time, with functions of the factors as small matrices, in one of two ways:
 *
 *   eigenbasis.c  Fast diagonalisation. Its work does not depend on h.
 *   doubling.c    Scaling and squaring, which needs no eigenvectors.
 *
 * The error of either is far below the tolerance, unless it is rounding. A call takes the cheaper
 * one first, and the other if the estimate of that one's rounding is too large.
 *
 * An eigenbasis spreads its error over the whole field, where squaring keeps it near its source.
 * Complex factors have only an eigenbasis, in complex.c. */
#include "phi/kronecker/complex.h"
#include "phi/kronecker/cost.h"
#include "phi/kronecker/doubling.h"
#include "phi/kronecker/eigenbasis.h"
#include "phi/kronecker/tuning.h"
#include "phi/tuning.h"

typedef enum { IN_BASIS, BY_DOUBLING } Route;

typedef struct {
  Tensor tensor;
  Diagonalised modal;
  Doubling doubling;
  ComplexBasis complex_basis;
  Buffer weights;
  bool basis_failed; /* in the latest call that tried it */
} Kronecker;

static const char* obstacle(const PhiContext* context) {
  const Operator* op = context->op;
  const GridShape* shape = has_complex_factors(op) ? &op->complex_sum->shape : &op->sum.shape;
  if (shape->num_axes == 0) {
    return "A was not given as a Kronecker sum, nor as a matrix that is one in 2-D or 3-D";
  }
  if (imax(shape->sizes[0], imax(shape->sizes[1], shape->sizes[2])) > MAX_AXIS_POINTS) {
    return "an axis has more than 2048 points";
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
  const double in_basis = cost_in_basis(self, context, size);
  const double by_doubling = exprk_doubling_cost(context->op, size);
  *cost = self && self->basis_failed ? by_doubling : fmin(in_basis, by_doubling);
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

static int try_route(Kronecker* self, const KroneckerCall* call, Route route) {
  CallErrors errors;
  TRY(route == IN_BASIS ? exprk_apply_in_basis(&self->modal, call, &errors)
                        : exprk_apply_by_doubling(&self->doubling, call, &errors));
  PhiContext* context = call->context;
  const bool succeeded = exprk_is_accurate(context->space, call->request, errors.rounding);
  if (route == IN_BASIS) self->basis_failed = !succeeded;
  if (succeeded) {
    context->rounding = fmax(context->rounding, errors.rounding + errors.truncation);
    if (route == IN_BASIS) context->spread = context->rounding;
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
  KroneckerCall call = {context, request, &op->sum, &self->tensor, NULL};
  TRY(exprk_tensor_prepare(&self->tensor, context->space, &op->sum.shape));
  TRY(find_largest_weights(self, &call));

  const CallSize size = {fabs(request->h) * largest_node(request) * exprk_sum_norm(&op->sum),
                         request->v[0] != NULL, request->order, request->num_nodes};
  const double in_basis = cost_in_basis(self, context, size);
  const bool basis_first = in_basis < exprk_doubling_cost(op, size);
  int status = try_route(self, &call, basis_first ? IN_BASIS : BY_DOUBLING);
  if (status > 0 && isfinite(in_basis)) {
    status = try_route(self, &call, basis_first ? BY_DOUBLING : IN_BASIS);
  }
  return status;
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
  return holds_basis(&self->modal.basis, &context->op->sum) && !self->basis_failed;
}

static ModalSteps steps_of(Kronecker* self, PhiContext* context) {
  if (has_complex_factors(context->op)) return complex_steps(&self->complex_basis, context);
  return (ModalSteps){context, &self->modal.spectrum.spectrum, self->modal.inputs,
                      .held = &self->modal.held};
}

static int extrapolate(void* state, PhiContext* context, const Extrapolation* e) {
  Kronecker* self = state;
  if (has_complex_factors(context->op))
    return exprk_extrapolate_complex(&self->complex_basis, context, e);
  const PhiRequest request = {e->h, 1, (N_Vector[]){NULL, e->slope}, .accuracy = e->accuracy};
  KroneckerCall call = {context, &request, &context->op->sum, &self->tensor, NULL};
  forget_changed_inputs(&self->modal, &request);
  TRY(exprk_make_sum_spectrum(&self->modal.spectrum, &self->modal.basis, &self->tensor));
  if (e->value) { /* it is no output */
    TRY(find_largest_weights(self, &call));
    context->spread = context->rounding = exprk_rounding_in_basis(&self->modal, &call, e->scale);
    if (!(context->rounding <= e->accuracy.tolerance)) {
      return FAIL(context->space->reporter, RETRY_PHI, "rounding would spoil a multistep step");
    }
  }
  const ModalSteps steps = steps_of(self, context);
  return exprk_extrapolate_modes(&steps, e);
}

static void correct(void* state, PhiContext* context, Correction* correction, double gain) {
  const ModalSteps steps = steps_of(state, context);
  exprk_correct_modes(&steps, correction, gain);
}

static void release(void* state, Space* space) {
  Kronecker* self = state;
  exprk_tensor_free(&self->tensor);
  exprk_diagonalised_free(&self->modal, space);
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
