/* With D A_a D^-1 = Q L Q^T for each factor, the eigenvectors of the sum are the Kronecker product
 * of the D^-1 Q, and its eigenvalues are the sums of one entry of each L. So a call takes each
 * input to modes, axis by axis, and each result back: the fast diagonalisation method.
 *
 * LAPACK's eigenvalues are off by eps ||A_a||, which over a time t would move a slow mode, and with
 * it an invariant, by eps t ||A||. Rayleigh quotients from exact products remove that error. What
 * remains is that of the eigenvectors, which stops growing once t exceeds the inverse of the gap
 * after the slowest mode. All errors are bounded in the scaled coordinates, and D >= I carries them
 * back. These estimates are ours. */
#include "phi/kronecker/eigenbasis.h"

#include <float.h>
#include <string.h>

#include "dense/lapack.h"
#include "dense/matrix.h"
#include "phi/kronecker/modes.h"
#include "phi/kronecker/tuning.h"

typedef struct {
  int twin;                     /* the axis that holds the rest for this one */
  AxisMatrix forward, backward; /* Q^T D and D^-1 Q */
  Buffer values;                /* rising, but for rounding */
  double noise;                 /* the norm of the change of the factor for which Q is exact */
} AxisBasis;

double exprk_basis_condition(const KroneckerSum* sum) {
  double worst = 1;
  for (int s = 0; s < sum->shape.num_species; s++) {
    double condition = 1;
    for (int a = 0; a < sum->shape.num_axes; a++) condition *= factors_of(sum, s)[a].condition;
    worst = fmax(worst, condition);
  }
  return worst;
}

void exprk_sum_basis_free(SumBasis* basis) {
  for (int i = 0; i < basis->capacity; i++) {
    AxisBasis* axis = (AxisBasis*)basis->axes.data + i;
    exprk_release(&axis->forward.storage);
    exprk_release(&axis->backward.storage);
    exprk_release(&axis->values);
  }
  for (int k = 0; k <= MAX_PHI_ORDER; k++) exprk_release(&basis->inputs[k]);
  Buffer* others[] = {&basis->axes, &basis->result, &basis->tables, &basis->work};
  for (size_t i = 0; i < sizeof others / sizeof *others; i++) exprk_release(others[i]);
}

/* ---- Decomposing the factors ---- */

static void load_symmetric_part(const AxisFactor* f, double* s) {
  const Sparse* a = &f->matrix;
  const double* d = f->scales.data;
  memset(s, 0, sizeof(double) * (size_t)a->n * (size_t)a->n);
  for (int32_t i = 0; i < a->n; i++) {
    for (int32_t e = a->start[i]; e < a->start[i + 1]; e++) {
      const int32_t j = a->columns[e];
      const double half = a->values[e] * (d[i] / d[j]) / 2;
      AT(s, a->n, i, j) += half;
      AT(s, a->n, j, i) += half;
    }
  }
}

static int decompose(AxisBasis* axis, const AxisFactor* f, Buffer* scratch, Reporter* reporter) {
  const int n = f->matrix.n, room = 2 * n * n + 6 * n + 1, int_room = 5 * n + 3;
  double* values = RESERVE(&axis->values, n, double);
  double* work = RESERVE(scratch, room + int_room, double);
  if (!values || !work || !exprk_axis_reserve(&axis->forward, n) ||
      !exprk_axis_reserve(&axis->backward, n)) {
    return OUT_OF_MEMORY(reporter, "the eigenvectors of a factor");
  }
  double *left = axis->forward.entries, *right = axis->backward.entries;
  load_symmetric_part(f, right);
  const Lapack* lapack = exprk_lapack();
  int info = 1;
  if (lapack && isfinite(f->norm)) {
    lapack->dsyevd("V", "L", &n, right, &n, values, work, &room, (int*)(work + room), &int_room,
                   &info, 1, 1);
  }
  if (info != 0) return FAIL(reporter, RETRY_PHI, "the eigenvalues of a factor were not found");

  const double* d = f->scales.data;
  for (int j = 0; j < n; j++) {
    for (int i = 0; i < n; i++) {
      AT(left, n, j, i) = AT(right, n, i, j) * d[i];
      AT(right, n, i, j) /= d[i];
    }
    exprk_sparse_times_exactly(&f->matrix, &AT(right, n, 0, j), work);
    double quotient = 0, norm = 0;
    for (int i = 0; i < n; i++) {
      quotient += AT(left, n, j, i) * work[i];
      norm += AT(left, n, j, i) * AT(right, n, i, j);
    }
    values[j] = quotient / norm;
  }
  axis->noise = EIGENVECTOR_ROUNDING * DBL_EPSILON * f->norm + f->asymmetry;
  return 0;
}

static int make_basis(SumBasis* basis, const KroneckerSum* sum, Reporter* reporter) {
  if (holds_basis(basis, sum)) return 0;
  basis->is_made = false;
  memset(basis->holds_input, 0, sizeof basis->holds_input);
  const int count = sum->shape.num_species * MAX_FACTORS;
  AxisBasis* axes = exprk_enlarge(&basis->axes, (size_t)count, sizeof(AxisBasis));
  if (!axes) return OUT_OF_MEMORY(reporter, "the eigenvectors of a factor");
  while (basis->capacity < count) axes[basis->capacity++] = (AxisBasis){0};
  for (int i = 0; i < count; i++) {
    if (i % MAX_FACTORS >= sum->shape.num_axes) continue;
    axes[i].twin = exprk_first_twin(sum, i);
    if (axes[i].twin == i) TRY(decompose(&axes[i], factors_of(sum, 0) + i, &basis->work, reporter));
  }
  basis->checksum = sum->checksum;
  basis->is_made = true;
  return 0;
}

/* ---- One species in a call ---- */

typedef struct {
  SumBasis* basis;
  const KroneckerCall* call;
  int species, num_axes;
  const AxisBasis* axes[MAX_FACTORS];
  const double* modes[MAX_PHI_ORDER + 1]; /* of the inputs; NULL for zero */
  double norms[MAX_PHI_ORDER + 1];
} Field;

static int transform_inputs(Field* field) {
  const KroneckerCall* call = field->call;
  const PhiRequest* request = call->request;
  const GridShape* shape = &call->sum->shape;
  const ptrdiff_t points = points_in_grid(shape), length = points * shape->num_species;
  TensorProduct product = {.scale = 1, .x_stride = point_stride(shape), .out_stride = 1};
  for (int a = 0; a < field->num_axes; a++) product.matrices[a] = &field->axes[a]->forward;
  for (int k = 0; k <= request->order; k++) {
    if (!request->v[k]) continue;
    double* modes = RESERVE(&field->basis->inputs[k], length + MODE_STRIP, double);
    if (!modes) return OUT_OF_MEMORY(call->context->space->reporter, "the modes of a vector");
    field->modes[k] = product.out = modes + field->species * points;
    if (!field->basis->holds_input[k]) {
      memset(product.out + points, 0, MODE_STRIP * sizeof(double));
      product.x = field_of(call, request->v[k], field->species);
      exprk_tensor_multiply(call->tensor, &product);
    }
    field->norms[k] = exprk_field_norm(call, call->weights[field->species], product.out, 1);
  }
  return 0;
}

/* The eigenvalue that decays last over a time of that sign, or with rank 1 the next. */
static double slowest(const AxisBasis* axis, double time, int rank) {
  const double* values = axis->values.data;
  return values[time > 0 ? axis->forward.n - 1 - rank : rank];
}

/* z and e^z along an axis. The second is relative to the slowest mode, so that it cannot overflow
 * where another axis would make up for it. */
static void tabulate(const AxisBasis* axis, double time, double* z, double* growth) {
  const double* values = axis->values.data;
  for (int i = 0; i < axis->forward.n; i++) {
    z[i] = time * values[i];
    growth[i] = exp(time * (values[i] - slowest(axis, time, 0)));
    if (growth[i] < NEGLIGIBLE_MULTIPLIER) growth[i] = 0;
  }
}

static double slowest_of_sum(const Field* field, double time) {
  double total = 0;
  for (int a = 0; a < field->num_axes; a++) total += slowest(field->axes[a], time, 0);
  return total;
}

/* The lines of the sum run along the first axis in 2-D, and over whole planes in 3-D. */
static ModeSum lay_out_modes(const Field* field, double time, double* tables) {
  const int32_t* sizes = field->call->sum->shape.sizes;
  const int last = field->num_axes - 1;
  ModeSum sum = {.width = last == 2 ? (ptrdiff_t)sizes[0] * sizes[1] : sizes[0], sizes[last]};
  double *z = tables, *growth = z + sum.width + MODE_STRIP;
  double *outer_z = growth + sum.width + MODE_STRIP, *outer_exp = outer_z + MAX_AXIS_POINTS;
  tabulate(field->axes[0], time, z, growth);
  if (last == 2) tabulate(field->axes[1], time, outer_z, outer_exp);
  for (ptrdiff_t j = sizes[1] - 1; last == 2 && j >= 0; j--) {
    for (ptrdiff_t i = 0; i < sizes[0]; i++) {
      z[j * sizes[0] + i] = z[i] + outer_z[j];
      growth[j * sizes[0] + i] = growth[i] * outer_exp[j];
    }
  }
  for (ptrdiff_t i = sum.width; i < sum.width + MODE_STRIP; i++) {
    z[i] = z[sum.width - 1];
    growth[i] = 0;
  }
  tabulate(field->axes[last], time, outer_z, outer_exp);
  const double largest = exp(time * slowest_of_sum(field, time));
  for (ptrdiff_t j = 0; j < sum.height; j++) outer_exp[j] *= largest;
  sum.inner_z = z;
  sum.inner_exp = growth;
  sum.outer_z = outer_z;
  sum.outer_exp = outer_exp;
  return sum;
}

/* The relative error that the flaws of the decomposition cause, if they act for so long. */
static double drift(const Field* field, double time, double duration) {
  double total = field->call->sum->defect * duration;
  for (int a = 0; a < field->num_axes; a++) {
    const AxisBasis* axis = field->axes[a];
    const double value = slowest(axis, time, 0);
    const double gap = axis->forward.n > 1 ? fabs(value - slowest(axis, time, 1)) : INFINITY;
    total += axis->noise * fmin(duration, 1 / gap);
    total += duration * (DBL_EPSILON * fabs(value) + axis->noise * fmin(1, axis->noise / gap));
  }
  return total;
}

/* The rounding of each transform may fall on the slowest mode, and grows or decays as that may. */
static double estimate_rounding(const Field* field, double rho, double result) {
  const PhiRequest* request = field->call->request;
  const int32_t* sizes = field->call->sum->shape.sizes;
  const double time = rho * request->h, doubt = drift(field, time, fabs(time));
  const double z = time * slowest_of_sum(field, time) + doubt;
  double gains[MAX_PHI_ORDER + 1], forced = 0;
  exprk_phi_table(1, (double[]){z, 0}, false, 1, 1, request->order, true, gains);
  for (int k = 1; k <= request->order; k++) forced += pow(rho, k) * gains[k] * field->norms[k];
  const double start = gains[0] * field->norms[0];
  const double transforms = TRANSFORM_ERROR * DBL_EPSILON * sqrt(sizes[0] + sizes[1] + sizes[2]);
  return transforms * (start + forced + result) + doubt * start +
         drift(field, time, fabs(time) / fmax(1, -z)) * (fmax(z, doubt) > 1 ? forced : result);
}

/* Gives the estimate of the error. */
static double find_result(const Field* field, int node) {
  const KroneckerCall* call = field->call;
  const PhiRequest* request = call->request;
  const double rho = request->rho[node];
  ModeSum sum = lay_out_modes(field, rho * request->h, field->basis->tables.data);
  sum.rho = rho;
  sum.order = request->order;
  memcpy(sum.v, field->modes, sizeof sum.v);
  sum.out = field->basis->result.data;
  exprk_sum_modes(call->context->space, &sum);
  const double size = exprk_field_norm(call, call->weights[field->species], sum.out, 1);

  TensorProduct product = {.scale = 1,
                           .x = sum.out,
                           .base = field_of(call, request->base[node], field->species),
                           .out = field_of(call, request->out[node], field->species),
                           .x_stride = 1,
                           .out_stride = point_stride(&call->sum->shape)};
  for (int a = 0; a < field->num_axes; a++) product.matrices[a] = &field->axes[a]->backward;
  exprk_tensor_multiply(call->tensor, &product);
  return estimate_rounding(field, rho, size);
}

int exprk_apply_in_basis(SumBasis* basis, const KroneckerCall* call, double* rounding) {
  const GridShape* shape = &call->sum->shape;
  Reporter* reporter = call->context->space->reporter;
  TRY(make_basis(basis, call->sum, reporter));
  const ptrdiff_t width = points_in_grid(shape) / shape->sizes[shape->num_axes - 1];
  if (!RESERVE(&basis->result, points_in_grid(shape), double) ||
      !RESERVE(&basis->tables, 2 * (width + MODE_STRIP + MAX_AXIS_POINTS), double)) {
    return OUT_OF_MEMORY(reporter, "the modes of a vector");
  }
  const AxisBasis* axes = basis->axes.data;
  double errors[MAX_OUTPUTS] = {0};
  for (int s = 0; s < shape->num_species; s++) {
    Field field = {basis, call, s, .num_axes = shape->num_axes};
    for (int a = 0; a < field.num_axes; a++) field.axes[a] = &axes[axes[s * MAX_FACTORS + a].twin];
    TRY(transform_inputs(&field));
    for (int o = 0; o < call->request->num_nodes; o++) {
      errors[o] = hypot(errors[o], find_result(&field, o));
    }
  }
  for (int k = 0; k <= call->request->order; k++) {
    basis->holds_input[k] |= call->request->v[k] != NULL;
  }
  *rounding = largest_error(call->request, errors);
  return 0;
}
