/* Each g makes as few transforms and passes as it can. Constant factors are folded into tables. */
#include "equations.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "problems/model.h"

/* ---- Transforms ---- */

static void require_alignment(double* array) {
  if (fftw_alignment_of(array) == 0) return;
  fputs("g was given an array that is not aligned as malloc aligns it\n", stderr);
  exit(EXIT_FAILURE);
}

/* May overwrite the field. */
static void forward(const Spectral* s, double* field, double* modes) {
  require_alignment(modes);
  if (s->equation->complex_field) {
    fftw_execute_dft(s->forward, (fftw_complex*)field, (fftw_complex*)modes);
  } else {
    fftw_execute_dft_r2c(s->forward, field, (fftw_complex*)modes);
  }
}

/* Overwrites the modes of a real field, and keeps those of a complex one. */
static void backward(const Spectral* s, double* modes, double* field) {
  require_alignment(modes);
  if (s->equation->complex_field) {
    fftw_execute_dft(s->backward, (fftw_complex*)modes, (fftw_complex*)field);
  } else {
    fftw_execute_dft_c2r(s->backward, (fftw_complex*)modes, field);
  }
}

/* Gives the field of y over to_field, in scratch array 1. */
static double* field_of(const Spectral* s, int worker, const double* y) {
  double *copy = problem_scratch(&s->problem, worker, 0),
         *field = problem_scratch(&s->problem, worker, 1);
  if (!s->equation->complex_field) y = memcpy(copy, y, s->problem.length * sizeof(double));
  backward(s, (double*)y, field);
  return field;
}

/* In the first column, modes k and -k of a real field are conjugate only up to rounding. g cannot
 * see the difference, so where A has growing modes nothing would saturate it. */
static void make_hermitian(const Spectral* s, double* modes) {
  const int n = s->equation->size;
  for (int row = 0; row <= n / 2; row++) {
    double *a = modes + 2 * s->columns * row, *b = modes + 2 * s->columns * ((n - row) % n);
    const double re = (a[0] + b[0]) / 2, im = (a[1] - b[1]) / 2;
    a[0] = b[0] = re;
    a[1] = im;
    b[1] = -im;
  }
}

static void make_plans(Spectral* s, const char* cache) {
  const int n[] = {s->equation->size, s->equation->size}, axes = s->equation->num_axes;
  fftw_complex *field = (fftw_complex*)problem_scratch(&s->problem, 0, 1),
               *modes = (fftw_complex*)problem_scratch(&s->problem, 0, 0);
  char path[4096];
  snprintf(path, sizeof path, "%s/%s.wisdom", cache, s->equation->name);
  fftw_forget_wisdom();
  const bool known = fftw_import_wisdom_from_filename(path);
  const unsigned freely = FFTW_MEASURE | FFTW_DESTROY_INPUT;
  if (s->equation->complex_field) {
    s->forward = fftw_plan_dft(axes, n, field, modes, FFTW_FORWARD, freely);
    s->backward = fftw_plan_dft(axes, n, modes, field, FFTW_BACKWARD, FFTW_MEASURE);
  } else {
    s->forward = fftw_plan_dft_r2c(axes, n, (double*)field, modes, freely);
    s->backward = fftw_plan_dft_c2r(axes, n, modes, (double*)field, freely);
  }
  if (!known) fftw_export_wisdom_to_filename(path);
}

/* ---- Building ---- */

typedef struct {
  double x, y, squared;
} Wave;

/* On a line, x is 0 and y is the wave number. */
static Wave wave_of(const Spectral* s, int mode, double period) {
  const int n = s->equation->size, row = mode / s->columns, column = mode % s->columns;
  const bool negative = s->equation->complex_field && 2 * column >= n;
  const double x = 2 * PI / period * (2 * row >= n ? row - n : row);
  const double y = 2 * PI / period * (negative ? column - n : column);
  return (Wave){x, y, x * x + y * y};
}

/* The position of point j on an axis whose middle is 0. */
static double position(const Spectral* s, int j, double period) {
  return period * ((double)j / s->equation->size - 0.5);
}

static double sum_of_squares(const double* v, sunindextype length) {
  double sum = 0;
  for (sunindextype i = 0; i < length; i++) sum += v[i] * v[i];
  return sum;
}

static void scale(double* v, sunindextype length, double factor) {
  for (sunindextype i = 0; i < length; i++) v[i] *= factor;
}

static double* blank_field(const Spectral* s) {
  return memset(problem_scratch(&s->problem, 0, 1), 0, s->problem.length * sizeof(double));
}

/* Independent and uniform in (0, 1), by SplitMix64. The Python benchmark draws the same. */
static double uniform(uint64_t index) {
  uint64_t bits = (index + 1) * 0x9e3779b97f4a7c15;
  bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ bits >> 27) * 0x94d049bb133111eb;
  return ldexp((double)((bits ^ bits >> 31) >> 12) + 0.5, -52);
}

/* Normal, by the transform of Box and Muller. */
static double* noise(const Spectral* s, double deviation) {
  double* field = blank_field(s);
  for (int j = 0; j < s->points; j++) {
    field[j] = deviation * sqrt(-2 * log(uniform(2 * j))) * cos(2 * PI * uniform(2 * j + 1));
  }
  return field;
}

/* Sets y0 and the factors of the transforms. */
static void start_from(Spectral* s, double* field) {
  double* y0 = s->problem.y0;
  forward(s, field, y0);
  if (s->equation->num_axes == 2 && !s->equation->complex_field) make_hermitian(s, y0);
  s->to_state = sqrt(s->modes / sum_of_squares(y0, s->problem.length));
  s->to_field = 1 / (s->to_state * s->points);
  scale(y0, s->problem.length, s->to_state);
}

static void set_real_rate(Spectral* s, int mode, double rate) {
  s->problem.diagonal[2 * mode] = s->problem.diagonal[2 * mode + 1] = rate;
}

static void set_frequency(Spectral* s, int mode, double frequency) {
  s->problem.diagonal[2 * mode + 1] = frequency;
  s->problem.complex_diagonal = true;
}

static double* make_table(Spectral* s, int length) {
  return s->problem.table = allocate(length, sizeof(double));
}

/* ---- Cahn-Hilliard and Swift-Hohenberg ---- */

static void cahn_hilliard_g(const Problem* problem, int worker, double t, const double* y,
                            double* out) {
  (void)t;
  const Spectral* s = (const Spectral*)problem;
  const double shift = s->equation->stabiliser / (s->to_field * s->to_field);
  const double* factor = problem->table;
  double* u = field_of(s, worker, y);
  for (int j = 0; j < s->points; j++) u[j] *= u[j] * u[j] - shift;
  forward(s, u, out);
  for (long m = 0; m < s->modes; m++) {
    const double weight = factor[m];
    out[2 * m] *= weight;
    out[2 * m + 1] *= weight;
  }
  make_hermitian(s, out);
}

static void cahn_hilliard(Spectral* s) {
  start_from(s, noise(s, 0.05));
  double* factor = make_table(s, s->modes);
  for (int m = 0; m < s->modes; m++) {
    const double k2 = wave_of(s, m, s->equation->size).squared;
    set_real_rate(s, m, k2 * (1 - s->equation->stabiliser - k2));
    factor[m] = -k2 * s->to_state * pow(s->to_field, 3);
  }
  s->problem.g = cahn_hilliard_g;
}

static void swift_hohenberg_g(const Problem* problem, int worker, double t, const double* y,
                              double* out) {
  (void)t;
  const Spectral* s = (const Spectral*)problem;
  const double factor = -s->to_state * s->to_field * s->to_field * s->to_field;
  double* u = field_of(s, worker, y);
  for (int j = 0; j < s->points; j++) u[j] *= factor * u[j] * u[j];
  forward(s, u, out);
  make_hermitian(s, out);
}

static void swift_hohenberg(Spectral* s) {
  start_from(s, noise(s, 0.1));
  for (int m = 0; m < s->modes; m++) {
    set_real_rate(s, m, 0.3 - pow(1 - wave_of(s, m, s->equation->size * PI / 8).squared, 2));
  }
  s->problem.g = swift_hohenberg_g;
}

/* ---- Navier-Stokes, for the vorticity ---- */

enum { TO_U, TO_V, OF_SQUARES, OF_PRODUCT, FLOW_TABLES };

/* out = i factor y, in place or not. */
static void times_imaginary(long modes, const double* factor, const double* y, double* out) {
#pragma omp simd
  for (long m = 0; m < modes; m++) {
    const double re = -factor[m] * y[2 * m + 1], im = factor[m] * y[2 * m];
    out[2 * m] = re;
    out[2 * m + 1] = im;
  }
}

/* Advection is a sum of second derivatives of v^2 - u^2 and u v, so four transforms suffice. */
static void navier_stokes_g(const Problem* problem, int worker, double t, const double* y,
                            double* out) {
  (void)t;
  const Spectral* s = (const Spectral*)problem;
  double *modes = problem_scratch(problem, worker, 0), *u = problem_scratch(problem, worker, 1),
         *v = problem_scratch(problem, worker, 2);
  times_imaginary(s->modes, problem->table + TO_U * s->modes, y, modes);
  backward(s, modes, u);
  times_imaginary(s->modes, problem->table + TO_V * s->modes, y, modes);
  backward(s, modes, v);
#pragma omp simd
  for (int j = 0; j < s->points; j++) {
    const double product = u[j] * v[j];
    u[j] = v[j] * v[j] - u[j] * u[j];
    v[j] = product;
  }
  forward(s, u, modes);
  forward(s, v, out);
  const double *of_squares = problem->table + OF_SQUARES * s->modes,
               *of_product = problem->table + OF_PRODUCT * s->modes;
#pragma omp simd
  for (long m = 0; m < s->modes; m++) {
    const double a = of_squares[m], b = of_product[m];
    out[2 * m] = a * modes[2 * m] + b * out[2 * m];
    out[2 * m + 1] = a * modes[2 * m + 1] + b * out[2 * m + 1];
  }
}

/* The two-thirds rule. */
static bool unaliased(const Spectral* s, Wave k) {
  return 3 * fmax(fabs(k.x), k.y) < s->equation->size;
}

static void navier_stokes(Spectral* s) {
  const double n = s->equation->size;
  double *field = noise(s, 1), *modes = problem_scratch(&s->problem, 0, 0);
  forward(s, field, modes);
  for (int m = 0; m < s->modes; m++) {
    const Wave k = wave_of(s, m, 2 * PI);
    scale(modes + 2 * m, 2, unaliased(s, k) * sqrt(k.squared) * exp(-k.squared * pow(16 / n, 2)));
  }
  backward(s, modes, field);
  scale(field, s->points, 5 / sqrt(sum_of_squares(field, s->points) / s->points));
  start_from(s, field);

  double* table = make_table(s, FLOW_TABLES * s->modes);
  for (int m = 0; m < s->modes; m++) {
    const Wave k = wave_of(s, m, 2 * PI);
    /* Rounding left in a mode that g does not feed would decay into slow subnormal numbers. */
    scale(s->problem.y0 + 2 * m, 2, unaliased(s, k));
    set_real_rate(s, m, -pow(4 / n, 2) * k.squared);
    table[TO_U * s->modes + m] = s->to_field * k.y / fmax(k.squared, 1);
    table[TO_V * s->modes + m] = -s->to_field * k.x / fmax(k.squared, 1);
    table[OF_SQUARES * s->modes + m] = unaliased(s, k) * s->to_state * k.x * k.y;
    table[OF_PRODUCT * s->modes + m] = unaliased(s, k) * s->to_state * (k.x * k.x - k.y * k.y);
  }
  s->problem.g = navier_stokes_g;
}

/* ---- Gross-Pitaevskii and Schroedinger ---- */

/* g = -i (V + coupling |psi|^2) psi. The table has V over the number of points. */
static inline void rotate_phase(const Spectral* s, int worker, double coupling, const double* y,
                                double* out) {
  const double *potential = s->problem.table, c = coupling * s->to_field * s->to_field / s->points;
  double* psi = field_of(s, worker, y);
#pragma omp simd
  for (long j = 0; j < s->points; j++) {
    const double re = psi[2 * j], im = psi[2 * j + 1];
    const double frequency = potential[j] + c * (re * re + im * im);
    psi[2 * j] = frequency * im;
    psi[2 * j + 1] = -frequency * re;
  }
  forward(s, psi, out);
}

static void gross_pitaevskii_g(const Problem* problem, int worker, double t, const double* y,
                               double* out) {
  (void)t;
  rotate_phase((const Spectral*)problem, worker, 200, y, out);
}

/* Nears the ground state of a round trap that lies off the centre, by split steps in imaginary
 * time. */
static double* condensate(const Spectral* s, double period) {
  enum { STEPS = 300 };
  const double h = 0.005;
  const int n = s->equation->size;
  double *psi = blank_field(s), *modes = problem_scratch(&s->problem, 0, 0);
  double *trap = problem_scratch(&s->problem, 0, 2), *damping = trap + s->points;
  for (int j = 0; j < s->points; j++) {
    const double x = position(s, j / n, period), y = position(s, j % n, period);
    psi[2 * j] = exp(-(x * x + y * y) / 8);
    trap[j] = (pow(x - 0.7, 2) + y * y) / 2;
    damping[j] = exp(-h * wave_of(s, j, period).squared / 2);
  }
  for (int step = 0; step < STEPS; step++) {
    for (int j = 0; j < s->points; j++) {
      scale(psi + 2 * j, 2, exp(-h * (trap[j] + 200 * sum_of_squares(psi + 2 * j, 2))));
    }
    forward(s, psi, modes);
    for (int m = 0; m < s->modes; m++) scale(modes + 2 * m, 2, damping[m]);
    backward(s, modes, psi);
    scale(psi, 2 * s->points, n / period / sqrt(sum_of_squares(psi, 2 * s->points)));
  }
  return psi;
}

static void gross_pitaevskii(Spectral* s) {
  const double period = 20;
  const int n = s->equation->size;
  start_from(s, condensate(s, period));
  double* potential = make_table(s, s->points);
  for (int j = 0; j < s->points; j++) {
    const double x = position(s, j / n, period), y = position(s, j % n, period);
    potential[j] = (x * x + 1.5 * y * y) / 2 / s->points;
    set_frequency(s, j, -wave_of(s, j, period).squared / 2);
  }
  s->problem.g = gross_pitaevskii_g;
}

static void schroedinger_g(const Problem* problem, int worker, double t, const double* y,
                           double* out) {
  (void)t;
  rotate_phase((const Spectral*)problem, worker, -1, y, out);
}

static void schroedinger(Spectral* s) {
  const double period = 40;
  double* psi = blank_field(s);
  for (int j = 0; j < s->points; j++) {
    psi[2 * j] = 2 / cosh(position(s, j, period));
    set_frequency(s, j, -wave_of(s, j, period).squared / 2);
  }
  start_from(s, psi);
  make_table(s, s->points);
  s->problem.g = schroedinger_g;
}

/* ---- Kuramoto-Sivashinsky and Korteweg-de Vries ---- */

static void convection_g(const Problem* problem, int worker, double t, const double* y,
                         double* out) {
  (void)t;
  const Spectral* s = (const Spectral*)problem;
  double* u = field_of(s, worker, y);
  for (int j = 0; j < s->points; j++) u[j] *= u[j];
  forward(s, u, out);
  times_imaginary(s->modes, problem->table, out, out);
}

/* g = -(u^2 / 2)_x. */
static void use_convection(Spectral* s, double period) {
  double* factor = make_table(s, s->modes);
  for (int m = 0; m < s->modes; m++) {
    factor[m] = -wave_of(s, m, period).y / 2 * s->to_field / s->points;
  }
  s->problem.g = convection_g;
}

static void kuramoto(Spectral* s) {
  const double period = 32 * PI;
  double* u = blank_field(s);
  for (int j = 0; j < s->points; j++) {
    const double angle = 2 * PI * j / s->points;
    u[j] = cos(angle) * (1 + sin(angle));
  }
  start_from(s, u);
  use_convection(s, period);
  for (int m = 0; m < s->modes; m++) {
    const double k2 = wave_of(s, m, period).squared;
    set_real_rate(s, m, k2 * (1 - k2));
  }
}

static double soliton(double a, double x) { return 3 * pow(a / cosh(a * x / 2), 2); }

static void kdv(Spectral* s) {
  double* u = blank_field(s);
  for (int j = 0; j < s->points; j++) {
    const double x = position(s, j, 2 * PI);
    u[j] = soliton(25, x + 2) + soliton(16, x + 1);
  }
  start_from(s, u);
  use_convection(s, 2 * PI);
  for (int m = 0; m < s->modes; m++) set_frequency(s, m, pow(m, 3));
}

/* ---- The catalogue ---- */

const Equation equations[] = {
    /* name, group, build, size, axes, final time, complex, stabiliser */
    {"cahn_hilliard", "seven", cahn_hilliard, 64, 2, 100, false, 0},
    {"swift_hohenberg", "seven", swift_hohenberg, 64, 2, 200, false, 0},
    {"navier_stokes", "seven", navier_stokes, 64, 2, 3, false, 0},
    {"gross_pitaevskii", "seven", gross_pitaevskii, 64, 2, 2, true, 0},
    {"kuramoto", "seven", kuramoto, 256, 1, 30, false, 0},
    {"schroedinger", "seven", schroedinger, 512, 1, 2, true, 0},
    {"kdv", "seven", kdv, 512, 1, 0.006, false, 0},
    {"cahn_hilliard_256", "large", cahn_hilliard, 256, 2, 100, false, 0},
    {"swift_hohenberg_256", "large", swift_hohenberg, 256, 2, 200, false, 0},
    {"navier_stokes_256", "large", navier_stokes, 256, 2, 3, false, 0},
    {"gross_pitaevskii_256", "large", gross_pitaevskii, 256, 2, 2, true, 0},
    {"stabilised", "coarsening", cahn_hilliard, 64, 2, 2000, false, 2},
    {"unstabilised", "coarsening", cahn_hilliard, 64, 2, 2000, false, 0},
    {0}};

Spectral* spectral_create(const Equation* equation, const char* cache, SUNContext ctx) {
  const int n = equation->size, rows = equation->num_axes == 2 ? n : 1;
  Spectral* s = allocate(1, sizeof(Spectral));
  s->equation = equation;
  s->columns = equation->complex_field ? n : n / 2 + 1;
  s->points = rows * n;
  s->modes = rows * s->columns;
  s->model =
      (Model){.name = equation->name, .num_axes = equation->num_axes, .t_end = equation->t_end};
  s->problem = (Problem){.model = &s->model,
                         .size = n,
                         .form = FORM_DIAGONAL,
                         .ctx = ctx,
                         .length = 2 * s->modes,
                         .y0 = allocate(2 * s->modes, sizeof(double)),
                         .diagonal = allocate(2 * s->modes, sizeof(double))};
  problem_reserve_scratch(&s->problem, 1);
  make_plans(s, cache);
  equation->build(s);
  return s;
}

void spectral_free(Spectral* s) {
  fftw_destroy_plan(s->forward);
  fftw_destroy_plan(s->backward);
  problem_free(&s->problem);
}
