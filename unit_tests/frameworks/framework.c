#include "frameworks/framework.h"

#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdlib.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_pcg.h>
#include <sunlinsol/sunlinsol_spgmr.h>

#define STEPPER(f, name, ...) \
  ((f)->is.uses_arkstep ? ARKStep##name(__VA_ARGS__) : EXPRKStep##name(__VA_ARGS__))

static const double PI = 3.14159265358979323846;

/* ---- Tridiagonal matrices ---- */

static void multiply(int n, const Tridiagonal* a, const double* x, double* out) {
  for (int i = 0; i < n; i++) {
    out[i] = a->diagonal[i] * x[i] + (i > 0 ? a->lower[i] * x[i - 1] : 0) +
             (i + 1 < n ? a->upper[i] * x[i + 1] : 0);
  }
}

static void solve(const Framework* f, const Tridiagonal* a, N_Vector rhs, N_Vector solution) {
  const double* b = NV_DATA_S(rhs);
  double *x = NV_DATA_S(solution), *ratio = f->work;
  for (int i = 0; i < f->is.n; i++) {
    const double pivot = a->diagonal[i] - (i > 0 ? a->lower[i] * ratio[i - 1] : 0);
    ratio[i] = a->upper[i] / pivot;
    x[i] = (b[i] - (i > 0 ? a->lower[i] * x[i - 1] : 0)) / pivot;
  }
  for (int i = f->is.n - 2; i >= 0; i--) x[i] -= ratio[i] * x[i + 1];
}

static void write_band(int n, const Tridiagonal* a, SUNMatrix band) {
  SUNMatZero(band);
  for (int i = 0; i < n; i++) {
    SM_ELEMENT_B(band, i, i) = a->diagonal[i];
    if (i > 0) SM_ELEMENT_B(band, i, i - 1) = a->lower[i];
    if (i + 1 < n) SM_ELEMENT_B(band, i, i + 1) = a->upper[i];
  }
}

/* ---- The equation. Element e lies between the unknowns e - 1 and e ---- */

static void find_exact(Framework* f, double t) {
  for (int i = 0; i < f->is.n; i++) {
    const double x = (i + 1.0) / (f->is.n + 1);
    f->exact[i] = sin(PI * x) * cos(3 * t) + 0.3 * sin(2 * PI * x) * sin(6 * t);
    f->rate[i] = -3 * sin(PI * x) * sin(3 * t) + 1.8 * sin(2 * PI * x) * cos(6 * t);
  }
}

static double conductance(const Framework* f, double t, int e) {
  const double length = f->is.n + 1;
  const bool falls = f->is.collapse > 0 && fabs(e / length - 0.3) < 0.02;
  return length * length * (falls ? pow(10, -f->is.collapse / (1 + exp(20 - 40 * t))) : 1);
}

static double potential(const Framework* f, const double* u, int i) {
  return i < 0 || i == f->is.n ? 0 : u[i] + u[i] * u[i] * u[i] / 3;
}

static double diffusion(const Framework* f, double t, const double* u, int i) {
  return conductance(f, t, i + 1) * (potential(f, u, i + 1) - potential(f, u, i)) -
         conductance(f, t, i) * (potential(f, u, i) - potential(f, u, i - 1));
}

static void mass_row(const Framework* f, double t, int i, double* row) {
  const double swing = f->is.mass_swing, length = f->is.n + 1;
  const double left = swing == 0 ? 1 : 1 + swing * sin(4 * t + 3 * i / length);
  const double right = swing == 0 ? 1 : 1 + swing * sin(4 * t + 3 * (i + 1) / length);
  const bool has_mass = f->is.mass != NO_MASS;
  row[0] = has_mass && i > 0 ? left / 6 : 0;
  row[1] = has_mass ? (left + right) / 3 : 1;
  row[2] = has_mass && i + 1 < f->is.n ? right / 6 : 0;
}

int framework_rhs(sunrealtype t, N_Vector y, N_Vector out, void* data) {
  Framework* f = data;
  f->rhs_calls++;
  find_exact(f, t);
  for (int i = 0; i < f->is.n; i++) {
    double m[3];
    mass_row(f, t, i, m);
    NV_Ith_S(out, i) = diffusion(f, t, NV_DATA_S(y), i) - diffusion(f, t, f->exact, i) +
                       m[1] * f->rate[i] + (i > 0 ? m[0] * f->rate[i - 1] : 0) +
                       (i + 1 < f->is.n ? m[2] * f->rate[i + 1] : 0);
  }
  return 0;
}

/* ---- M - gamma J ---- */

static int set_up(sunrealtype t, N_Vector y, N_Vector fy, sunbooleantype jok, sunbooleantype* jcur,
                  sunrealtype gamma, void* data) {
  (void)fy;
  Framework* f = data;
  const double* u = NV_DATA_S(y);
  const Tridiagonal* j = &f->jacobian;
  f->setups++;
  f->jacobians += * jcur = !jok;
  for (int i = 0; i < f->is.n; i++) {
    if (!jok) {
      const double left = conductance(f, t, i), right = conductance(f, t, i + 1);
      j->lower[i] = i > 0 ? left * (1 + u[i - 1] * u[i - 1]) : 0;
      j->diagonal[i] = -(left + right) * (1 + u[i] * u[i]);
      j->upper[i] = i + 1 < f->is.n ? right * (1 + u[i + 1] * u[i + 1]) : 0;
    }
    double m[3];
    mass_row(f, t, i, m);
    f->system.lower[i] = m[0] - gamma * j->lower[i];
    f->system.diagonal[i] = m[1] - gamma * j->diagonal[i];
    f->system.upper[i] = m[2] - gamma * j->upper[i];
  }
  return f->setup_flag;
}

static int linear_system(sunrealtype t, N_Vector y, N_Vector fy, SUNMatrix a, SUNMatrix m,
                         sunbooleantype jok, sunbooleantype* jcur, sunrealtype gamma, void* data,
                         N_Vector tmp1, N_Vector tmp2, N_Vector tmp3) {
  (void)tmp1, (void)tmp2, (void)tmp3;
  Framework* f = data;
  if (m != f->mass_matrix || (f->is.solver != BAND_SYSTEM && a->content != f)) return -1;
  const int flag = set_up(t, y, fy, jok, jcur, gamma, f);
  if (f->is.solver == BAND_SYSTEM) write_band(f->is.n, &f->system, a);
  return flag;
}

static int solve_system(SUNLinearSolver solver, SUNMatrix a, N_Vector x, N_Vector b,
                        sunrealtype tolerance) {
  (void)a, (void)tolerance;
  Framework* f = solver->content;
  f->solves++;
  solve(f, &f->system, b, x);
  return 0;
}

static int precondition(sunrealtype t, N_Vector y, N_Vector fy, N_Vector r, N_Vector z,
                        sunrealtype gamma, sunrealtype delta, int side, void* data) {
  (void)t, (void)y, (void)fy, (void)gamma, (void)delta, (void)side;
  Framework* f = data;
  f->solves++;
  solve(f, &f->system, r, z);
  return 0;
}

/* ---- M ---- */

static int assemble_mass(sunrealtype t, void* data) {
  const Framework* f = data;
  for (int i = 0; i < f->is.n; i++) {
    double m[3];
    mass_row(f, t, i, m);
    f->mass.lower[i] = m[0];
    f->mass.diagonal[i] = m[1];
    f->mass.upper[i] = m[2];
  }
  return 0;
}

static int mass_function(sunrealtype t, SUNMatrix m, void* data, N_Vector tmp1, N_Vector tmp2,
                         N_Vector tmp3) {
  (void)tmp1, (void)tmp2, (void)tmp3;
  const Framework* f = data;
  assemble_mass(t, data);
  if (f->is.mass == MASS_BAND) write_band(f->is.n, &f->mass, m);
  return 0;
}

static int mass_times(N_Vector x, N_Vector out, sunrealtype t, void* data) {
  (void)t;
  const Framework* f = data;
  multiply(f->is.n, &f->mass, NV_DATA_S(x), NV_DATA_S(out));
  return 0;
}

static int mass_product(SUNMatrix m, N_Vector x, N_Vector out) {
  return mass_times(x, out, 0, m->content);
}

static int solve_mass(SUNLinearSolver solver, SUNMatrix m, N_Vector x, N_Vector b,
                      sunrealtype tolerance) {
  (void)tolerance;
  const Framework* f = solver->content;
  if (m != f->mass_matrix) return -1;
  solve(f, &f->mass, b, x);
  return 0;
}

/* Jacobi's method halves the residual in each round. */
static int iterate_mass(SUNLinearSolver solver, SUNMatrix m, N_Vector x, N_Vector b,
                        sunrealtype tolerance) {
  (void)m;
  Framework* f = solver->content;
  const double goal = tolerance * sqrt(N_VDotProd(b, b));
  for (int round = 0; round < 60; round++, f->mass_iterations++) {
    double square = 0;
    multiply(f->is.n, &f->mass, NV_DATA_S(x), f->work);
    for (int i = 0; i < f->is.n; i++) {
      const double residual = NV_Ith_S(b, i) - f->work[i];
      square += residual * residual;
      NV_Ith_S(x, i) += residual / f->mass.diagonal[i];
    }
    if (sqrt(square) <= goal) return 0;
  }
  return SUNLS_CONV_FAIL;
}

/* ---- The wrapper ---- */

static N_Vector_ID custom_vector_id(N_Vector v) {
  (void)v;
  return SUNDIALS_NVEC_CUSTOM;
}

static SUNMatrix_ID custom_id(SUNMatrix matrix) {
  (void)matrix;
  return SUNMATRIX_CUSTOM;
}

static SUNLinearSolver_Type iterative_type(SUNLinearSolver solver) {
  (void)solver;
  return SUNLINEARSOLVER_MATRIX_ITERATIVE;
}

static SUNLinearSolver_Type direct_type(SUNLinearSolver solver) {
  (void)solver;
  return SUNLINEARSOLVER_DIRECT;
}

static void make_empty(Framework* f, SUNLinearSolver* solver, SUNMatrix* matrix) {
  *matrix = SUNMatNewEmpty(f->ctx);
  (*matrix)->ops->getid = custom_id;
  (*matrix)->ops->destroy = SUNMatFreeEmpty;
  *solver = SUNLinSolNewEmpty(f->ctx);
  (*solver)->ops->gettype = iterative_type;
  (*matrix)->content = (*solver)->content = f;
}

static void make_band(const Framework* f, SUNLinearSolver* solver, SUNMatrix* matrix) {
  *matrix = SUNBandMatrix(f->is.n, 1, 1, f->ctx);
  *solver = SUNLinSol_Band(f->y, *matrix, f->ctx);
}

static void attach_solver(Framework* f) {
  if (f->is.solver == PRECONDITIONED) {
    f->solver = SUNLinSol_SPGMR(f->y, SUN_PREC_LEFT, 0, f->ctx);
  } else if (f->is.solver == BAND_SYSTEM) {
    make_band(f, &f->solver, &f->matrix);
  } else {
    make_empty(f, &f->solver, &f->matrix);
    f->solver->ops->solve = solve_system;
    if (f->is.solver == OWN_DIRECT) f->solver->ops->gettype = direct_type;
  }
  ASSERT_OK(STEPPER(f, SetLinearSolver, f->mem, f->solver, f->matrix));
  ASSERT_OK(f->matrix ? STEPPER(f, SetLinSysFn, f->mem, linear_system)
                      : STEPPER(f, SetPreconditioner, f->mem, set_up, precondition));
}

static void attach_mass(Framework* f) {
  if (f->is.mass == MASS_TIMES) {
    f->mass_solver = SUNLinSol_PCG(f->y, SUN_PREC_NONE, 100, f->ctx);
  } else if (f->is.mass == MASS_BAND) {
    make_band(f, &f->mass_solver, &f->mass_matrix);
  } else {
    make_empty(f, &f->mass_solver, &f->mass_matrix);
    f->mass_matrix->ops->matvec = mass_product;
    f->mass_solver->ops->solve = f->is.iterates_mass ? iterate_mass : solve_mass;
  }
  ASSERT_OK(STEPPER(f, SetMassLinearSolver, f->mem, f->mass_solver, f->mass_matrix,
                    f->is.says_mass_varies));
  ASSERT_OK(f->mass_matrix ? STEPPER(f, SetMassFn, f->mem, mass_function)
                           : STEPPER(f, SetMassTimes, f->mem, assemble_mass, mass_times, f));
}

Framework* framework_new(Setting setting) {
  Framework* f = calloc(1, sizeof *f);
  *f = (Framework){.is = setting, .ctx = new_context()};
  double** arrays[] = {&f->jacobian.lower,
                       &f->jacobian.diagonal,
                       &f->jacobian.upper,
                       &f->system.lower,
                       &f->system.diagonal,
                       &f->system.upper,
                       &f->mass.lower,
                       &f->mass.diagonal,
                       &f->mass.upper,
                       &f->exact,
                       &f->rate,
                       &f->work};
  const size_t n = (size_t)setting.n;
  f->storage = calloc(n * COUNT_OF(arrays), sizeof *f->storage);
  for (size_t i = 0; i < COUNT_OF(arrays); i++) *arrays[i] = f->storage + i * n;
  f->y = N_VNew_Serial(setting.n, f->ctx);
  if (setting.hides_arrays) f->y->ops->nvgetvectorid = custom_vector_id;
  find_exact(f, 0);
  for (int i = 0; i < setting.n; i++) NV_Ith_S(f->y, i) = f->exact[i];

  f->mem = STEPPER(f, Create, NULL, framework_rhs, 0, f->y, f->ctx);
  if (!setting.uses_arkstep) EXPRKStepSetErrHandlerFn(f->mem, keep_message, &f->messages);
  ASSERT_OK(STEPPER(f, SetUserData, f->mem, f));
  ASSERT_OK(STEPPER(f, SStolerances, f->mem, setting.rtol, setting.rtol / 10));
  ASSERT_OK(STEPPER(f, SetMaxNumSteps, f->mem, 100000));
  if (setting.fixed_step > 0) ASSERT_OK(STEPPER(f, SetFixedStep, f->mem, setting.fixed_step));
  if (!setting.uses_arkstep) ASSERT_OK(EXPRKStepSetMaxVectors(f->mem, setting.max_vectors));
  /* Without this, ARKStep takes a hundred times the steps, and would be too easy to match. */
  if (setting.uses_arkstep) ASSERT_OK(ARKStepSetDeduceImplicitRhs(f->mem, SUNTRUE));
  if (setting.solver != NO_SOLVER) attach_solver(f);
  if (setting.mass != NO_MASS) attach_mass(f);
  return f;
}

static void free_solver(const Framework* f, SUNLinearSolver solver, SUNMatrix matrix) {
  if (solver && solver->content == f) solver->content = NULL;
  SUNLinSolFree(solver);
  SUNMatDestroy(matrix);
}

void framework_free(Framework* f) {
  STEPPER(f, Free, &f->mem);
  free_solver(f, f->solver, f->matrix);
  free_solver(f, f->mass_solver, f->mass_matrix);
  N_VDestroy(f->y);
  SUNContext_Free(&f->ctx);
  free(f->storage);
  free(f);
}

double framework_error(Framework* f, double t) {
  double reached = 0, sum = 0;
  const int flag = STEPPER(f, Evolve, f->mem, t, f->y, &reached, ARK_NORMAL);
  ck_assert_msg(flag >= 0, "flag %d: %s", flag, f->messages.text);
  find_exact(f, t);
  for (int i = 0; i < f->is.n; i++) sum += pow(NV_Ith_S(f->y, i) - f->exact[i], 2);
  return sqrt(sum / f->is.n);
}
