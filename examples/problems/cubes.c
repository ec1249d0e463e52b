/* Two problems in 3-D with Neumann ends, by finite volumes.
 *
 *   drift        u_t = 0.1 lap u - v . grad u + u - u^3 on [-1, 1]^3, with cells that shrink
 * towards the walls brusselator  u_t = 0.02 lap u + 1 + u^2 v - 4 u,  v_t = 0.01 lap v + 3 u - u^2
 * v on [0, 1]^3 */
#include <math.h>

#include "model.h"

static void use_boxes(Problem* problem, int num_species) {
  const sunindextype n = problem->size;
  for (int s = 0; s < num_species; s++) problem->boxes[s] = box_create(n, n, n);
  problem->num_species = num_species;
  problem->length = problem->num_values = num_species * n * n * n;
  problem->y0 = allocate(problem->length, sizeof(double));
}

/* Of the cell at p, along an axis. */
static double centre(const double* walls, sunindextype n, sunindextype p, int axis) {
  const sunindextype i = (axis == 0 ? p : axis == 1 ? p / n : p / n / n) % n;
  return (walls[i] + walls[i + 1]) / 2;
}

static void build_drift(Problem* problem) {
  static const double stretch = 1.5, velocity[] = {0.3, -0.2, 0.1};
  const sunindextype n = problem->size;
  use_boxes(problem, 1);
  double* walls = problem->table = allocate(n + 1, sizeof(double));
  for (sunindextype i = 0; i <= n; i++) {
    walls[i] = tanh(stretch * (2 * (double)i / (double)n - 1)) / tanh(stretch);
  }
  for (int a = 0; a < BOX_AXES; a++) box_set_axis(problem->boxes, a, walls, 0.1, velocity[a]);
  for (sunindextype p = 0; p < problem->length; p++) {
    double wave = 1;
    for (int a = 0; a < BOX_AXES; a++) wave *= cos(2 * PI * centre(walls, n, p, a));
    problem->y0[p] = 0.1 + 0.1 * wave;
  }
  problem_use_bistable_reaction(problem);
}

static void brusselator(const Problem* problem, int worker, double t, const double* y,
                        double* out) {
  (void)worker, (void)t;
  const sunindextype n = problem->length / 2;
#pragma omp simd
  for (sunindextype i = 0; i < n; i++) {
    const double u = y[i], exchange = u * (u * y[n + i] - 3);
    out[i] = 1 - u + exchange;
    out[n + i] = -exchange;
  }
}

static void brusselator_jacobian(const Problem* problem, const double* y, double* fields) {
  const sunindextype n = problem->length / 2;
#pragma omp simd
  for (sunindextype i = 0; i < n; i++) {
    const double u = y[i], by_u = 2 * u * y[n + i] - 3;
    fields[i] = by_u - 1;
    fields[n + i] = u * u;
    fields[2 * n + i] = -by_u;
    fields[3 * n + i] = -u * u;
  }
}

static void build_brusselator(Problem* problem) {
  const sunindextype n = problem->size, points = n * n * n;
  use_boxes(problem, 2);
  double* walls = problem->table = allocate(n + 1, sizeof(double));
  for (sunindextype i = 0; i <= n; i++) walls[i] = (double)i / (double)n;
  for (int a = 0; a < BOX_AXES; a++) {
    box_set_axis(&problem->boxes[0], a, walls, 0.02, 0);
    box_set_axis(&problem->boxes[1], a, walls, 0.01, 0);
  }
  for (sunindextype p = 0; p < points; p++) {
    const double x = centre(walls, n, p, 0), y = centre(walls, n, p, 1), z = centre(walls, n, p, 2);
    problem->y0[p] = 1 + 0.5 * cos(PI * x) * cos(2 * PI * y) * cos(3 * PI * z);
    problem->y0[points + p] = 3 + 0.5 * cos(2 * PI * x) * cos(PI * z);
  }
  problem->g = brusselator;
  problem->jacobian = brusselator_jacobian;
  problem->symmetric = true;
}

const Model drift_model = {.name = "drift",
                           .summary = "3-D phase separation with drift, on a stretched grid",
                           .default_size = 44,
                           .num_axes = 3,
                           .default_form = FORM_MATRIX,
                           .offers = {[FORM_MATRIX] = true, [FORM_CALLBACK] = true},
                           .t_end = 1,
                           .build = build_drift};

const Model brusselator_model = {.name = "brusselator",
                                 .summary = "3-D oscillating reaction, with a million unknowns",
                                 .default_size = 80,
                                 .num_axes = 3,
                                 .default_form = FORM_MATRIX,
                                 .offers = {[FORM_MATRIX] = true, [FORM_CALLBACK] = true},
                                 .t_end = 1,
                                 .build = build_brusselator};
