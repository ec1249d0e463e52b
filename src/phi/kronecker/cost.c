#include "phi/kronecker/cost.h"

#include <float.h>

#include "dense/product.h"
#include "phi/kronecker/doubling.h"
#include "phi/kronecker/tuning.h"

static double fma_cost(void) { return PACK_FMA_COST / simd_lanes(); }

static double axis_cost(const GridShape* shape, int axis, double band) {
  return fma_cost() * fmin(band, shape->sizes[axis]);
}

/* A product along the axes with matrices of at most that bandwidth, on a share of the slices. */
static double tensor_cost(const GridShape* shape, double band, double share) {
  double cost = PASS_COST + (point_stride(shape) > 1 ? 2 * PASS_COST : 0);
  for (int a = 0; a < shape->num_axes; a++) cost += share * axis_cost(shape, a, band);
  return cost + CALL_OVERHEAD / (double)points_in_grid(shape);
}

double exprk_basis_cost(const Operator* op, CallSize size) {
  const GridShape* shape = &op->sum.shape;
  const double backward = tensor_cost(shape, INFINITY, KEPT_SHARE);
  const double forward =
      backward + (1 - KEPT_SHARE) * axis_cost(shape, shape->num_axes - 1, INFINITY);
  return (size.order + size.has_start) * forward +
         size.num_nodes * (backward + KEPT_SHARE * MODE_PASS_COST);
}

/* For all distinct factors, of cubic n^3 + square n^2 each. */
static double cost_of_factors(const Operator* op, double cubic, double square) {
  const KroneckerSum* sum = &op->sum;
  double total = 0;
  for (int i = 0; i < sum->shape.num_species * MAX_FACTORS; i++) {
    const double n = sum->shape.sizes[i % MAX_FACTORS];
    if (is_original(sum, i)) total += (cubic * n + square) * n * n;
  }
  return total / op->space->length;
}

double exprk_decomposition_cost(const Operator* op) {
  return cost_of_factors(op, DECOMPOSITION_CUBIC, DECOMPOSITION_SQUARE);
}

/* The exponential of diffusion spreads as the root of the time, and that of advection in proportion
 * to it. */
static double bandwidth(const Operator* op, double reach) {
  const double travel = op->bounds.im_max / fmax(exprk_sum_norm(&op->sum), DBL_MIN);
  reach /= op->sum.shape.num_axes;
  return BAND_BASE + BAND_PER_ROOT * sqrt(reach) + travel * reach;
}

double exprk_doubling_cost(const Operator* op, CallSize size) {
  const GridShape* shape = &op->sum.shape;
  const int levels = imin(exprk_halvings(size.reach, 1), MAX_DOUBLINGS);
  const double exponential = (levels + 2) * cost_of_factors(op, fma_cost(), 0);
  double cost = 0;
  if (size.has_start) {
    cost = size.num_nodes * (exponential + tensor_cost(shape, bandwidth(op, size.reach), 1));
  }
  if (size.order == 0) return cost;
  const double term = exprk_operator_cost(op) + 2 * PASS_COST;
  cost += exponential + (size.order + size.num_nodes / 4.0) * exprk_taylor_degree(0, 1) * term;
  const double pieces = size.order + (size.num_nodes - 1) / 2.0;
  for (int level = 1; level <= levels; level++) {
    cost += pieces * (tensor_cost(shape, bandwidth(op, ldexp(size.reach, -level)), 1) +
                      (size.order + 1) * PASS_COST / 2);
  }
  return cost;
}
