/* The Gray-Scott equations on a periodic square, with the five-point Laplacian:
 *
 *   u_t = DIFFUSION[0] lap u - u v^2 + FEED (1 - u)
 *   v_t = DIFFUSION[1] lap v + u v^2 - (FEED + KILL) v */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "fourier.h"
#include "model.h"

enum { SPECIES = 2 };
static const double DIFFUSION[SPECIES] = {0.02, 0.01};
static const double FEED = 0.065, KILL = 0.035, SIDE = 1.5, PULSE_SHARPNESS = 150;

static void reaction(const Problem* problem, int worker, double t, const double* y, double* out) {
  (void)worker, (void)t;
  const sunindextype n = problem->length / SPECIES;
  for (sunindextype i = 0; i < n; i++) {
    const double u = y[i], v = y[n + i], rate = u * v * v;
    out[i] = FEED * (1 - u) - rate;
    out[n + i] = rate - (FEED + KILL) * v;
  }
}

static void jacobian(const Problem* problem, const double* y, double* restrict fields) {
  const sunindextype n = problem->length / SPECIES;
  for (sunindextype i = 0; i < n; i++) {
    const double u = y[i], v = y[n + i];
    fields[i] = -v * v - FEED;
    fields[n + i] = -2 * u * v;
    fields[2 * n + i] = v * v;
    fields[3 * n + i] = 2 * u * v - (FEED + KILL);
  }
}

#if EXPRK_ENABLE_FFTW

/* In Fourier space the state is the transform divided by the size, which keeps the 2-norm. */

/* Sets `values` to one species on the grid. Uses scratch array 0. */
static void field_on_grid(const Problem* problem, int worker, const double* modes, double* values) {
  double* copy = problem_scratch(problem, worker, 0);
  const double scale = 1 / (double)problem->size;
  for (sunindextype i = 0; i < problem->length / SPECIES; i++) copy[i] = scale * modes[i];
  fourier_backward(problem->fourier, copy, values);
}

/* Only u v^2 needs the grid, so a call takes three transforms. */
static void spectral_reaction(const Problem* problem, int worker, double t, const double* y,
                              double* out) {
  (void)t;
  const sunindextype n = problem->length / SPECIES;
  double *u = problem_scratch(problem, worker, 1), *v = problem_scratch(problem, worker, 2);
  field_on_grid(problem, worker, y, u);
  field_on_grid(problem, worker, y + n, v);
  const double scale = 1 / (double)problem->size;
  for (sunindextype i = 0; i < problem->num_values / SPECIES; i++) u[i] *= scale * v[i] * v[i];

  double* rate = v;
  fourier_forward(problem->fourier, u, rate);
  for (sunindextype i = 0; i < n; i++) {
    out[i] = -FEED * y[i] - rate[i];
    out[n + i] = rate[i] - (FEED + KILL) * y[n + i];
  }
  out[0] += FEED * (double)problem->size;
}

static void to_grid(const Problem* problem, const double* y, double* values) {
  const sunindextype points = problem->num_values / SPECIES;
  double* field = problem_scratch(problem, 0, 1);
  for (int s = 0; s < SPECIES; s++) {
    field_on_grid(problem, 0, y + s * (problem->length / SPECIES), field);
    memcpy(values + s * points, field, points * sizeof(double));
  }
}

static void move_to_fourier_space(Problem* problem) {
  const sunindextype size = problem->size, width = size / 2 + 1, n = 2 * width * size;
  double* on_grid = problem->y0;
  problem->length = SPECIES * n;
  problem->y0 = allocate(problem->length, sizeof(double));
  problem->diagonal = allocate(problem->length, sizeof(double));
  problem->fourier = fourier_create(size, 2, false);
  problem_reserve_scratch(problem, 1);

  double *field = problem_scratch(problem, 0, 0), *modes = problem_scratch(problem, 0, 1);
  for (int s = 0; s < SPECIES; s++) {
    memcpy(field, on_grid + s * size * size, size * size * sizeof(double));
    fourier_forward(problem->fourier, field, modes);
    for (sunindextype i = 0; i < n; i++) {
      problem->y0[s * n + i] = modes[i] / (double)size;
      problem->diagonal[s * n + i] =
          problem->stencils[s].west * fourier_laplacian(size, i / 2 % width, i / 2 / width);
    }
  }
  free(on_grid);
  problem->g = spectral_reaction;
  problem->jacobian = NULL;
  problem->to_grid = to_grid;
}

#endif

static void build(Problem* problem) {
  const sunindextype n = problem->size;
  const double dx = SIDE / (double)n;
  problem_use_grid(problem, SPECIES, dx, EXPRK_PERIODIC);
  for (int s = 0; s < SPECIES; s++) problem_set_diffusion(problem, s, DIFFUSION[s]);

  double *u = problem->y0, *v = u + n * n;
  for (sunindextype j = 0; j < n; j++) {
    for (sunindextype i = 0; i < n; i++) {
      const double x = (double)i * dx - SIDE / 2, y = (double)j * dx - SIDE / 2;
      u[j * n + i] = 1 - exp(-PULSE_SHARPNESS * (x * x + y * y));
      v[j * n + i] = exp(-PULSE_SHARPNESS * (x * x + 2 * y * y));
    }
  }
  problem->g = reaction;
  problem->jacobian = jacobian;
  problem->symmetric = true;
#if EXPRK_ENABLE_FFTW
  if (problem->form == FORM_DIAGONAL) move_to_fourier_space(problem);
#endif
}

const Model gray_scott_model = {.name = "gray_scott",
                                .summary = "two species that react and diffuse in 2-D",
                                .default_size = 150,
                                .num_axes = 2,
                                .default_form = EXPRK_ENABLE_FFTW ? FORM_GRID : FORM_MATRIX,
                                .offers = {true, true, EXPRK_ENABLE_FFTW, EXPRK_ENABLE_FFTW},
                                .t_end = 2,
                                .build = build};
