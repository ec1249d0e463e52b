/* A state is the discrete transform over SIZE, so that it has about the size of its fields. */
#include "equations.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "problems/model.h"

#define INLINE static inline __attribute__((always_inline))
#define EACH_MODE(m) _Pragma("omp simd") for (int m = 0; (m) < MODES; (m)++) /* NOLINT */
#define BOTH_FORMS(g)                                                                             \
  static void g##_in_fields(const Problem* p, int worker, double t, const double* y,              \
                            double* out) {                                                        \
    (void)worker, (void)t, g((const Coupled*)p, false, (const Complex*)y, (Complex*)out);         \
  }                                                                                               \
  static void g##_by_hand(const Problem* p, int worker, double t, const double* y, double* out) { \
    (void)worker, (void)t, g((const Coupled*)p, true, (const Complex*)y, (Complex*)out);          \
  }

INLINE Complex times_i(Complex z) { return __builtin_complex(-cimag(z), creal(z)); }

static void to_grid(const Coupled* c, int count) {
  for (int f = 0; f < count; f++) fftw_execute_dft_c2r(c->backward, c->modes[f], c->fields[f]);
}

static void from_grid(const Coupled* c, int count) {
  for (int f = 0; f < count; f++) fftw_execute_dft_r2c(c->forward, c->fields[f], c->modes[f]);
}

static double squared(const Coupled* c, int m) { return c->kx[m] * c->kx[m] + c->ky[m] * c->ky[m]; }

/* ---- Klein-Gordon, in u and v = u_t. The amplitudes are (v +- i omega u) / 2 ---- */

static void wave_start(double x, double y, double* values) {
  values[0] = 2 * exp(-(x * x + 2 * y * y) / 4);
  values[1] = x * exp(-(x * x + y * y) / 4);
}

static void wave_linear(Coupled* c, int m, Complex* block, Complex* eigenvalues) {
  const double omega = sqrt(1 + squared(c, m));
  c->tables[0][m] = 1 / omega;
  block[1] = -(1 + squared(c, m));
  block[2] = 1;
  eigenvalues[0] = times_i(omega);
  eigenvalues[1] = times_i(-omega);
}

static void wave_amplitudes(const Coupled* c, int m, Complex* z) {
  const Complex u = times_i(z[0]) / c->tables[0][m], v = z[1];
  z[0] = (v + u) / 2;
  z[1] = (v - u) / 2;
}

INLINE void wave_fields(const Coupled* c, int m, Complex* z) {
  const Complex sum = z[0] + z[1];
  z[0] = c->tables[0][m] * times_i(z[1] - z[0]);
  z[1] = sum;
}

INLINE void wave(const Coupled* c, bool by_hand, const Complex* y, Complex* out) {
  Complex* modes = c->modes[0];
  double* u = c->fields[0];
  EACH_MODE(m) modes[m] = by_hand ? c->tables[0][m] * times_i(y[MODES + m] - y[m]) : y[m];
  to_grid(c, 1);
  for (int p = 0; p < POINTS; p++) u[p] *= -u[p] * u[p] / POINTS;
  from_grid(c, 1);
  EACH_MODE(m) {
    const Complex force = (by_hand ? 0.5 : 1) * c->filter[m] * modes[m];
    out[m] = by_hand ? force : 0;
    out[MODES + m] = force;
  }
}
BOTH_FORMS(wave)

/* ---- Rotating shallow water, in u, v and the height. The amplitudes are those of the balanced
 * mode and of two gravity waves ---- */

static const double CORIOLIS = 2, HYPERVISCOSITY = 1e-6;

static void water_start(double x, double y, double* values) {
  const double bump = 0.2 * exp(-4 * ((x - 0.5) * (x - 0.5) + y * y));
  values[0] = 0.3 * sin(y) + 0.1 * cos(x + 2 * y);
  values[1] = 0.2 * cos(2 * x);
  values[2] = 0.3 * cos(y) + bump;
}

static void water_linear(Coupled* c, int m, Complex* block, Complex* eigenvalues) {
  const double k = sqrt(squared(c, m)), omega = hypot(k, CORIOLIS);
  const double damping = -HYPERVISCOSITY * pow(k, 4);
  c->tables[0][m] = k > 0 ? c->kx[m] / k : 1;
  c->tables[1][m] = k > 0 ? c->ky[m] / k : 0;
  c->tables[2][m] = k / omega;
  c->tables[3][m] = CORIOLIS / omega;
  block[0] = block[4] = block[8] = eigenvalues[0] = damping;
  block[1] = -CORIOLIS;
  block[3] = CORIOLIS;
  block[2] = block[6] = times_i(-c->kx[m]);
  block[5] = block[7] = times_i(-c->ky[m]);
  eigenvalues[1] = damping + times_i(omega);
  eigenvalues[2] = damping - times_i(omega);
}

INLINE void water_amplitudes(const Coupled* c, int m, Complex* z) {
  const double x = c->tables[0][m], y = c->tables[1][m], k = c->tables[2][m], f = c->tables[3][m];
  const Complex along = x * z[0] + y * z[1], across = x * z[1] - y * z[0], height = times_i(z[2]);
  const Complex unbalanced = times_i(f * across - k * height);
  z[0] = k * across + f * height;
  z[1] = sqrt(0.5) * (along - unbalanced);
  z[2] = sqrt(0.5) * (along + unbalanced);
}

INLINE void water_fields(const Coupled* c, int m, Complex* z) {
  const double x = c->tables[0][m], y = c->tables[1][m], k = c->tables[2][m], f = c->tables[3][m];
  const Complex along = sqrt(0.5) * (z[1] + z[2]), unbalanced = sqrt(0.5) * times_i(z[1] - z[2]);
  const Complex across = k * z[0] + f * unbalanced;
  z[2] = times_i(k * unbalanced - f * z[0]);
  z[0] = x * along - y * across;
  z[1] = y * along + x * across;
}

/* With the vorticity w, the advection of (u, v) is w (-v, u) plus the gradient of the energy. */
INLINE void water(const Coupled* c, bool by_hand, const Complex* y, Complex* out) {
  Complex *a = c->modes[0], *b = c->modes[1], *d = c->modes[2], *e = c->modes[3], *f = c->modes[4];
  for (int m = 0; m < MODES; m++) {
    Complex z[] = {y[m], y[MODES + m], y[2 * MODES + m]};
    if (by_hand) water_fields(c, m, z);
    a[m] = z[0], b[m] = z[1], d[m] = z[2];
    e[m] = times_i(c->kx[m] * z[1] - c->ky[m] * z[0]);
  }
  to_grid(c, 4);
  double* const* fields = c->fields;
#pragma omp simd
  for (int p = 0; p < POINTS; p++) {
    const double u = fields[0][p], v = fields[1][p], h = fields[2][p] / SIZE;
    const double w = fields[3][p] / SIZE;
    fields[0][p] = w * v, fields[1][p] = -w * u, fields[2][p] = h * u, fields[3][p] = h * v;
    fields[4][p] = (u * u + v * v) / (2 * SIZE);
  }
  from_grid(c, 5);
  for (int m = 0; m < MODES; m++) {
    const double kx = c->kx[m], ky = c->ky[m], filter = c->filter[m];
    Complex z[] = {filter * (a[m] - kx * times_i(f[m])), filter * (b[m] - ky * times_i(f[m])),
                   -filter * times_i(kx * d[m] + ky * e[m])};
    if (by_hand) water_amplitudes(c, m, z);
    out[m] = z[0], out[MODES + m] = z[1], out[2 * MODES + m] = z[2];
  }
}
BOTH_FORMS(water)

/* ---- Schnakenberg's reactions with cross-diffusion, whose matrix has the eigenvalues 1 and 20 and
 * the eigenvectors (1, -0.1) and (0.05, 1) ---- */

static const double TILT = 0.05, SLANT = -0.1, SLOW = 1, FAST = 20;

static void mixture_start(double x, double y, double* values) {
  values[0] = 1 + 0.3 * cos(x / 2 + sin(y / 4)) * cos(y / 2) + 0.3 * exp(-(x * x + y * y) / 8);
  values[1] = 0.9;
}

INLINE void mixture_amplitudes(const Coupled* c, int m, Complex* z) {
  (void)c, (void)m;
  const Complex u = z[0], v = z[1];
  z[0] = (u - TILT * v) * (1 / (1 - TILT * SLANT));
  z[1] = (v - SLANT * u) * (1 / (1 - TILT * SLANT));
}

INLINE void mixture_fields(const Coupled* c, int m, Complex* z) {
  (void)c, (void)m;
  const Complex slow = z[0], fast = z[1];
  z[0] = slow + TILT * fast;
  z[1] = fast + SLANT * slow;
}

static void mixture_linear(Coupled* c, int m, Complex* block, Complex* eigenvalues) {
  eigenvalues[0] = -SLOW * squared(c, m);
  eigenvalues[1] = -FAST * squared(c, m);
  for (Complex* column = block; column < block + 4; column += 2) {
    column[column > block] = 1;
    mixture_amplitudes(c, m, column);
    for (int i = 0; i < 2; i++) column[i] *= creal(eigenvalues[i]);
    mixture_fields(c, m, column);
  }
}

INLINE void mixture(const Coupled* c, bool by_hand, const Complex* y, Complex* out) {
  Complex *a = c->modes[0], *b = c->modes[1];
  for (int m = 0; m < MODES; m++) {
    Complex z[] = {y[m], y[MODES + m]};
    if (by_hand) mixture_fields(c, m, z);
    a[m] = z[0], b[m] = z[1];
  }
  to_grid(c, 2);
  double *u = c->fields[0], *v = c->fields[1];
#pragma omp simd
  for (int p = 0; p < POINTS; p++) {
    const double rate = u[p] * u[p] * v[p] / POINTS;
    u[p] = 0.1 * SIZE - u[p] + rate;
    v[p] = 0.9 * SIZE - rate;
  }
  from_grid(c, 2);
  for (int m = 0; m < MODES; m++) {
    Complex z[] = {c->filter[m] * a[m], c->filter[m] * b[m]};
    if (by_hand) mixture_amplitudes(c, m, z);
    out[m] = z[0], out[MODES + m] = z[1];
  }
}
BOTH_FORMS(mixture)

const Equation equations[] = {
    {"klein_gordon", 2, 8 * PI, 20, wave_start, wave_linear, wave_amplitudes, wave_fields,
     wave_in_fields, wave_by_hand},
    {"shallow_water", 3, 2 * PI, 3, water_start, water_linear, water_amplitudes, water_fields,
     water_in_fields, water_by_hand},
    {"cross_diffusion", 2, 16 * PI, 40, mixture_start, mixture_linear, mixture_amplitudes,
     mixture_fields, mixture_in_fields, mixture_by_hand},
    {0}};

/* ---- Building ---- */

void convert(const Coupled* c, void (*of_mode)(const Coupled*, int, Complex*), Complex* state) {
  for (int m = 0; m < MODES; m++) {
    Complex z[MAX_FIELDS];
    for (int f = 0; f < c->equation->fields; f++) z[f] = state[f * MODES + m];
    of_mode(c, m, z);
    for (int f = 0; f < c->equation->fields; f++) state[f * MODES + m] = z[f];
  }
}

/* The filter keeps two thirds of the wave numbers, and undoes the gain of a pair of transforms. */
static void fill_modes(Coupled* c) {
  const int fields = c->equation->fields;
  Complex* diagonal = (Complex*)c->problem.diagonal;
  for (int m = 0; m < MODES; m++) {
    const int row = (m / (SIZE / 2 + 1) + SIZE / 2) % SIZE - SIZE / 2, column = m % (SIZE / 2 + 1);
    c->kx[m] = 2 * PI / c->equation->period * row;
    c->ky[m] = 2 * PI / c->equation->period * column;
    c->filter[m] = 3 * abs(row) < SIZE && 3 * column < SIZE ? 1.0 / POINTS : 0;
    Complex eigenvalues[MAX_FIELDS];
    c->equation->linear(c, m, c->blocks + m * fields * fields, eigenvalues);
    c->problem.complex_diagonal = cimag(eigenvalues[1]) != 0;
    for (int f = 0; f < fields; f++) {
      const Complex z = eigenvalues[f];
      diagonal[f * MODES + m] = c->problem.complex_diagonal ? z : z + times_i(z);
      c->y0[f * MODES + m] = c->modes[f][m] * c->filter[m] * SIZE;
    }
  }
}

Coupled* coupled_create(const Equation* equation) {
  Coupled* c = allocate(1, sizeof *c);
  const int fields = equation->fields;
  c->equation = equation;
  c->problem = (Problem){.length = 2 * fields * MODES,
                         .y0 = allocate(fields * MODES, sizeof(Complex)),
                         .g = equation->g_by_hand,
                         .diagonal = allocate(fields * MODES, sizeof(Complex))};
  c->y0 = allocate(fields * MODES, sizeof(Complex));
  c->blocks = allocate(fields * fields * MODES, sizeof(Complex));
  for (int f = 0; f < 5; f++) {
    c->fields[f] = allocate(POINTS, sizeof(double));
    c->modes[f] = allocate(MODES, sizeof(Complex));
  }
  const unsigned flags = FFTW_MEASURE | FFTW_DESTROY_INPUT;
  c->forward = fftw_plan_dft_r2c_2d(SIZE, SIZE, c->fields[0], c->modes[0], flags);
  c->backward = fftw_plan_dft_c2r_2d(SIZE, SIZE, c->modes[0], c->fields[0], flags);
  for (int p = 0; p < POINTS; p++) {
    const int row = p / SIZE, column = p % SIZE;
    double values[MAX_FIELDS];
    equation->start(equation->period * (row - SIZE / 2.0) / SIZE,
                    equation->period * (column - SIZE / 2.0) / SIZE, values);
    for (int f = 0; f < fields; f++) c->fields[f][p] = values[f];
  }
  from_grid(c, fields);
  fill_modes(c);
  memcpy(c->problem.y0, c->y0, sizeof(Complex) * fields * MODES);
  convert(c, equation->to_amplitudes, (Complex*)c->problem.y0);
  return c;
}

void coupled_free(Coupled* c) {
  fftw_destroy_plan(c->forward);
  fftw_destroy_plan(c->backward);
  for (int f = 0; f < 5; f++) free(c->fields[f]), free(c->modes[f]);
  free(c->problem.y0);
  free(c->problem.diagonal);
  free(c->y0);
  free(c->blocks);
  free(c);
}
