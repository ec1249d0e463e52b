#include "solve.h"

#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdlib.h>
#include <string.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_klu.h>
#include <sunlinsol/sunlinsol_pcg.h>
#include <sunlinsol/sunlinsol_spgmr.h>

#include "ilu.h"
#include "problems/problem.h"

enum { GMRES_VECTORS = 30, SMALL_REFERENCE = 100 };
static const double REFERENCE_RTOL = 1e-13;

typedef struct {
  const Ivp* ivp;
  const Integrator* integrator;
  void* mem;
  N_Vector y;
  SUNMatrix matrix, mass_matrix;
  SUNLinearSolver solver, mass_solver;
  Ilu ilu, mass_ilu;
  Instant now;
  Work work;
} Run;

/* ---- Callbacks ---- */

static int rhs(double t, N_Vector y, N_Vector f, void* data) {
  Run* run = data;
  run->work.f_calls++;
  run->ivp->rhs((Instant){t, run->now.restarts}, NV_DATA_S(y), NV_DATA_S(f));
  return 0;
}

static Entries entries_of(SUNMatrix matrix) {
  if (SUNMatGetID(matrix) == SUNMATRIX_DENSE) {
    return (Entries){.values = SM_DATA_D(matrix), .stride = SM_ROWS_D(matrix)};
  }
  if (SUNMatGetID(matrix) == SUNMATRIX_BAND) {
    return (Entries){.values = SM_COLUMN_B(matrix, 0), .stride = SM_LDIM_B(matrix) - 1};
  }
  SM_INDEXPTRS_S(matrix)[0] = 0;
  return (Entries){.values = SM_DATA_S(matrix),
                   .row_starts = SM_INDEXPTRS_S(matrix),
                   .columns = SM_INDEXVALS_S(matrix)};
}

static int jacobian(double t, N_Vector y, N_Vector f, SUNMatrix matrix, void* data, N_Vector work1,
                    N_Vector work2, N_Vector work3) {
  (void)f, (void)work1, (void)work2, (void)work3;
  Run* run = data;
  run->work.jacobians++;
  Entries entries = entries_of(matrix);
  run->ivp->jacobian(t, NV_DATA_S(y), &entries);
  return 0;
}

static int times(N_Vector v, N_Vector jv, double t, N_Vector y, N_Vector f, void* data,
                 N_Vector work) {
  (void)t, (void)f, (void)work;
  Run* run = data;
  run->work.products++;
  run->ivp->times(NV_DATA_S(y), NV_DATA_S(v), NV_DATA_S(jv));
  return 0;
}

static int factor(double t, N_Vector y, N_Vector f, sunbooleantype reuse, sunbooleantype* renewed,
                  double gamma, void* data) {
  (void)f;
  Run* run = data;
  *renewed = !reuse;
  if (*renewed) {
    run->work.jacobians++;
    ilu_set_jacobian(&run->ilu, run->ivp, t, NV_DATA_S(y));
  }
  ilu_factor(&run->ilu, gamma);
  return 0;
}

static int precondition(double t, N_Vector y, N_Vector f, N_Vector r, N_Vector z, double gamma,
                        double tolerance, int side, void* data) {
  (void)t, (void)y, (void)f, (void)gamma, (void)tolerance, (void)side;
  Run* run = data;
  run->work.preconditionings++;
  ilu_solve(&run->ilu, NV_DATA_S(r), NV_DATA_S(z));
  return 0;
}

static int fill_mass(double t, SUNMatrix matrix, void* data, N_Vector work1, N_Vector work2,
                     N_Vector work3) {
  (void)t, (void)work1, (void)work2, (void)work3;
  Entries entries = entries_of(matrix);
  ((Run*)data)->ivp->mass(&entries);
  return 0;
}

static int mass_times(N_Vector v, N_Vector out, double t, void* data) {
  (void)t;
  const Ilu* ilu = data;
  const Entries* m = &ilu->mass;
  const double* x = NV_DATA_S(v);
  for (int i = 0; i < ilu->size; i++) {
    double sum = 0;
    for (sunindextype k = m->row_starts[i]; k < m->row_starts[i + 1]; k++) {
      sum += m->values[k] * x[m->columns[k]];
    }
    NV_Ith_S(out, i) = sum;
  }
  return 0;
}

/* ---- A solver of the program's own ---- */

static int prepare_system(double t, N_Vector y, N_Vector f, SUNMatrix system, SUNMatrix mass,
                          sunbooleantype reuse, sunbooleantype* renewed, double gamma, void* data,
                          N_Vector work1, N_Vector work2, N_Vector work3) {
  (void)system, (void)mass, (void)work1, (void)work2, (void)work3;
  return factor(t, y, f, reuse, renewed, gamma, data);
}

static int own_solve(SUNLinearSolver solver, SUNMatrix matrix, N_Vector x, N_Vector b,
                     double tolerance) {
  (void)matrix;
  return precondition(0, NULL, NULL, b, x, 0, tolerance, 0, solver->content);
}

static SUNLinearSolver_Type own_type(SUNLinearSolver solver) {
  (void)solver;
  return SUNLINEARSOLVER_MATRIX_ITERATIVE;
}

static SUNMatrix_ID own_id(SUNMatrix matrix) {
  (void)matrix;
  return SUNMATRIX_CUSTOM;
}

static int free_own(SUNLinearSolver solver) {
  SUNLinSolFreeEmpty(solver);
  return 0;
}

static int own_mass_solve(SUNLinearSolver solver, SUNMatrix matrix, N_Vector x, N_Vector b,
                          double tolerance) {
  (void)matrix, (void)tolerance;
  ilu_solve(&((Run*)solver->content)->mass_ilu, NV_DATA_S(b), NV_DATA_S(x));
  return 0;
}

static int own_mass_times(SUNMatrix matrix, N_Vector v, N_Vector out) {
  return mass_times(v, out, 0, matrix->content);
}

static int keep_mass(double t, SUNMatrix matrix, void* data, N_Vector work1, N_Vector work2,
                     N_Vector work3) {
  (void)t, (void)matrix, (void)data, (void)work1, (void)work2, (void)work3;
  return 0;
}

static SUNMatrix own_matrix(Run* run, SUNContext ctx) {
  SUNMatrix matrix = SUNMatNewEmpty(ctx);
  matrix->content = &run->ilu;
  matrix->ops->getid = own_id;
  matrix->ops->destroy = SUNMatFreeEmpty;
  return matrix;
}

static SUNLinearSolver own_solver(Run* run, SUNContext ctx) {
  SUNLinearSolver solver = SUNLinSolNewEmpty(ctx);
  solver->content = run;
  solver->ops->gettype = own_type;
  solver->ops->solve = own_solve;
  solver->ops->free = free_own;
  return solver;
}

static void make_own_mass(Run* run, SUNContext ctx) {
  run->mass_matrix = own_matrix(run, ctx);
  run->mass_matrix->ops->matvec = own_mass_times;
  run->mass_solver = own_solver(run, ctx);
  run->mass_solver->ops->solve = own_mass_solve;
  run->mass_ilu = ilu_create(run->ivp->size, run->ivp->width);
  ilu_set_jacobian(&run->mass_ilu, run->ivp, 0, NV_DATA_S(run->y));
  ilu_set_mass(&run->mass_ilu, run->ivp);
  ilu_factor(&run->mass_ilu, 0);
}

/* ---- Set-up ---- */

static void make_solver(Run* run, SUNContext ctx) {
  const int n = run->ivp->size, width = run->ivp->width;
  switch (run->ivp->solver) {
    case DENSE_LU:
      run->matrix = SUNDenseMatrix(n, n, ctx);
      run->solver = SUNLinSol_Dense(run->y, run->matrix, ctx);
      break;
    case BAND_LU:
      run->matrix = SUNBandMatrix(n, width, width, ctx);
      run->solver = SUNLinSol_Band(run->y, run->matrix, ctx);
      break;
    case SPARSE_LU:
      run->matrix = SUNSparseMatrix(n, n, n * width, CSR_MAT, ctx);
      run->solver = SUNLinSol_KLU(run->y, run->matrix, ctx);
      break;
    case GMRES:
      run->solver = SUNLinSol_SPGMR(run->y, SUN_PREC_NONE, GMRES_VECTORS, ctx);
      break;
    case GMRES_ILU:
      run->ilu = ilu_create(n, width);
      run->solver = SUNLinSol_SPGMR(run->y, SUN_PREC_LEFT, GMRES_VECTORS, ctx);
      break;
    case OWN_SOLVER:
      run->ilu = ilu_create(n, width);
      run->matrix = own_matrix(run, ctx);
      run->solver = own_solver(run, ctx);
      break;
  }
}

/* Beside GMRES it has only a product, for conjugate gradients. */
static int attach_mass(Run* run, SUNContext ctx) {
  const Integrator* calls = run->integrator;
  const LinearSolver kind = run->ivp->solver;
  if (kind == SPARSE_LU) {
    run->mass_matrix = SUNMatClone(run->matrix);
    run->mass_solver = SUNLinSol_KLU(run->y, run->mass_matrix, ctx);
  } else {
    ilu_set_mass(&run->ilu, run->ivp);
  }
  if (kind == OWN_SOLVER) make_own_mass(run, ctx);
  if (!run->matrix) run->mass_solver = SUNLinSol_PCG(run->y, SUN_PREC_NONE, GMRES_VECTORS, ctx);
  const int flag = calls->set_mass_solver(run->mem, run->mass_solver, run->mass_matrix, false);
  if (flag) return flag;
  return run->matrix ? calls->set_mass(run->mem, kind == SPARSE_LU ? fill_mass : keep_mass)
                     : calls->set_mass_times(run->mem, NULL, mass_times, &run->ilu);
}

static int configure(Run* run, const Task* task) {
  const Integrator* calls = run->integrator;
  const LinearSolver kind = run->ivp->solver;
  void* mem = run->mem;
  int flag = calls->set_user_data(mem, run);
  if (!flag) flag = calls->set_tolerances(mem, task->rtol, task->rtol * run->ivp->scale);
  if (!flag) flag = calls->set_max_steps(mem, -1);
  if (!flag) flag = calls->set_linear_solver(mem, run->solver, run->matrix);
  if (!flag && (!task->quotients || kind == SPARSE_LU)) {
    flag = run->matrix ? calls->set_jacobian(mem, jacobian) : calls->set_times(mem, NULL, times);
  }
  if (!flag && kind == GMRES_ILU) flag = calls->set_preconditioner(mem, factor, precondition);
  if (!flag && kind == OWN_SOLVER) flag = calls->set_system(mem, prepare_system);
  if (!flag && run->ivp->fixed_step > 0 && task->rtol > run->ivp->reference_rtol) {
    flag = calls->set_fixed_step(mem, run->ivp->fixed_step);
  }
  if (!flag && run->ivp->mass) flag = attach_mass(run, run->y->sunctx);
  if (calls != &exprkstep) return flag;
  if (!flag && task->method) flag = EXPRKStepSetMethodByName(mem, task->method);
  if (!flag && task->engine) flag = EXPRKStepSetPhiByName(mem, task->engine);
  return flag;
}

/* ---- Integration ---- */

static void add_counts(Run* run, int sign) {
  const Counts counts = run->integrator->count(run->mem);
  Counts* total = &run->work.counts;
  total->steps += sign * counts.steps;
  total->rejected += sign * counts.rejected;
  total->setups += sign * counts.setups;
  total->solves += sign * counts.solves;
}

static double next_restart(const Ivp* ivp, Instant now) {
  if (now.restarts == ivp->num_restarts) return INFINITY;
  return ivp->t0 + (now.restarts + 1) * ivp->restart_period;
}

/* Never steps past the next restart. An integrator may decline an interval that is only rounding,
 * and the state then stays. */
static int advance(Run* run, double tout) {
  const Integrator* calls = run->integrator;
  if (tout == run->now.t) return 0;
  const double stop = fmin(next_restart(run->ivp, run->now), tout + run->ivp->duration);
  int flag = run->ivp->num_restarts ? calls->set_stop_time(run->mem, stop) : 0;
  double t = 0;
  if (!flag) flag = calls->evolve(run->mem, tout, run->y, &t, calls->normal_task);
  run->now.t = tout;
  return flag > 0 || flag == calls->too_close ? 0 : flag;
}

static int restart(Run* run) {
  const Ivp* ivp = run->ivp;
  run->now.restarts++;
  if (ivp->jump) ivp->jump(NV_DATA_S(run->y));
  add_counts(run, 1); /* and take off those that survive the restart */
  const int flag = ivp->jump ? run->integrator->reset(run->mem, run->now.t, run->y)
                             : run->integrator->reinit(run->mem, rhs, run->now.t, run->y);
  add_counts(run, -1);
  return flag;
}

static int integrate(Run* run, double* outputs) {
  const Ivp* ivp = run->ivp;
  double tout = ivp->t0;
  int flag = 0;
  for (int k = 0; !flag && k < ivp_outputs(ivp); k++) {
    tout += ivp->duration / ivp_outputs(ivp);
    while (!flag && next_restart(ivp, run->now) <= tout) {
      flag = advance(run, next_restart(ivp, run->now));
      if (!flag) flag = restart(run);
    }
    if (!flag) flag = advance(run, tout);
    memcpy(outputs + k * ivp->size, NV_DATA_S(run->y), ivp->size * sizeof(double));
  }
  add_counts(run, 1);
  return flag;
}

Work solve(const Task* task, const double* y0, double* outputs, SUNContext ctx) {
  const Ivp* ivp = task->ivp;
  Run run = {ivp, task->integrator, .y = N_VNew_Serial(ivp->size, ctx), .now.t = ivp->t0};
  memcpy(NV_DATA_S(run.y), y0, ivp->size * sizeof(double));
  make_solver(&run, ctx);
  run.mem = run.integrator->create(rhs, ivp->t0, run.y, ctx);
  run.work.flag = run.mem ? configure(&run, task) : ARK_MEM_FAIL;
  if (!run.work.flag) run.work.flag = integrate(&run, outputs);

  const char* engine = "";
  if (run.integrator == &exprkstep) EXPRKStepGetPhiName(run.mem, &engine);
  strncpy(run.work.engine, engine, sizeof run.work.engine - 1);
  run.integrator->free(&run.mem);
  SUNLinSolFree(run.solver);
  if (run.matrix) SUNMatDestroy(run.matrix);
  if (run.mass_solver) SUNLinSolFree(run.mass_solver);
  if (run.mass_matrix) SUNMatDestroy(run.mass_matrix);
  ilu_free(&run.ilu);
  ilu_free(&run.mass_ilu);
  N_VDestroy(run.y);
  return run.work;
}

double* initial_state(const Ivp* ivp) {
  double* y0 = allocate(ivp->size, sizeof(double));
  ivp->start(y0);
  return y0;
}

/* ---- Errors ---- */

double* compute_reference(const Ivp* ivp, const double* y0, SUNContext ctx) {
  double* reference = allocate(ivp_outputs(ivp) * ivp->size, sizeof(double));
  if (ivp->solution) {
    Instant now = {.t = ivp->t0};
    for (int k = 0; k < ivp_outputs(ivp); k++) {
      now.t += ivp->duration / ivp_outputs(ivp);
      while (next_restart(ivp, now) <= now.t) now.restarts++;
      ivp->solution(now, reference + k * ivp->size);
    }
    return reference;
  }
  Task task = {ivp, &cvode, .rtol = REFERENCE_RTOL};
  if (ivp->reference_rtol > 0) {
    task = (Task){ivp, ivp->size > SMALL_REFERENCE ? &exprkstep : &arkstep, ivp->reference_rtol,
                  .quotients = true};
  }
  if (solve(&task, y0, reference, ctx).flag == 0) return reference;
  free(reference);
  return NULL;
}

double scaled_error(const Ivp* ivp, const double* outputs, const double* reference) {
  const int count = ivp_outputs(ivp) * ivp->size;
  double sum = 0;
  for (int i = 0; i < count; i++) {
    sum += pow((outputs[i] - reference[i]) / (fabs(reference[i]) + ivp->scale), 2);
  }
  return sqrt(sum / count);
}
