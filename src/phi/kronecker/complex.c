/* Fast diagonalisation with complex factors: each is A_a = V diag(lambda) W, the modes are the
 * products with W along every axis, and their eigenvalues are the sums of the factors'. The
 * estimate of rounding rests on the condition of V and on the measured residual. */
#include "phi/kronecker/complex.h"

#include <float.h>
#include <string.h>

#include "dense/lapack.h"
#include "dense/matrix.h"
#include "dense/product.h"
#include "phi/kronecker/call.h"
#include "phi/kronecker/tuning.h"

/* Complex numbers are pairs, and the matrices are by rows. */
typedef struct {
  double *left, *right, *values;
  double* leaks; /* the squared moduli of W A V off its diagonal */
  double condition;
} ComplexAxis;

static ComplexAxis* axis_of(const ComplexBasis* self, int species, int axis) {
  return (ComplexAxis*)self->axes.data + (ptrdiff_t)species * MAX_FACTORS + axis;
}

/* ---- Products along an axis ---- */

enum { PANEL_LINES = 16, PANEL_ROWS = 2 * PANEL_LINES };

/* Of one field, whose points lie `step` pairs apart. The base may be NULL or `to`, and so may
 * `from`. */
typedef struct {
  const double* matrix;
  ptrdiff_t n, inner, num_lines; /* the second counts the points before the next along the axis */
  const double *from, *base;
  double* to;
  ptrdiff_t from_step, to_step;
  double* panels;
} AxisProduct;

/* A panel has x and i x side by side for each point, so that one real product serves. */
static void multiply_lines(const AxisProduct* p, ptrdiff_t first, double* panel) {
  const int n = (int)p->n, count = imin(PANEL_LINES, (int)(p->num_lines - first));
  double* result = panel + (ptrdiff_t)2 * n * PANEL_ROWS;
  ptrdiff_t starts[PANEL_LINES];
  for (int l = 0; l < count; l++) {
    starts[l] = (first + l) / p->inner * p->inner * n + (first + l) % p->inner;
  }
  for (int k = 0; k < n; k++) {
    double *plain = panel + (ptrdiff_t)2 * k * PANEL_ROWS, *turned = plain + PANEL_ROWS;
    for (int l = 0; l < count; l++) {
      const double* z = p->from + 2 * p->from_step * (starts[l] + k * p->inner);
      turned[2 * l + 1] = plain[2 * l] = z[0];
      turned[2 * l] = -(plain[2 * l + 1] = z[1]);
    }
  }
  multiply_panel(&(Panel){2 * count, n, 2 * n, panel, p->matrix, result, PANEL_ROWS, 1, 2 * p->n,
                          PANEL_ROWS, .scale = 1});
  for (int k = 0; k < n; k++, result += PANEL_ROWS) {
    for (int l = 0; l < count; l++) {
      const ptrdiff_t at = 2 * p->to_step * (starts[l] + k * p->inner);
      for (int q = 0; q < 2; q++) {
        p->to[at + q] = result[2 * l + q] + (p->base ? p->base[at + q] : 0);
      }
    }
  }
}

static ptrdiff_t num_panels(ptrdiff_t lines) { return (lines + PANEL_LINES - 1) / PANEL_LINES; }

static ptrdiff_t panel_room(ptrdiff_t n) { return 3 * n * PANEL_ROWS; }

static void multiply_chunk(const void* data, int chunk, Range range) {
  const AxisProduct* p = data;
  for (ptrdiff_t i = items_in(range).begin; i < items_in(range).end; i++) {
    multiply_lines(p, i * PANEL_LINES, p->panels + chunk * panel_room(p->n));
  }
}

/* The first axis moves a field from the vector `x` to its modes, or the last moves it to `out`. */
static void transform_field(const ComplexBasis* self, const Space* space, int species,
                            const double* x, double* modes, const double* base, double* out) {
  const GridShape* shape = &self->sums->shape;
  const ptrdiff_t points = points_in_grid(shape), first = 2 * first_of_species(shape, species);
  modes += 2 * points * species;
  for (int a = 0; a < shape->num_axes; a++) {
    const ComplexAxis* axis = axis_of(self, species, a);
    AxisProduct p = {x ? axis->left : axis->right,
                     shape->sizes[a],
                     axis_stride(shape, a) / point_stride(shape),
                     points / shape->sizes[a],
                     modes,
                     NULL,
                     modes,
                     1,
                     1,
                     self->panels.data};
    if (x && a == 0) p.from = x + first, p.from_step = point_stride(shape);
    if (!x && a == shape->num_axes - 1) {
      p.to = out + first, p.to_step = point_stride(shape);
      p.base = base ? base + first : NULL;
    }
    exprk_for_items(space, num_panels(p.num_lines), multiply_chunk, &p);
  }
}

static void forward(Transform* transform, const Space* space, int count, const double* const* x,
                    double* const* modes) {
  for (int f = 0; f < count * transform->num_fields; f++) {
    const int i = f / transform->num_fields;
    transform_field((ComplexBasis*)transform, space, f % transform->num_fields, x[i], modes[i],
                    NULL, NULL);
  }
}

static void backward(Transform* transform, const Space* space, int count, double* const* modes,
                     const double* const* base, double* const* out) {
  for (int f = 0; f < count * transform->num_fields; f++) {
    const int i = f / transform->num_fields;
    transform_field((ComplexBasis*)transform, space, f % transform->num_fields, NULL, modes[i],
                    base[i], out[i]);
  }
}

/* ---- Decomposing ---- */

/* Corrects each eigenvalue by the diagonal of W A V. It is then as good as the entries of A. */
static void measure(const Sparse* const* parts, double* work, ComplexAxis* axis) {
  const int n = parts[0]->n;
  axis->condition = 0;
  for (int j = 0; j < n; j++) {
    const double* w = axis->left + (ptrdiff_t)2 * j * n;
    double* value = axis->values + 2 * j;
    double squares = 0; /* of column j of V, where row j of W has the norm 1 */
    for (int i = 0; i < n; i++) {
      const double* v = axis->right + 2 * ((ptrdiff_t)i * n + j);
      squares += v[0] * v[0] + v[1] * v[1];
      work[2 * i] = value[1] * w[2 * i + 1] - value[0] * w[2 * i];
      work[2 * i + 1] = -value[1] * w[2 * i] - value[0] * w[2 * i + 1];
    }
    for (int k = 0; k < 2 * n; k++) {
      const Sparse* a = parts[k % 2];
      const double* z = w + k - k % 2;
      for (int32_t e = a->start[k / 2]; e < a->start[k / 2 + 1]; e++) {
        work[2 * a->columns[e]] += a->values[e] * (k % 2 ? -z[1] : z[0]);
        work[2 * a->columns[e] + 1] += a->values[e] * (k % 2 ? z[0] : z[1]);
      }
    }
    axis->condition = squares < INFINITY ? fmax(axis->condition, sqrt(squares)) : INFINITY;
    double* row = work + 2 * n; /* of the residual times V */
    memset(row, 0, 2 * sizeof *row * (size_t)n);
    for (int i = 0; i < n; i++) {
      const double *v = axis->right + (ptrdiff_t)2 * i * n, re = work[2 * i], im = work[2 * i + 1];
      for (int k = 0; k < 2 * n; k += 2) {
        row[k] += re * v[k] - im * v[k + 1];
        row[k + 1] += re * v[k + 1] + im * v[k];
      }
    }
    for (int q = 0; q < 2; q++) value[q] += row[2 * j + q];
    for (int k = 0; k < n; k++) {
      AT(axis->leaks, n, k, j) =
          k == j ? 0 : row[2 * k] * row[2 * k] + row[2 * k + 1] * row[2 * k + 1];
    }
  }
}

/* The most that the other modes add to one within a time t: each for as long as they keep their
 * phases. */
static double leak_along(const ComplexAxis* axis, int n, double t) {
  double most = 0;
  for (int j = 0; j < n; j++) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int k = 0; k < n; k++) {
      const double re = t * (axis->values[2 * j] - axis->values[2 * k]);
      const double im = t * (axis->values[2 * j + 1] - axis->values[2 * k + 1]);
      sum += AT(axis->leaks, n, k, j) / (1 + (re * re + im * im) / 8);
    }
    most = sum < most ? most : sum;
  }
  return fabs(t) * sqrt(most);
}

enum { LAPACK_ROOM = 66 }; /* complex numbers for each row: two, and a block of LAPACK's */

static ptrdiff_t work_room(ptrdiff_t n) { return 2 * n * (n + LAPACK_ROOM + 1); }

/* LAPACK reads each matrix as its transpose, so that its right eigenvectors are the rows of W. */
static bool decompose(const Sparse* const* parts, double* work, ComplexAxis* axis) {
  const int n = parts[0]->n;
  const size_t bytes = 2 * sizeof(double) * (size_t)n * (size_t)n;
  double *a = work + (ptrdiff_t)2 * n * (LAPACK_ROOM + 1), *reals = a - (ptrdiff_t)2 * n;
  memset(a, 0, bytes);
  memset(axis->right, 0, bytes);
  for (int k = 0; k < 2 * n; k++) {
    const Sparse* part = parts[k % 2];
    const ptrdiff_t row = k / 2;
    for (int32_t e = part->start[row]; e < part->start[row + 1]; e++) {
      a[2 * (row * n + part->columns[e]) + k % 2] = part->values[e];
    }
    axis->right[2 * (row * n + row)] = 1;
  }
  const Lapack* lapack = exprk_lapack();
  if (!lapack) return false;
  LapackInt info = 0;
  lapack->zgeev("N", "V", INT_ARG(n), a, INT_ARG(n), axis->values, NULL, INT_ARG(1), axis->left,
                INT_ARG(n), work, INT_ARG((LapackInt)LAPACK_ROOM * n), reals, &info, 1, 1);
  if (info != 0) return false;
  memcpy(a, axis->left, bytes);
  lapack->zgesv(INT_ARG(n), INT_ARG(n), a, INT_ARG(n), (LapackInt*)work, axis->right, INT_ARG(n),
                &info);
  if (info == 0) measure(parts, work, axis);
  return info == 0;
}

/* The first factor that has both parts of number i, counting as exprk_first_twin does. */
static int first_twin(const KroneckerSum* sums, int i) {
  const int twin = exprk_first_twin(&sums[0], i);
  return exprk_first_twin(&sums[1], i) == exprk_first_twin(&sums[1], twin) ? twin : i;
}

static bool decompose_all(ComplexBasis* self, double* next, double* work) {
  const GridShape* shape = &self->sums->shape;
  ComplexAxis* axes = self->axes.data;
  self->condition = 0;
  for (int s = 0; s < shape->num_species; s++) {
    double condition = 1;
    for (int i = s * MAX_FACTORS; i < s * MAX_FACTORS + shape->num_axes; i++) {
      const AxisFactor *re = factors_of(&self->sums[0], 0) + i,
                       *im = factors_of(&self->sums[1], 0) + i;
      const ptrdiff_t n = re->matrix.n;
      const int twin = first_twin(self->sums, i);
      axes[i] = twin < i ? axes[twin]
                         : (ComplexAxis){next, next + 2 * n * n, next + 4 * n * n,
                                         .leaks = next + 4 * n * n + 2 * n};
      next += 5 * n * n + 2 * n;
      if (!isfinite(re->norm + im->norm)) return false;
      if (twin == i && !decompose((const Sparse*[]){&re->matrix, &im->matrix}, work, &axes[i])) {
        return false;
      }
      condition *= axes[i].condition;
    }
    self->condition = fmax(self->condition, condition);
  }
  return self->condition <= MAX_CONDITION;
}

static int add_up_eigenvalues(ComplexBasis* self, Space* space) {
  const GridShape* shape = &self->sums->shape;
  const ptrdiff_t points = points_in_grid(shape), count = points * shape->num_species;
  TRY(exprk_reserve_array(space, &self->modes[0], 2 * count));
  double* values = self->modes[0].data;
  for (ptrdiff_t m = 0; m < count; m++) {
    values[2 * m] = values[2 * m + 1] = 0;
    for (ptrdiff_t a = 0, rest = m % points; a < shape->num_axes; rest /= shape->sizes[a++]) {
      const double* own = axis_of(self, (int)(m / points), (int)a)->values;
      for (int q = 0; q < 2; q++) values[2 * m + q] += own[2 * (rest % shape->sizes[a]) + q];
    }
  }
  TRY(exprk_spectrum_init(&self->spectrum, space->reporter, count, 2, values, values + 1, 2));
  self->spectrum.transform = &self->transform;
  return 0;
}

static void forget_spectrum(ComplexBasis* self) {
  self->spectrum.transform = NULL; /* which is not its own */
  exprk_spectrum_free(&self->spectrum);
}

static int make_basis(ComplexBasis* self, const PhiContext* context) {
  static const TransformOps ops = {.forward = forward, .backward = backward};
  const GridShape* shape = &context->op->complex_sum->shape;
  if (self->checksum == context->op->complex_sum->checksum) return 0;
  forget_spectrum(self);
  self->checksum = 0;
  self->sums = context->op->complex_sum;
  self->transform = (Transform){&ops, .num_fields = shape->num_species};
  ptrdiff_t room = 0, panels = 0;
  for (int a = 0; a < shape->num_axes; a++) {
    const ptrdiff_t n = shape->sizes[a];
    const ptrdiff_t own = most_chunks(num_panels(points_in_grid(shape) / n)) * panel_room(n);
    room += (5 * n * n + 2 * n) * shape->num_species;
    panels = (ptrdiff_t)fmax((double)panels, fmax((double)own, (double)work_room(n)));
  }
  if (!RESERVE(&self->axes, shape->num_species * MAX_FACTORS, ComplexAxis) ||
      !RESERVE(&self->storage, room, double) || !RESERVE(&self->panels, panels, double)) {
    return OUT_OF_MEMORY(context->space->reporter, "the eigenvectors of a factor");
  }
  self->is_usable = decompose_all(self, self->storage.data, self->panels.data);
  TRY(exprk_lapack_check(context->space->reporter));
  if (self->is_usable) TRY(add_up_eigenvalues(self, context->space));
  self->checksum = context->op->complex_sum->checksum;
  return 0;
}

void exprk_complex_basis_free(ComplexBasis* self, Space* space) {
  forget_spectrum(self);
  exprk_release(&self->axes);
  exprk_release(&self->storage);
  exprk_release(&self->panels);
  for (int k = 0; k <= MAX_PHI_ORDER; k++) exprk_release_array(space, &self->modes[k]);
}

/* ---- Calls ---- */

double exprk_complex_cost(const ComplexBasis* self, const PhiContext* context, CallSize size) {
  const KroneckerSum* sums = context->op->complex_sum;
  const bool is_made = self && self->checksum == context->op->complex_sum->checksum;
  if (context->needs_locality || (is_made && !self->is_usable)) return INFINITY;
  double transform = 0, cubes = 0;
  for (int i = 0; i < sums->shape.num_species * MAX_FACTORS; i++) {
    const double n = sums->shape.sizes[i % MAX_FACTORS];
    if (i < sums->shape.num_axes) transform += PASS_COST + 2 * n * PACK_FMA_COST / simd_lanes();
    if (i % MAX_FACTORS < sums->shape.num_axes && first_twin(sums, i) == i) cubes += n * n * n;
  }
  const double calls = context->lone.num_nodes > 0 ? FEW_CALLS : FIRST_CALLS;
  return (size.order + size.has_start + size.num_nodes) * transform +
         size.num_nodes * MODE_PASS_COST +
         (is_made ? 0 : COMPLEX_DECOMPOSITION_CUBIC * cubes / context->space->length / calls);
}

/* Every point counts with the largest weight. */
static int check_rounding(ComplexBasis* self, PhiContext* context, const PhiRequest* request,
                          double scale) {
  const Accuracy* accuracy = &request->accuracy;
  const Bounds* bounds = &self->spectrum.bounds;
  const double last = largest_node(request), span = last * request->h;
  N_Vector weights = context->space->like;
  N_VConst(N_VMaxNorm(accuracy->weights), weights);
  double size = 0;
  for (int k = 0; k <= request->order; k++) {
    if (!request->v[k]) continue;
    size += fabs(scale) * pow(last, k) * exprk_inverse_factorial(k) *
            N_VWrmsNorm(request->v[k], weights);
  }
  const double growth = exp(fmax(0, fmax(span * bounds->re_min, span * bounds->re_max)));
  const GridShape* shape = &self->sums->shape;
  double worst = 0;
  for (int s = 0; s < shape->num_species; s++) {
    double error = 0;
    for (int a = 0; a < shape->num_axes; a++) {
      error +=
          PRODUCT_ROUNDING * DBL_EPSILON + leak_along(axis_of(self, s, a), shape->sizes[a], span);
    }
    worst = error < worst ? worst : error;
  }
  const double rounding = self->condition * growth * size * worst;
  self->has_failed = !exprk_is_accurate(context->space, request, rounding);
  if (self->has_failed) {
    return FAIL(context->space->reporter, RETRY_PHI,
                "rounding would spoil the phi call, because h A is too large or too far from "
                "normal; use a smaller step, a looser tolerance or another engine");
  }
  context->spread = context->rounding = fmax(context->rounding, rounding);
  return 0;
}

typedef struct {
  const ModeKernels* kernels;
  ModePass pass;
} ModeJob;

static void apply_chunk(const void* data, int chunk, Range range) {
  (void)chunk;
  const ModeJob* job = data;
  job->kernels->apply(range, &job->pass);
}

/* The results take the places of the inputs. */
int exprk_apply_complex(ComplexBasis* self, PhiContext* context, const PhiRequest* request) {
  Space* space = context->space;
  TRY(make_basis(self, context));
  if (!self->is_usable) {
    return FAIL(space->reporter, RETRY_PHI, "a complex factor of A has no usable eigenbasis");
  }
  const Spectrum* spectrum = &self->spectrum;
  static const double* const no_base[MAX_OUTPUTS];
  static const ModeTable no_tables[MAX_OUTPUTS];
  const double *inputs[MAX_PHI_ORDER + 1] = {NULL}, *base[MAX_OUTPUTS] = {NULL};
  double *modes[MAX_PHI_ORDER + 1] = {NULL}, *out[MAX_OUTPUTS] = {NULL};
  for (int k = 0; k <= request->order || k < request->num_nodes; k++) {
    TRY(exprk_reserve_array(space, &self->modes[k], 2 * spectrum->num_modes));
    forget_held_modes(&self->held, k);
    modes[k] = self->modes[k].data;
    if (k < request->num_nodes) {
      base[k] = array_of(request->base[k]), out[k] = array_of(request->out[k]);
    }
    if (k > request->order || !request->v[k]) continue;
    forward(&self->transform, space, 1, (const double*[]){array_of(request->v[k])}, &modes[k]);
    inputs[k] = modes[k];
  }
  const ModeJob job = {
      space->mode_kernels,
      {spectrum->re.data, spectrum->im.data, 2, request->h, request->order, request->num_nodes,
       request->rho, inputs, no_base, modes, no_tables, spectrum->period}};
  exprk_for_chunks(space, spectrum->num_modes, 2 * (request->order + 2) * request->num_nodes,
                   apply_chunk, &job);
  backward(&self->transform, space, request->num_nodes, modes, base, out);
  return check_rounding(self, context, request, 1);
}

int exprk_extrapolate_complex(ComplexBasis* self, PhiContext* context, const Extrapolation* e) {
  const ModalSteps steps = complex_steps(self, context);
  PhiRequest request = {
      e->h, 1, (N_Vector[]){NULL, e->slope}, 1, &e->rho, .out = &e->out, .accuracy = e->accuracy};
  request.accuracy.rounding_limit = e->accuracy.tolerance;
  TRY(exprk_extrapolate_modes(&steps, e));
  return e->value ? check_rounding(self, context, &request, e->scale) : 0; /* unless an output */
}
