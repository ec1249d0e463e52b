/* The dense engine, for small systems. It has two ways to a phi call:
 *
 *   modal.c     One decomposition A = V B W serves every h and node, with scalar phi functions.
 *   squaring.c  Scaling and squaring of the whole matrix, which needs no eigenvectors.
 *
 * A step takes the first, in the coordinates of modal_form.h, unless V is too ill-conditioned for
 * its tolerances, or its errors must stay near their source. A call that stands alone has no stages
 * to correct the decomposition, so it takes the second, and the first only where rounding of size
 * eps ||h A|| would spoil that. */
#include <string.h>

#include "dense/matrix.h"
#include "phi/direct/modal.h"
#include "phi/direct/squaring.h"
#include "phi/tuning.h"

typedef struct {
  long version; /* of the operator whose entries these are */
  int squared;  /* the rows of the largest matrix that the latest step had to square */
  Buffer matrix, incoming;
  N_Vector probe[2];
  Squaring squaring;
  Modal modal;
} Dense;

static const char* obstacle(const PhiContext* context) {
  if (!is_whole_array(context->space)) return "the vector's entries are not in one host array";
  return context->space->length > MAX_MODES
             ? "there are more than 256 unknowns; choose another engine"
             : NULL;
}

/* A probe has a size that a quotient can take, and is a power of 2, so that it rounds no entry. */
static int probe_columns(Dense* self, const PhiContext* context, N_Vector weights, double* a) {
  const int n = (int)context->space->local_length;
  TRY(exprk_ensure_vectors(context->space, 2, self->probe));
  for (int j = 0; j < n; j++) {
    N_VConst(0, self->probe[0]);
    array_of(self->probe[0])[j] = ldexp(1, -ilogb(array_of(weights)[j]));
    TRY(exprk_operator_apply(context->op, self->probe[0], weights, self->probe[1]));
    for (int i = 0; i < n; i++) {
      AT(a, n, i, j) = array_of(self->probe[1])[i] / array_of(self->probe[0])[j];
    }
  }
  return 0;
}

/* Copies the entries of M^-1 A. What was derived from them stays if they are the same. */
static int load_matrix(Dense* self, const PhiContext* context, N_Vector weights) {
  const Operator* op = context->op;
  if (self->version == op->version) return 0;
  const int n = (int)context->space->local_length;
  const size_t bytes = sizeof(double) * (size_t)n * (size_t)n;
  double* a = RESERVE(&self->incoming, n * n, double);
  if (!a) return OUT_OF_MEMORY(context->space->reporter, "a dense matrix");
  if (op->form.write_columns && !op->mass) {
    op->form.write_columns(op, a);
  } else {
    TRY(probe_columns(self, context, weights, a));
    if (!isfinite(exprk_matrix_norm(n, a))) {
      return FAIL(context->space->reporter, RETRY_PHI, "a product with A is not finite");
    }
  }
  self->version = op->version;
  if (self->matrix.data && memcmp(a, self->matrix.data, bytes) == 0) return 0;
  const Buffer old = self->matrix;
  self->matrix = self->incoming;
  self->incoming = old;
  forget_squaring(&self->squaring);
  exprk_modal_forget(&self->modal);
  return 0;
}

static int offer_modes(void* state, PhiContext* context, const StepStart* start,
                       const ModalForm** form) {
  Dense* self = state;
  bool serves = false;
  if (context->needs_locality) return 0;
  TRY(load_matrix(self, context, start->weights));
  TRY(exprk_modal_plan(&self->modal, self->matrix.data, context, start, &serves));
  self->squared = serves ? self->modal.largest_cluster : (int)context->space->length;
  if (serves) *form = &self->modal.form;
  return 0;
}

static int apply(void* state, PhiContext* context, const PhiRequest* request) {
  Dense* self = state;
  if (request->in_modes || (context->modes && request->slot != NO_SLOT)) {
    return exprk_modal_apply_in_step(&self->modal, context, request);
  }
  TRY(load_matrix(self, context, request->accuracy.weights));
  const int status = exprk_apply_squaring(&self->squaring, self->matrix.data, context, request);
  if (status <= 0 || context->modes || context->needs_locality) return status;
  return exprk_modal_apply_alone(&self->modal, self->matrix.data, context, request);
}

static void release(void* state, Space* space) {
  Dense* self = state;
  exprk_release(&self->squaring.propagator.storage);
  exprk_modal_free(&self->modal);
  exprk_release(&self->matrix);
  exprk_release(&self->incoming);
  exprk_free_vectors(space, 2, self->probe);
}

/* A decomposition that lasts is shared among the calls that are expected to come. */
static int predict_cost(PhiContext* context, const Forecast* forecast, double* cost) {
  const Dense* self = forecast->state;
  const double n = context->space->length;
  double share = 1;
  if (context->is_adaptive && !context->needs_locality && !context->op->is_passing) {
    share = self && self->modal.is_made
                ? 0
                : 1 / fmax(1, CALLS_TO_COME * (double)forecast->calls / CALLS_PER_DECOMPOSITION);
  }
  const double m = self ? self->squared : 0;
  *cost = n <= ALWAYS_DENSE ? 0
                            : DENSE_CALL_COST * n + share * DECOMPOSITION_COST * n * n +
                                  SQUARING_COST * m * m * m / n;
  return 0;
}

static bool beats_smaller_step(const PhiContext* context) {
  return context->space->length <= CHEAP_DENSE && !is_noisy(context->op);
}

const Engine* exprk_dense_engine(void) {
  static const Engine engine = {.name = "dense",
                                .state_size = sizeof(Dense),
                                .obstacle = obstacle,
                                .cost = predict_cost,
                                .apply = apply,
                                .release = release,
                                .offer_modes = offer_modes,
                                .is_exact = true,
                                .forms_matrix = true,
                                .is_last_resort = true,
                                .beats_smaller_step = beats_smaller_step};
  return &engine;
}
