/* The eigenvectors of a Kronecker sum are the Kronecker product of those of its factors, and its
 * eigenvalues are the sums of theirs. So a call takes each input to modes, axis by axis, and each
 * result back: the fast diagonalisation method. What follows is ours.
 *
 * A field that the grid resolves has next to nothing in its fast modes. The last axis goes first,
 * and then each slice belongs to one of its eigenvalues. Slices that decay, and whose effect is far
 * below the tolerance, are left out of all further work. They carry no invariant.
 *
 * The error of the eigenvectors stops growing once the time exceeds the inverse of the gap after
 * the slowest mode. Errors are bounded in the scaled coordinates, and D >= I carries them back. */
#include "phi/kronecker/eigenbasis.h"

#include <float.h>
#include <string.h>

#include "phi/kronecker/modes.h"
#include "phi/kronecker/tuning.h"

/* What is known of the modes of one input and species. */
typedef struct {
  double weight;        /* in which the norms were taken */
  double norm;          /* of the slices that are held, */
  int first_slice;      /* which are those from this one on */
  double slice_norms[]; /* of all, in the grid's coordinates along the other axes */
} Held;

/* One species in a call. */
typedef struct {
  Diagonalised* self;
  const KroneckerCall* call;
  int species, num_axes;
  const AxisBasis* axes[MAX_FACTORS];
  double allowance; /* for what is left out of each input, and of a result */
  double left_out;  /* of the inputs: a bound on its effect */
  ModeSum sum;      /* with the inputs */
  double norms[MAX_PHI_ORDER + 1];
} Field;

/* ---- Eigenvalues ---- */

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

/* The lines of the sum are the slices. */
static ModeSum lay_out_modes(const Field* field, double time) {
  const int32_t* sizes = field->call->sum->shape.sizes;
  const int last = field->num_axes - 1;
  ModeSum sum = field->sum;
  double *z = field->self->tables.data, *growth = z + sum.width + MODE_STRIP;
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

/* ---- Errors ---- */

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
  const double transforms = PRODUCT_ROUNDING * DBL_EPSILON * sqrt(sizes[0] + sizes[1] + sizes[2]);
  return transforms * (start + forced + result) + doubt * start +
         drift(field, time, fabs(time) / fmax(1, -z)) * (fmax(z, doubt) > 1 ? forced : result);
}

/* The slices before this one decay within the call, and faster than the slowest. */
static int end_of_fast_slices(const Field* field) {
  const PhiRequest* request = field->call->request;
  const AxisBasis* last = field->axes[field->num_axes - 1];
  const double *values = last->values.data, time = request->h * largest_node(request);
  const double limit = slowest(last, time, 0) - fmax(0, slowest_of_sum(field, time));
  int end = 0;
  while (time > 0 && time * (values[end] - limit) < -LEAST_DECAY) end++;
  return end;
}

/* Bounds the effect of a slice of v_k on any result, for each unit of its norm. The other axes are
 * bounded by their eigenvectors' condition, or by their numerical range. */
static double slice_gain(const Field* field, int k, int slice) {
  const PhiRequest* request = field->call->request;
  const AxisFactor* factors = factors_of(field->call->sum, field->species);
  const double value = ((const double*)field->axes[field->num_axes - 1]->values.data)[slice];
  double rates[] = {value, value}, scales[] = {1, 1}, gain = INFINITY;
  for (int a = 0; a < field->num_axes - 1; a++) {
    rates[0] += slowest(field->axes[a], 1, 0);
    scales[0] *= factors[a].condition;
    rates[1] += factors[a].right;
  }
  const double rho = largest_node(request);
  for (int i = 0; i < 2; i++) { /* for z <= 0, phi_k(z) <= 1 / ((k - 1)! max(k, |z|)) */
    const double z = rho * request->h * rates[i];
    if (z <= 0) gain = fmin(gain, k == 0 ? scales[i] : scales[i] / fmax(k, -z));
  }
  return k == 0 ? gain : gain * pow(rho, k) * exprk_inverse_factorial(k - 1);
}

/* The first slice of v_k that is needed, and the effect of those before it. */
static int first_needed(const Field* field, int k, const Held* held, double allowance,
                        double* effect) {
  const double scale = field->call->weights[field->species] / held->weight;
  const int end = end_of_fast_slices(field);
  int first = 0;
  for (*effect = 0; first < end; first++) {
    const double more =
        hypot(*effect, scale * held->slice_norms[first] * slice_gain(field, k, first));
    if (!(more < allowance)) break;
    *effect = more;
  }
  return first;
}

/* ---- The transforms ---- */

static size_t size_of_held(const GridShape* shape) {
  return sizeof(Held) + sizeof(double) * (size_t)num_slices(shape);
}

static void transform(const Field* field, int k, Held* held, double* modes) {
  const KroneckerCall* call = field->call;
  const GridShape* shape = &call->sum->shape;
  const ptrdiff_t size = slice_size(shape), points = points_in_grid(shape);
  TensorProduct product = {.x = field_of(call, call->request->v[k], field->species),
                           .x_stride = point_stride(shape),
                           .out = modes};
  for (int a = 0; a < field->num_axes; a++) product.matrices[a] = &field->axes[a]->forward;
  exprk_begin_product(call->tensor, &product);
  held->weight = call->weights[field->species];
  for (int j = 0; j < num_slices(shape); j++) {
    held->slice_norms[j] =
        exprk_partial_norm(call, field->species, size, exprk_begun_slice(call->tensor, j), 1);
  }
  const double margin = k == 1 && call->request->refinements > 0 ? REUSE_MARGIN : 1;
  held->first_slice = product.first_slice =
      first_needed(field, k, held, margin * field->allowance, &(double){0});
  exprk_finish_product(call->tensor, &product);
  memset(modes + points, 0, MODE_STRIP * sizeof(double));
  const ptrdiff_t skipped = held->first_slice * size;
  held->norm = exprk_partial_norm(call, field->species, points - skipped, modes + skipped, 1);
}

/* Makes sure of the modes that v_k needs, and enters them in the field. */
static int take_input(Field* field, int k) {
  const GridShape* shape = &field->call->sum->shape;
  Diagonalised* self = field->self;
  const size_t room = (size_t)points_in_grid(shape) + MODE_STRIP, species = (size_t)field->species;
  TRY(exprk_reserve_array(field->call->context->space, &self->inputs[k],
                          (ptrdiff_t)room * shape->num_species));
  forget_held_modes(&self->held, k);
  double* modes = self->inputs[k].data;
  char* records = exprk_reserve(&self->records[k], (size_t)shape->num_species, size_of_held(shape));
  if (!records) {
    return OUT_OF_MEMORY(field->call->context->space->reporter, "the modes of a vector");
  }
  modes += species * room;
  Held* held = (Held*)(records + species * size_of_held(shape));
  double effect = 0;
  if (!self->holds_input[k] ||
      first_needed(field, k, held, field->allowance, &effect) < held->first_slice) {
    transform(field, k, held, modes);
  }
  field->sum.v[k] = modes;
  field->sum.first_lines[k] = first_needed(field, k, held, field->allowance, &effect);
  field->sum.first_line = imin(field->sum.first_line, field->sum.first_lines[k]);
  field->norms[k] = held->norm * (field->call->weights[field->species] / held->weight);
  field->left_out += effect;
  return 0;
}

/* Gives the estimate of its rounding, and sets that of what was left out. */
static double find_result(const Field* field, int node, double* truncation) {
  const KroneckerCall* call = field->call;
  const PhiRequest* request = call->request;
  const double rho = request->rho[node];
  ModeSum sum = lay_out_modes(field, rho * request->h);
  sum.rho = rho;
  exprk_sum_modes(call->context->space, &sum);

  TensorProduct product = {.scale = 1,
                           .x = sum.out,
                           .base = field_of(call, request->base[node], field->species),
                           .out = field_of(call, request->out[node], field->species),
                           .x_stride = 1,
                           .out_stride = point_stride(&call->sum->shape),
                           .first_slice = sum.first_line};
  const int end = end_of_fast_slices(field);
  double size = 0;
  *truncation = field->left_out;
  for (int j = sum.first_line; j < sum.height; j++) {
    size = hypot(size,
                 exprk_partial_norm(call, field->species, sum.width, sum.out + j * sum.width, 1));
    if (j >= end || !(size < field->allowance)) continue;
    product.first_slice = j + 1;
    *truncation = field->left_out + size;
  }
  for (int a = 0; a < field->num_axes; a++) product.matrices[a] = &field->axes[a]->backward;
  exprk_tensor_multiply(call->tensor, &product);
  return estimate_rounding(field, rho, size);
}

static Field begin_field(Diagonalised* self, const KroneckerCall* call, int species) {
  const GridShape* shape = &call->sum->shape;
  const PhiRequest* request = call->request;
  Field field = {self, call, species, .num_axes = shape->num_axes};
  for (int a = 0; a < MAX_FACTORS; a++) {
    field.axes[a] = basis_of_axis(&self->basis, species, imin(a, shape->num_axes - 1));
  }
  field.allowance = TRUNCATION_SHARE * request->accuracy.tolerance /
                    ((request->order + 2) * sqrt(shape->num_species));
  field.sum = (ModeSum){slice_size(shape), num_slices(shape), .order = request->order,
                        .first_line = num_slices(shape) - 1, .out = self->result.data};
  return field;
}

int exprk_apply_in_basis(Diagonalised* self, const KroneckerCall* call, CallErrors* errors) {
  const GridShape* shape = &call->sum->shape;
  const PhiRequest* request = call->request;
  Reporter* reporter = call->context->space->reporter;
  if (!holds_basis(&self->basis, call->sum)) {
    memset(self->holds_input, 0, sizeof self->holds_input);
    TRY(exprk_make_basis(&self->basis, call->sum, reporter));
  }
  TRY(exprk_reserve_array(call->context->space, &self->result, points_in_grid(shape)));
  if (!RESERVE(&self->tables, 2 * (slice_size(shape) + MODE_STRIP + MAX_AXIS_POINTS), double)) {
    return OUT_OF_MEMORY(reporter, "the modes of a vector");
  }
  double roundings[MAX_OUTPUTS] = {0}, truncations[MAX_OUTPUTS] = {0};
  for (int s = 0; s < shape->num_species; s++) {
    Field field = begin_field(self, call, s);
    for (int k = 0; k <= request->order; k++) {
      if (request->v[k]) TRY(take_input(&field, k));
    }
    for (int o = 0; o < request->num_nodes; o++) {
      double truncation = 0;
      roundings[o] = hypot(roundings[o], find_result(&field, o, &truncation));
      truncations[o] = hypot(truncations[o], truncation);
    }
  }
  for (int k = 0; k <= request->order; k++) self->holds_input[k] |= request->v[k] != NULL;
  *errors = (CallErrors){largest_error(request, roundings), largest_error(request, truncations)};
  return 0;
}

double exprk_rounding_in_basis(Diagonalised* self, const KroneckerCall* call, double scale) {
  const GridShape* shape = &call->sum->shape;
  double rounding = 0;
  for (int s = 0; s < shape->num_species; s++) {
    Field field = begin_field(self, call, s);
    field.norms[1] =
        fabs(scale) * exprk_basis_condition(call->sum) *
        exprk_partial_norm(call, s, points_in_grid(shape), field_of(call, call->request->v[1], s),
                           point_stride(shape));
    rounding = hypot(rounding, estimate_rounding(&field, 1, field.norms[1]));
  }
  return rounding;
}

void exprk_diagonalised_free(Diagonalised* self, Space* space) {
  exprk_sum_spectrum_free(&self->spectrum, space);
  exprk_sum_basis_free(&self->basis);
  for (int k = 0; k <= MAX_PHI_ORDER; k++) {
    exprk_release_array(space, &self->inputs[k]);
    exprk_release(&self->records[k]);
  }
  exprk_release_array(space, &self->result);
  exprk_release(&self->tables);
}
