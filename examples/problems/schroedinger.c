/* i psi_t = -psi_xx + (V + |psi|^2) psi on [-pi, pi], periodic, with V = 1 / (1 + sin^2 x). The
 * state is the unnormalised discrete Fourier transform of psi. */
#include <math.h>
#include <string.h>

#include "fourier.h"
#include "model.h"

/* Gives psi on the grid, in scratch array 1. */
static double* wave_on_grid(const Problem* problem, int worker, const double* y) {
  double *modes = problem_scratch(problem, worker, 0), *psi = problem_scratch(problem, worker, 1);
  const double scale = 1 / (double)problem->size;
  for (sunindextype i = 0; i < problem->length; i++) modes[i] = scale * y[i];
  fourier_backward(problem->fourier, modes, psi);
  return psi;
}

static void nonlinear_part(const Problem* problem, int worker, double t, const double* y,
                           double* out) {
  (void)t;
  const double* potential = problem->table;
  double *psi = wave_on_grid(problem, worker, y), *modes = problem_scratch(problem, worker, 0);
  for (sunindextype j = 0; j < problem->size; j++) {
    const double re = psi[2 * j], im = psi[2 * j + 1];
    const double frequency = potential[j] + re * re + im * im;
    psi[2 * j] = frequency * im;
    psi[2 * j + 1] = -frequency * re;
  }
  fourier_forward(problem->fourier, psi, modes);
  memcpy(out, modes, problem->length * sizeof(double));
}

static void to_grid(const Problem* problem, const double* y, double* values) {
  memcpy(values, wave_on_grid(problem, 0, y), problem->num_values * sizeof(double));
}

static void build(Problem* problem) {
  const sunindextype n = problem->size;
  problem->length = problem->num_values = 2 * n;
  problem->complex_values = problem->complex_diagonal = true;
  problem->y0 = allocate(2 * n, sizeof(double));
  problem->diagonal = allocate(2 * n, sizeof(double));
  problem->table = allocate(n, sizeof(double));
  problem->fourier = fourier_create(n, 1, true);
  problem_reserve_scratch(problem, 1);

  double* psi = problem_scratch(problem, 0, 0);
  for (sunindextype j = 0; j < n; j++) {
    const double x = -PI + 2 * PI * (double)j / (double)n, k = (double)(j <= n / 2 ? j : j - n);
    psi[2 * j] = exp(sin(2 * x));
    problem->table[j] = 1 / (1 + sin(x) * sin(x));
    problem->diagonal[2 * j + 1] = -k * k;
  }
  fourier_forward(problem->fourier, psi, problem->y0);
  problem->g = nonlinear_part;
  problem->to_grid = to_grid;
}

const Model schroedinger_model = {.name = "schroedinger",
                                  .summary = "a nonlinear Schroedinger equation",
                                  .default_size = 128,
                                  .num_axes = 1,
                                  .default_form = FORM_DIAGONAL,
                                  .offers = {[FORM_CALLBACK] = true, [FORM_DIAGONAL] = true},
                                  .t_end = 3,
                                  .build = build};
