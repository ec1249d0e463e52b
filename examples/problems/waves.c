/* Two periodic equations u_t = A u - c u u_x, by the Fourier pseudospectral method:
 *
 *   Kuramoto-Sivashinsky   u_t = -u_xx - u_xxxx - u u_x   on [0, 32 pi]
 *   Korteweg-de Vries      u_t = -u_xxx - c u u_x         on [-pi, pi]
 *
 * The state is the transform of u divided by the square root of the size. */
#include <math.h>
#include <string.h>

#include "fourier.h"
#include "model.h"

/* The solitons of u_t = -u_xxx - u u_x have height 3 a^2. We scale the taller one to 1. */
static const double TALL_SOLITON = 25, SHORT_SOLITON = 16;

/* Gives u on the grid, in scratch array 1. */
static double* wave_on_grid(const Problem* problem, int worker, const double* y) {
  double *modes = problem_scratch(problem, worker, 0), *u = problem_scratch(problem, worker, 1);
  const double scale = 1 / sqrt((double)problem->size);
  for (sunindextype i = 0; i < problem->length; i++) modes[i] = scale * y[i];
  fourier_backward(problem->fourier, modes, u);
  return u;
}

/* -c u u_x is -c/2 times the derivative of u^2. The table has that factor for each mode, over i. */
static void convection(const Problem* problem, int worker, double t, const double* y, double* out) {
  (void)t;
  double *u = wave_on_grid(problem, worker, y), *square = problem_scratch(problem, worker, 0);
  for (sunindextype j = 0; j < problem->size; j++) u[j] *= u[j];
  fourier_forward(problem->fourier, u, square);
  const double* factor = problem->table;
  for (sunindextype m = 0; m < problem->length / 2; m++) {
    out[2 * m] = -factor[m] * square[2 * m + 1];
    out[2 * m + 1] = factor[m] * square[2 * m];
  }
}

static void to_grid(const Problem* problem, const double* y, double* values) {
  memcpy(values, wave_on_grid(problem, 0, y), problem->num_values * sizeof(double));
}

/* The wave number for odd derivatives, which vanish on the grid for the sawtooth mode. */
static double odd_wave_number(const Problem* problem, sunindextype m, double period) {
  return 2 * m == problem->size ? 0 : 2 * PI * (double)m / period;
}

/* Sets all but the diagonal's entries. `initial` takes the distance from the left end. */
static void build_wave(Problem* problem, double period, double c, double (*initial)(double)) {
  const sunindextype n = problem->size, num_modes = n / 2 + 1;
  problem->length = 2 * num_modes;
  problem->num_values = n;
  problem->y0 = allocate(problem->length, sizeof(double));
  problem->diagonal = allocate(problem->length, sizeof(double));
  problem->table = allocate(num_modes, sizeof(double));
  problem->fourier = fourier_create(n, 1, false);
  problem_reserve_scratch(problem, 1);

  const double scale = 1 / sqrt((double)n);
  double* u = problem_scratch(problem, 0, 0);
  for (sunindextype j = 0; j < n; j++) u[j] = scale * initial(period * (double)j / (double)n);
  fourier_forward(problem->fourier, u, problem->y0);
  for (sunindextype m = 0; m < num_modes; m++) {
    problem->table[m] = -c / 2 * scale * odd_wave_number(problem, m, period);
  }
  problem->g = convection;
  problem->to_grid = to_grid;
}

static double ripple(double x) { return cos(x / 16) * (1 + sin(x / 16)); }

static void build_kuramoto(Problem* problem) {
  const double period = 32 * PI;
  build_wave(problem, period, 1, ripple);
  for (sunindextype m = 0; m < problem->length / 2; m++) {
    const double k = 2 * PI * (double)m / period;
    problem->diagonal[2 * m] = problem->diagonal[2 * m + 1] = k * k * (1 - k * k);
  }
  problem->symmetric = true;
}

static double soliton(double a, double x) { return pow(a / TALL_SOLITON / cosh(a * x / 2), 2); }

static double two_solitons(double distance) {
  const double x = distance - PI;
  return soliton(TALL_SOLITON, x + 2) + soliton(SHORT_SOLITON, x + 1);
}

static void build_kdv(Problem* problem) {
  const double period = 2 * PI;
  build_wave(problem, period, 3 * TALL_SOLITON * TALL_SOLITON, two_solitons);
  for (sunindextype m = 0; m < problem->length / 2; m++) {
    problem->diagonal[2 * m + 1] = pow(odd_wave_number(problem, m, period), 3);
  }
  problem->complex_diagonal = true;
}

const Model kuramoto_model = {.name = "kuramoto",
                              .summary = "the Kuramoto-Sivashinsky equation",
                              .default_size = 128,
                              .num_axes = 1,
                              .default_form = FORM_DIAGONAL,
                              .offers = {[FORM_CALLBACK] = true, [FORM_DIAGONAL] = true},
                              .t_end = 30,
                              .build = build_kuramoto};

const Model kdv_model = {.name = "kdv",
                         .summary = "two colliding solitons of the Korteweg-de Vries equation",
                         .default_size = 512,
                         .num_axes = 1,
                         .default_form = FORM_DIAGONAL,
                         .offers = {[FORM_CALLBACK] = true, [FORM_DIAGONAL] = true},
                         .t_end = 0.006,
                         .build = build_kdv};
