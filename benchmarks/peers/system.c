/* A model problem in the terms of CVODE and ARKODE. */
#include "system.h"

#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdlib.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_klu.h>
#include <sunlinsol/sunlinsol_pcg.h>
#include <sunlinsol/sunlinsol_spbcgs.h>
#include <sunlinsol/sunlinsol_spgmr.h>

/* ---- Callbacks ---- */

/* Counts a call of g, and now and then looks at the clock. */
static int count_g(System* system) {
  enum { CLOCK_PERIOD = 16 };
  const bool look = ++system->work.g_evals % CLOCK_PERIOD == 0 || system->matrix;
  if (look && seconds_on(system->cpu_time) > system->deadline) system->work.interrupted = true;
  return system->work.interrupted ? -1 : 0;
}

int system_rhs(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  System* system = data;
  problem_rhs(system->problem, t, NV_DATA_S(y), NV_DATA_S(f));
  system->work.products++;
  return count_g(system);
}

int system_nonlinear(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  System* system = data;
  system->problem->g(system->problem, 0, t, NV_DATA_S(y), NV_DATA_S(f));
  return count_g(system);
}

int system_linear(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)t;
  System* system = data;
  problem_apply(system->problem, NV_DATA_S(y), NV_DATA_S(f), false);
  system->work.products++;
  return 0;
}

int system_weights(N_Vector y, N_Vector weights, void* data) {
  const double tolerance = ((const System*)data)->tolerance, *u = NV_DATA_S(y);
  double* w = NV_DATA_S(weights);
  for (sunindextype i = 0; i < NV_LENGTH_S(y); i++) w[i] = 1 / (tolerance * fabs(u[i]) + tolerance);
  return 0;
}

int system_jacobian_setup(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)t, (void)f;
  const System* system = data;
  if (system->jacobian) system->problem->jacobian(system->problem, NV_DATA_S(y), system->jacobian);
  return 0;
}

int system_jacobian_times(N_Vector v, N_Vector z, sunrealtype t, N_Vector y, N_Vector f, void* data,
                          N_Vector work) {
  (void)y, (void)f, (void)work;
  System* system = data;
  if (!system->jacobian) return system_linear(t, v, z, data);
  const int species = system->problem->num_species;
  const sunindextype n = system->problem->length / species;
  const double *in = NV_DATA_S(v), *fields = system->jacobian;
  double* out = NV_DATA_S(z);
  if (species == 1) {
    for (sunindextype i = 0; i < n; i++) out[i] = fields[i] * in[i];
  } else {
#pragma omp simd
    for (sunindextype i = 0; i < n; i++) {
      out[i] = fields[i] * in[i] + fields[n + i] * in[n + i];
      out[n + i] = fields[2 * n + i] * in[i] + fields[3 * n + i] * in[n + i];
    }
  }
  problem_apply(system->problem, in, out, true);
  system->work.products++;
  return 0;
}

int system_precondition(sunrealtype t, N_Vector y, N_Vector f, N_Vector r, N_Vector z,
                        sunrealtype gamma, sunrealtype delta, int side, void* data) {
  (void)t, (void)y, (void)f, (void)delta, (void)side;
  System* system = data;
  structured_solve(system->structured, gamma, NV_DATA_S(r), NV_DATA_S(z));
  system->work.solves++;
  return 0;
}

/* ---- The matrix I - gamma J ---- */

/* Appends an entry to a CSR matrix, or sets it in a band matrix. */
static void put(SUNMatrix matrix, bool band, sunindextype* count, sunindextype row,
                sunindextype column, double value) {
  if (band) {
    SM_ELEMENT_B(matrix, row, column) = value;
    return;
  }
  SM_INDEXVALS_S(matrix)[*count] = column;
  SM_DATA_S(matrix)[*count] = value;
  SM_INDEXPTRS_S(matrix)[row + 1] = ++*count;
}

void system_assemble(System* system, N_Vector y, double gamma) {
  const Problem* problem = system->problem;
  const SUNMatrix A = problem->matrix;
  const int species = problem->num_species;
  const sunindextype n = problem->length / species;
  const bool band = system->peer->solver == BAND;
  system_jacobian_setup(0, y, NULL, system);
  sunindextype count = 0;
  for (int a = 0; a < species; a++) {
    const double* fields = system->jacobian ? system->jacobian + a * species * n : NULL;
    for (sunindextype p = 0, row = a * n; p < n; p++, row++) {
      const double diagonal = 1 - (fields ? gamma * fields[a * n + p] : 0);
      for (sunindextype k = SM_INDEXPTRS_S(A)[row]; k < SM_INDEXPTRS_S(A)[row + 1]; k++) {
        const sunindextype column = SM_INDEXVALS_S(A)[k];
        const double value = (column == row ? diagonal : 0) - gamma * SM_DATA_S(A)[k];
        put(system->matrix, band, &count, row, column, value);
      }
      for (int b = 0; fields && b < species; b++) {
        if (b != a) put(system->matrix, band, &count, row, b * n + p, -gamma * fields[b * n + p]);
      }
    }
  }
}

/* ---- Linear solvers ---- */

static SUNLinearSolver_Type embedded_type(SUNLinearSolver solver) {
  (void)solver;
  return SUNLINEARSOLVER_MATRIX_EMBEDDED;
}

static int embedded_solve(SUNLinearSolver solver, SUNMatrix A, N_Vector x, N_Vector b,
                          sunrealtype tolerance) {
  (void)A;
  System* system = solver->content;
  double gamma = 0;
  if (system->get_gamma(system->mem, &gamma) != 0) return -1;
  return system_precondition(0, NULL, NULL, b, x, gamma, tolerance, 0, system);
}

static int embedded_free(SUNLinearSolver solver) {
  SUNLinSolFreeEmpty(solver);
  return 0;
}

static SUNLinearSolver embedded_solver(System* system) {
  SUNLinearSolver solver = SUNLinSolNewEmpty(system->problem->ctx);
  if (!solver) return NULL;
  solver->content = system;
  solver->ops->gettype = embedded_type;
  solver->ops->solve = embedded_solve;
  solver->ops->free = embedded_free;
  return solver;
}

static SUNLinearSolver klu_solver(System* system, N_Vector like) {
  enum { AMD_ORDERING = 0 };
  const Problem* problem = system->problem;
  const sunindextype n = problem->length, entries = (STENCIL_POINTS + problem->num_species) * n;
  system->matrix = SUNSparseMatrix(n, n, entries, CSR_MAT, problem->ctx);
  SUNLinearSolver solver = SUNLinSol_KLU(like, system->matrix, problem->ctx);
  if (!solver) return NULL;
  SUNLinSol_KLUSetOrdering(solver, AMD_ORDERING);
  SUNLinSol_KLUGetCommon(solver)->btf = 0; /* it can only move the pivots off the diagonal */
  return solver;
}

static SUNLinearSolver make_solver(System* system, N_Vector like) {
  SUNContext ctx = system->problem->ctx;
  const int side = system->peer->preconditioned ? SUN_PREC_LEFT : SUN_PREC_NONE;
  const int iterations = system->peer->max_iterations;
  switch (system->peer->solver) {
    case GMRES:
      return SUNLinSol_SPGMR(like, side, iterations, ctx);
    case BICGSTAB:
      return SUNLinSol_SPBCGS(like, side, iterations, ctx);
    case PCG:
      return SUNLinSol_PCG(like, side, iterations, ctx);
    case KLU:
      return klu_solver(system, like);
    case BAND: /* for one species on a line */
      system->matrix = SUNBandMatrix(system->problem->length, 1, 1, ctx);
      return SUNLinSol_Band(like, system->matrix, ctx);
    case STRUCTURED:
      return embedded_solver(system);
    default:
      return NULL;
  }
}

void system_init(System* system, const Problem* problem, const Job* job, bool cpu_time,
                 N_Vector like) {
  const Peer* peer = job->peer;
  *system = (System){.problem = problem,
                     .peer = peer,
                     .tolerance = job->tolerance,
                     .cpu_time = cpu_time,
                     .deadline = seconds_on(cpu_time) + job->max_seconds};
  system->solver = make_solver(system, like);
  if (peer->preconditioned || peer->solver == STRUCTURED) {
    system->structured = structured_create(problem);
  }
  if (peer->integrator == CVODE_BDF && peer->solver != STRUCTURED && problem->jacobian) {
    system->jacobian = allocate(problem->num_species * problem->length, sizeof(double));
  }
}

void system_release(System* system) {
  if (system->solver) SUNLinSolFree(system->solver);
  if (system->matrix) SUNMatDestroy(system->matrix);
  structured_free(system->structured);
  free(system->jacobian);
}
