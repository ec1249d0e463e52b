/* u_t = DIFFUSION (u_xx + u_yy) - VELOCITY (u_x + u_y) + RATE u (u - 1/2) (1 - u) on [0, 1]^2 with
 * Neumann ends, by central differences. A is far from normal, and its eigenvalues are complex. */
#include "model.h"

static const double DIFFUSION = 0.01, VELOCITY = -10, RATE = 100;

static void nonlinear_part(const Problem* problem, int worker, double t, const double* u,
                           double* out) {
  (void)worker, (void)t;
  for (sunindextype i = 0; i < problem->length; i++) {
    out[i] = RATE * u[i] * (u[i] - 0.5) * (1 - u[i]);
  }
}

static void jacobian(const Problem* problem, const double* u, double* field) {
  for (sunindextype i = 0; i < problem->length; i++) {
    field[i] = RATE * (3 * u[i] * (1 - u[i]) - 0.5);
  }
}

static void build(Problem* problem) {
  const sunindextype n = problem->size;
  const double dx = 1 / (double)n;
  problem_use_grid(problem, 1, dx, EXPRK_NEUMANN);
  problem_set_diffusion(problem, 0, DIFFUSION);
  Stencil* stencil = &problem->stencils[0];
  stencil->west = stencil->south += VELOCITY / (2 * dx);
  stencil->east = stencil->north -= VELOCITY / (2 * dx);

  for (sunindextype j = 0; j < n; j++) {
    for (sunindextype i = 0; i < n; i++) {
      const double x = ((double)i + 0.5) * dx, y = ((double)j + 0.5) * dx;
      const double bump = 16 * x * (1 - x) * y * (1 - y);
      problem->y0[j * n + i] = 0.3 + bump * bump;
    }
  }
  problem->g = nonlinear_part;
  problem->jacobian = jacobian;
}

const Model advection_model = {.name = "advection",
                               .summary = "2-D advection, diffusion and reaction",
                               .default_size = 200,
                               .num_axes = 2,
                               .default_form = FORM_MATRIX,
                               .offers = {[FORM_MATRIX] = true, [FORM_CALLBACK] = true},
                               .t_end = 0.08,
                               .build = build};
