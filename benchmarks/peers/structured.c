/* Solves with I - gamma A that use the structure of A. */
#include "structured.h"

#include <stdlib.h>
#include <string.h>

#include "problems/fourier.h"

struct Structured {
  const Problem* problem;
  void (*factor)(Structured* solver);
  void (*solve)(const Structured* solver, const double* b, double* x);
  double gamma;

  sunindextype count; /* of eigenvalues or pivots */
  double* inverses;   /* of 1 - gamma lambda, or of the pivots */
  double* entries;    /* eigenvalues, or the stencil's values, one direction after another */

  Fourier* fourier;
  double *field, *modes;
};

/* ---- Diagonals ---- */

static void invert_real(Structured* s) {
  const double* lambda = s->entries ? s->entries : s->problem->diagonal;
  const double gamma = s->gamma;
  for (sunindextype i = 0; i < s->count; i++) s->inverses[i] = 1 / (1 - gamma * lambda[i]);
}

static void divide_real(const Structured* s, const double* b, double* x) {
  for (sunindextype i = 0; i < s->count; i++) x[i] = s->inverses[i] * b[i];
}

static void invert_complex(Structured* s) {
  const double *lambda = s->problem->diagonal, gamma = s->gamma;
  for (sunindextype i = 0; i < s->count; i += 2) {
    const double re = 1 - gamma * lambda[i], im = -gamma * lambda[i + 1];
    const double scale = 1 / (re * re + im * im);
    s->inverses[i] = scale * re;
    s->inverses[i + 1] = -scale * im;
  }
}

static void divide_complex(const Structured* s, const double* b, double* restrict x) {
  const double* d = s->inverses;
  for (sunindextype i = 0; i < s->count; i += 2) {
    x[i] = d[i] * b[i] - d[i + 1] * b[i + 1];
    x[i + 1] = d[i] * b[i + 1] + d[i + 1] * b[i];
  }
}

/* ---- Periodic squares ---- */

static void solve_by_fft(const Structured* s, const double* b, double* x) {
  const int species = s->problem->num_species;
  const sunindextype points = s->problem->length / species, num_modes = s->count / species;
  const double scale = 1 / (double)points;
  for (int a = 0; a < species; a++) {
    memcpy(s->field, b + a * points, points * sizeof(double));
    fourier_forward(s->fourier, s->field, s->modes);
    for (sunindextype m = 0; m < num_modes; m++) {
      const double factor = scale * s->inverses[a * num_modes + m];
      s->modes[2 * m] *= factor;
      s->modes[2 * m + 1] *= factor;
    }
    /* FFTW asks only for the 16-byte alignment that malloc and an even offset give. */
    double* result = points % 2 == 0 ? x + a * points : s->field;
    fourier_backward(s->fourier, s->modes, result);
    if (result == s->field) memcpy(x + a * points, result, points * sizeof(double));
  }
}

static void prepare_fft(Structured* s) {
  const Problem* problem = s->problem;
  const sunindextype size = problem->size, width = size / 2 + 1, num_modes = width * size;
  s->count = problem->num_species * num_modes;
  s->entries = allocate(s->count, sizeof(double));
  double* line = allocate(size, sizeof(double));
  for (sunindextype j = 0; j < size; j++) line[j] = fourier_laplacian(size, 0, j);
  double* lambda = s->entries;
  for (int a = 0; a < problem->num_species; a++) {
    for (sunindextype j = 0; j < size; j++) {
      for (sunindextype i = 0; i < width; i++) {
        *lambda++ = problem->stencils[a].west * (line[i] + line[j]);
      }
    }
  }
  free(line);
  s->fourier = fourier_create(size, 2, false);
  s->field = allocate(size * size, sizeof(double));
  s->modes = allocate(2 * num_modes, sizeof(double));
  s->factor = invert_real;
  s->solve = solve_by_fft;
}

/* ---- ILU(0) of one species, with ends that are not periodic ----
 *
 * For five points it changes only the diagonal: I - gamma A is about (D + L) D^-1 (D + U). */

static const double* entries_to(const Structured* s, Direction direction) {
  return s->entries + direction * s->count;
}

static void factor_ilu(Structured* s) {
  const sunindextype nx = s->problem->size;
  const double *south = entries_to(s, SOUTH), *west = entries_to(s, WEST);
  const double *east = entries_to(s, EAST), *north = entries_to(s, NORTH);
  const double *centre = entries_to(s, CENTRE), gamma = s->gamma, square = gamma * gamma;
  for (sunindextype p = 0; p < s->count; p++) {
    double pivot = 1 - gamma * centre[p];
    if (p >= nx) pivot -= square * south[p] * north[p - nx] * s->inverses[p - nx];
    if (p >= 1) pivot -= square * west[p] * east[p - 1] * s->inverses[p - 1];
    s->inverses[p] = 1 / pivot;
  }
}

/* Only one multiply-add at each point waits for the point before. */
static void solve_ilu(const Structured* s, const double* b, double* restrict x) {
  const sunindextype nx = s->problem->size, n = s->count;
  const double *south = entries_to(s, SOUTH), *west = entries_to(s, WEST);
  const double *east = entries_to(s, EAST), *north = entries_to(s, NORTH);
  const double *d = s->inverses, gamma = s->gamma;
  double previous = 0;
  for (sunindextype p = 0; p < n; p++) {
    const double known = d[p] * (p >= nx ? b[p] + gamma * south[p] * x[p - nx] : b[p]);
    x[p] = previous = gamma * d[p] * west[p] * previous + known;
  }
  for (sunindextype p = n - 1; p >= 0; p--) {
    const double known = p + nx < n ? x[p] + gamma * d[p] * north[p] * x[p + nx] : x[p];
    x[p] = previous = gamma * d[p] * east[p] * previous + known;
  }
}

static void prepare_ilu(Structured* s) {
  const Stencil* stencil = &s->problem->stencils[0];
  s->entries = allocate(STENCIL_POINTS * s->count, sizeof(double));
  for (sunindextype j = 0, p = 0; j < stencil->ny; j++) {
    for (sunindextype i = 0; i < stencil->nx; i++, p++) {
      const StencilRow row = stencil_row(stencil, i, j);
      for (int d = 0; d < STENCIL_POINTS; d++) s->entries[d * s->count + p] = row.value[d];
    }
  }
  s->factor = factor_ilu;
  s->solve = solve_ilu;
}

/* ---- The same for seven points, species by species ---- */

/* The weight that joins place i of axis a to the one before or after it; 0 if there is none. */
static double link_of(const Box* box, int a, sunindextype i, bool is_upper) {
  return is_upper ? (i + 1 < box->sizes[a] ? box->upper[a][i] : 0) : i > 0 ? box->lower[a][i] : 0;
}

static void factor_box_ilu(Structured* s) {
  const sunindextype n = s->problem->size, strides[] = {1, n, n * n};
  const double gamma = s->gamma;
  for (sunindextype line = 0, p = 0; line < s->count / n; line++) {
    const Box* box = &s->problem->boxes[line / (n * n)];
    sunindextype index[] = {0, line % n, line / n % n};
    for (; index[0] < n; index[0]++, p++) {
      double pivot = 1;
      for (int a = BOX_AXES - 1; a >= 0; a--) {
        const double lower = gamma * box->lower[a][index[a]];
        pivot += lower + gamma * box->upper[a][index[a]];
        if (index[a] == 0) continue;
        pivot -= lower * gamma * box->upper[a][index[a] - 1] * s->inverses[p - strides[a]];
      }
      s->inverses[p] = 1 / pivot;
    }
  }
}

/* The terms from other lines go first, in a loop that vectorises. */
static void sweep_box_line(const Structured* s, sunindextype line, bool is_upper, const double* b,
                           double* x) {
  const sunindextype n = s->problem->size, step = is_upper ? 1 : -1;
  const Box* box = &s->problem->boxes[line / (n * n)];
  const double gamma = s->gamma, *d = s->inverses + line * n;
  const double y_link = gamma * link_of(box, 1, line % n, is_upper);
  const double z_link = gamma * link_of(box, 2, line / n % n, is_upper);
  const double *y = y_link != 0 ? x + step * n : d, *z = z_link != 0 ? x + step * n * n : d;
  double previous = 0;
  if (is_upper) {
#pragma omp simd
    for (sunindextype i = 0; i < n; i++) x[i] += d[i] * (y_link * y[i] + z_link * z[i]);
    for (sunindextype i = n - 1; i >= 0; i--) {
      x[i] = previous = gamma * d[i] * box->upper[0][i] * previous + x[i];
    }
    return;
  }
#pragma omp simd
  for (sunindextype i = 0; i < n; i++) x[i] = d[i] * (b[i] + y_link * y[i] + z_link * z[i]);
  for (sunindextype i = 0; i < n; i++) {
    x[i] = previous = gamma * d[i] * box->lower[0][i] * previous + x[i];
  }
}

static void solve_box_ilu(const Structured* s, const double* b, double* x) {
  const sunindextype n = s->problem->size, lines = s->count / n;
  for (sunindextype l = 0; l < lines; l++) sweep_box_line(s, l, false, b + l * n, x + l * n);
  for (sunindextype l = lines - 1; l >= 0; l--) sweep_box_line(s, l, true, NULL, x + l * n);
}

Structured* structured_create(const Problem* problem) {
  Structured* solver = allocate(1, sizeof(Structured));
  *solver = (Structured){.problem = problem, .count = problem->length};
  if (problem->diagonal) {
    solver->factor = problem->complex_diagonal ? invert_complex : invert_real;
    solver->solve = problem->complex_diagonal ? divide_complex : divide_real;
  } else if (problem->form == FORM_GRID) {
    prepare_fft(solver);
  } else if (problem->model->num_axes == BOX_AXES) {
    solver->factor = factor_box_ilu;
    solver->solve = solve_box_ilu;
  } else {
    prepare_ilu(solver);
  }
  solver->inverses = allocate(solver->count, sizeof(double));
  return solver;
}

void structured_free(Structured* solver) {
  if (!solver) return;
  fourier_free(solver->fourier);
  free(solver->inverses);
  free(solver->entries);
  free(solver->field);
  free(solver->modes);
  free(solver);
}

void structured_solve(Structured* solver, double gamma, const double* b, double* x) {
  if (gamma != solver->gamma) {
    solver->gamma = gamma;
    solver->factor(solver);
  }
  solver->solve(solver, b, x);
}
