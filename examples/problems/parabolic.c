/* u_t = u_xx + 1 / (1 + u^2) + source on [0, 1], with the solution x (1 - x) e^t. Second
 * differences are exact for it, so all the error is in time. */
#include <math.h>

#include "model.h"

static void nonlinear_part(const Problem* problem, int worker, double t, const double* u,
                           double* out) {
  (void)worker;
  const double growth = exp(t);
  const double* shape = problem->y0;
  for (sunindextype i = 0; i < problem->length; i++) {
    const double solution = shape[i] * growth;
    const double source = solution + 2 * growth - 1 / (1 + solution * solution);
    out[i] = 1 / (1 + u[i] * u[i]) + source;
  }
}

static void jacobian(const Problem* problem, const double* u, double* field) {
  for (sunindextype i = 0; i < problem->length; i++) {
    const double denominator = 1 + u[i] * u[i];
    field[i] = -2 * u[i] / (denominator * denominator);
  }
}

static void exact(const Problem* problem, double t, double* values) {
  const double growth = exp(t);
  for (sunindextype i = 0; i < problem->length; i++) {
    const double x = (double)(i + 1) * problem->spacing;
    values[i] = x * (1 - x) * growth;
  }
}

static void build(Problem* problem) {
  problem_use_grid(problem, 1, 1 / (double)(problem->size + 1), EXPRK_DIRICHLET);
  problem_set_diffusion(problem, 0, 1);
  exact(problem, 0, problem->y0);
  problem->g = nonlinear_part;
  problem->jacobian = jacobian;
  problem->exact = exact;
  problem->symmetric = true;
}

const Model parabolic_model = {
    .name = "parabolic",
    .summary = "a semilinear heat equation with a known solution",
    .default_size = 200,
    .num_axes = 1,
    .default_form = FORM_MATRIX,
    .offers = {[FORM_MATRIX] = true, [FORM_CALLBACK] = true, [FORM_GRID] = EXPRK_ENABLE_FFTW},
    .t_end = 1,
    .build = build};
