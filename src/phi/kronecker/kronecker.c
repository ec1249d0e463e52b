/* The kronecker engine, for an A that is a Kronecker sum. It works along one axis of the grid at a
 * time, with functions of the factors as small matrices, in one of two ways:
 *
 *   eigenbasis.c  Fast diagonalisation. Its work does not depend on h.
 *   doubling.c    Scaling and squaring, which needs no eigenvectors.
 *
 * The error of either is far below the tolerance, unless it is rounding. A call takes the cheaper
 * one first, and the other if the estimate of that one's rounding is too large.
 *
 * An eigenbasis spreads its error over the whole field, where squaring keeps it near its source. */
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
  Buffer weights;
  bool basis_failed; /* in the latest call that tried it */
} Kronecker;

static const char* obstacle(const PhiContext* context) {
  const GridShape* shape = &context->op->sum.shape;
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

static bool is_accurate(const KroneckerCall* call, double rounding) {
  const PhiRequest* request = call->request;
  const Accuracy* accuracy = &request->accuracy;
  if (!isfinite(rounding)) return false;
  if (rounding <= accuracy->rounding_limit) return true;
  const Space* space = call->context->space;
  double size = request->v[0] ? exprk_norm(space, request->v[0], accuracy->weights) : 0;
  for (int o = 0; o < request->num_nodes; o++) {
    size = fmax(size, exprk_norm(space, request->out[o], accuracy->weights));
  }
  return rounding <= accuracy->rounding_share * size;
}

static int try_route(Kronecker* self, const KroneckerCall* call, Route route) {
  CallErrors errors;
  TRY(route == IN_BASIS ? exprk_apply_in_basis(&self->modal, call, &errors)
                        : exprk_apply_by_doubling(&self->doubling, call, &errors));
  PhiContext* context = call->context;
  const bool succeeded = is_accurate(call, errors.rounding);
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

static int apply(void* state, PhiContext* context, const PhiRequest* request) {
  Kronecker* self = state;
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
  if (status > 0) TRY(exprk_operator_assemble(op)); /* for the engine that takes over */
  return status;
}

/* ---- Multistep steps, once other calls have made the basis and found it good ---- */

static bool can_extrapolate(const void* state, const PhiContext* context) {
  const Kronecker* self = state;
  return self && holds_basis(&self->modal.basis, &context->op->sum) && !self->basis_failed &&
         !context->needs_locality;
}

static ModalSteps steps_of(Kronecker* self, const PhiContext* context) {
  return (ModalSteps){context, &self->modal.spectrum.spectrum, self->modal.inputs,
                      &self->modal.held};
}

static int extrapolate(void* state, PhiContext* context, const Extrapolation* e) {
  Kronecker* self = state;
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
