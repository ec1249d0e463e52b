/* u_t = div(kappa grad u) + u - u^3 on [-1, 1]^2 with no flux through the walls, by finite volumes.
 * No fast transform diagonalises A, because kappa varies. */
#include <math.h>

#include "model.h"

static double kappa(double x, double y) { return 0.1 * (1 + 0.5 * sin(PI * x) * sin(PI * y)); }

static void nonlinear_part(const Problem* problem, int worker, double t, const double* u,
                           double* out) {
  (void)worker, (void)t;
  for (sunindextype i = 0; i < problem->length; i++) out[i] = u[i] * (1 - u[i] * u[i]);
}

static void jacobian(const Problem* problem, const double* u, double* field) {
  for (sunindextype i = 0; i < problem->length; i++) field[i] = 1 - 3 * u[i] * u[i];
}

void problem_use_bistable_reaction(Problem* problem) {
  problem->g = nonlinear_part;
  problem->jacobian = jacobian;
}

static void build(Problem* problem) {
  const sunindextype n = problem->size;
  const double dx = 2 / (double)n;
  problem_use_grid(problem, 1, dx, EXPRK_NEUMANN);

  /* The faces on the walls keep the weight 0. */
  problem->table = allocate(2 * (problem->length + n), sizeof(double));
  double *x_faces = problem->table, *y_faces = x_faces + problem->length + n;
  for (sunindextype j = 0; j < n; j++) {
    for (sunindextype i = 0; i < n; i++) {
      const double x = -1 + ((double)i + 0.5) * dx, y = -1 + ((double)j + 0.5) * dx;
      problem->y0[j * n + i] = 0.1 + 0.1 * cos(2 * PI * x) * cos(2 * PI * y);
      if (i > 0) x_faces[j * n + i] = kappa(x - dx / 2, y) / (dx * dx);
      if (j > 0) y_faces[j * n + i] = kappa(x, y - dx / 2) / (dx * dx);
    }
  }
  problem->stencils[0].x_faces = x_faces;
  problem->stencils[0].y_faces = y_faces;
  problem_use_bistable_reaction(problem);
  problem->symmetric = true;
}

const Model allen_cahn_model = {.name = "allen_cahn",
                                .summary = "2-D phase separation with a variable coefficient",
                                .default_size = 200,
                                .num_axes = 2,
                                .default_form = FORM_MATRIX,
                                .offers = {[FORM_MATRIX] = true, [FORM_CALLBACK] = true},
                                .t_end = 1,
                                .build = build};
