#include "phi/kronecker/transformed.h"

#include <float.h>
#include <stdlib.h>

#include "operator/kronecker/uniform.h"
#include "phi/kronecker/tuning.h"

/* FFTW's work goes with the sum of the prime factors of the period, up to a limit for each. */
static double axis_cost(const EXPRKGridAxis* axis) {
  long rest = axis->size + (axis->ends == EXPRK_DIRICHLET) - (axis->ends == EXPRK_NEUMANN_NODE);
  double factors = 0;
  for (long p = 2; p < LARGE_PRIME; p++) {
    for (; rest % p == 0; rest /= p) factors += (double)p;
  }
  return FFT_FACTOR_COST * (factors + (rest > 1 ? LARGE_PRIME : 0)) *
         (axis->ends == EXPRK_PERIODIC ? 1 : 2);
}

bool exprk_can_transform(const PhiContext* context, EXPRKGridAxis axes[MAX_FACTORS]) {
  const KroneckerSum* sum = &context->op->sum;
  const int32_t* sizes = sum->shape.sizes;
  return sum->shape.num_axes > 0 && !context->needs_locality &&
         imax(sizes[0], imax(sizes[1], sizes[2])) >= LONG_AXIS && exprk_is_uniform(sum, axes);
}

double exprk_transformed_cost(const Transformed* self, const PhiContext* context, CallSize size) {
  const KroneckerSum* sum = &context->op->sum;
  EXPRKGridAxis axes[MAX_FACTORS];
  if (!exprk_can_transform(context, axes)) return INFINITY;
  double transform = PASS_COST;
  for (int a = 0; a < sum->shape.num_axes; a++) transform += axis_cost(&axes[a]);
  const double set_up = holds_grid(self, sum) ? 0 : GRID_SET_UP_COST;
  return (size.order + size.has_start + size.num_nodes) * transform +
         size.num_nodes * MODE_PASS_COST + set_up / (context->lone.num_nodes ? 1 : FIRST_CALLS);
}

static PhiContext on_grid(Transformed* self, const PhiContext* context) {
  PhiContext inner = *context;
  inner.op = &self->grid;
  return inner;
}

/* The rounding of each transform may fall on the slowest mode, and grows or decays as that may. */
double exprk_transformed_rounding(const Transformed* self, const PhiRequest* request) {
  const Transform* transform = self->grid.spectrum.transform;
  const Bounds* bounds = &self->grid.bounds;
  const double rho = largest_node(request), time = rho * request->h;
  const double z = fmax(time * bounds->re_min, time * bounds->re_max);
  double gains[MAX_PHI_ORDER + 1], rounding = 0;
  exprk_phi_table(1, (double[]){z, 0}, false, 1, 1, request->order, true, gains);
  gains[0] = fmax(gains[0], request->num_nodes > 1);
  for (int k = 0; k <= request->order; k++) {
    if (!request->v[k]) continue;
    rounding += pow(rho, k) * gains[k] *
                transform->ops->rounding(transform, array_of(request->v[k]),
                                         array_of(request->accuracy.weights));
  }
  return rounding * (PRODUCT_ROUNDING + self->defect * fabs(time) / DBL_EPSILON);
}

int exprk_apply_transformed(Transformed* self, PhiContext* context, const PhiRequest* request,
                            CallErrors* errors) {
  const Engine* diagonal = exprk_diagonal_engine();
  const KroneckerSum* sum = &context->op->sum;
  if (!self->diagonal) self->diagonal = calloc(1, diagonal->state_size);
  if (!self->diagonal) return OUT_OF_MEMORY(context->space->reporter, "the kronecker engine");
  if (!holds_grid(self, sum)) {
    self->grid.space = context->space;
    self->has_served = false;
    TRY(exprk_uniform_grid(sum, &self->grid, &self->defect));
    self->checksum = sum->checksum;
  }
  PhiRequest own = *request;
  own.same_first &= self->has_served;
  own.same_inputs &= self->has_served;
  self->has_served = false;
  PhiContext inner = on_grid(self, context);
  TRY(diagonal->apply(self->diagonal, &inner, &own));
  self->has_served = true;
  *errors = (CallErrors){exprk_transformed_rounding(self, request), 0};
  return 0;
}

int exprk_extrapolate_transformed(Transformed* self, const PhiContext* context,
                                  const Extrapolation* e) {
  PhiContext inner = on_grid(self, context);
  return exprk_diagonal_engine()->extrapolate(self->diagonal, &inner, e);
}

void exprk_correct_transformed(Transformed* self, const PhiContext* context, Correction* correction,
                               double gain) {
  PhiContext inner = on_grid(self, context);
  exprk_diagonal_engine()->correct(self->diagonal, &inner, correction, gain);
}

void exprk_transformed_free(Transformed* self, Space* space) {
  if (self->diagonal) exprk_diagonal_engine()->release(self->diagonal, space);
  free(self->diagonal);
  if (self->grid.space) exprk_operator_free(&self->grid);
}
