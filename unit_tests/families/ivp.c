#include "ivp.h"

#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <string.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_spgmr.h>

#include "problems/arkode_names.h"
#include "support/forms.h"
#include "support/random.h"
#include "support/suite.h"

enum { MAX_STEPS = 50000, GMRES_VECTORS = 30 };

/* Calls a function that has the same name and arguments in all three. */
#define CALL(run, name, ...)                                                 \
  ((run)->integrator == EXPRKSTEP ? EXPRKStep##name((run)->mem, __VA_ARGS__) \
   : (run)->integrator == ARKSTEP ? ARKODE(name)((run)->mem, __VA_ARGS__)    \
                                  : CVode##name((run)->mem, __VA_ARGS__))

typedef struct {
  const Ivp* ivp;
  Integrator integrator;
  ARKRhsFn rhs;
  N_Vector y;
  SUNMatrix matrix;
  SUNLinearSolver solver;
  void* mem;
  Solution solution;
} Run;

static Solution new_solution(const Ivp* ivp) {
  const int count = ivp->n * ivp->num_outputs;
  Solution solution = {.y = malloc(sizeof(double) * (size_t)count), .engine = ""};
  for (int i = 0; i < count; i++) solution.y[i] = NAN;
  return solution;
}

static void record(const Ivp* ivp, int index, N_Vector y, Solution* solution) {
  memcpy(solution->y + (ptrdiff_t)index * ivp->n, NV_DATA_S(y), sizeof(double) * (size_t)ivp->n);
}

void solution_free(Solution* solution) { free(solution->y); }

double solution_error(const Ivp* ivp, const Solution* solution, const Solution* truth,
                      double scale) {
  double error = 0;
  for (int i = 0; i < ivp->n * ivp->num_outputs; i++) {
    if (solution->flag >= 0 && !isfinite(solution->y[i])) return INFINITY;
    error = fmax(error, fabs(solution->y[i] - truth->y[i]) / (scale + fabs(truth->y[i])));
  }
  return error;
}

/* ---- The three integrators ---- */

static int counted_rhs(double t, N_Vector y, N_Vector out, void* data) {
  Run* run = data;
  run->solution.calls++;
  return run->rhs(t, y, out, run->ivp->data);
}

static int jacobian(double t, N_Vector y, N_Vector f, SUNMatrix out, void* data, N_Vector a,
                    N_Vector b, N_Vector c) {
  const Ivp* ivp = ((const Run*)data)->ivp;
  return ivp->jacobian(t, y, f, out, ivp->data, a, b, c);
}

static void create(Run* run, SUNContext ctx) {
  const bool is_split = run->integrator == EXPRKSTEP && run->ivp->g;
  run->rhs = is_split ? run->ivp->g : run->ivp->f;
  if (run->integrator == EXPRKSTEP) {
    run->mem = is_split ? EXPRKStepCreate(counted_rhs, NULL, 0, run->y, ctx)
                        : EXPRKStepCreate(NULL, counted_rhs, 0, run->y, ctx);
    ASSERT_OK(EXPRKStepSetErrHandlerFn(run->mem, keep_message, &run->solution.messages));
    ASSERT_OK(EXPRKStepSetLogging(run->mem, setting("EXPRK_VERBOSE", 0) > 1, stdout));
    return;
  }
  run->mem = run->integrator == ARKSTEP ? ARKStepCreate(NULL, counted_rhs, 0, run->y, ctx)
                                        : CVodeCreate(CV_BDF, ctx);
  if (run->integrator == CVODE) ASSERT_OK(CVodeInit(run->mem, counted_rhs, 0, run->y));
#if EXPRK_SUNDIALS_AT_LEAST(7, 0)
  SUNContext_ClearErrHandlers(ctx);
#else
  ASSERT_OK(CALL(run, SetErrFile, NULL));
#endif
  ASSERT_OK(CALL(run, SetMaxHnilWarns, -1));
}

static void attach_solver(Run* run, SUNContext ctx) {
  const Ivp* ivp = run->ivp;
  if (run->integrator == EXPRKSTEP && (ivp->g || ivp->solver == NO_SOLVER)) return;
  if (ivp->solver == BAND_SOLVER) {
    run->matrix = SUNBandMatrix(ivp->n, ivp->bandwidth, ivp->bandwidth, ctx);
    run->solver = SUNLinSol_Band(run->y, run->matrix, ctx);
  } else if (ivp->solver == DENSE_SOLVER) {
    run->matrix = SUNDenseMatrix(ivp->n, ivp->n, ctx);
    run->solver = SUNLinSol_Dense(run->y, run->matrix, ctx);
  } else {
    run->solver = SUNLinSol_SPGMR(run->y, SUN_PREC_NONE, GMRES_VECTORS, ctx);
  }
  ASSERT_OK(CALL(run, SetLinearSolver, run->solver, run->matrix));
  if (run->matrix && ivp->jacobian) ASSERT_OK(CALL(run, SetJacFn, jacobian));
}

static int evolve(const Run* run, double tout) {
  double t = 0;
  return run->integrator == EXPRKSTEP ? EXPRKStepEvolve(run->mem, tout, run->y, &t, ARK_NORMAL)
         : run->integrator == ARKSTEP ? ARKODE(Evolve)(run->mem, tout, run->y, &t, ARK_NORMAL)
                                      : CVode(run->mem, tout, run->y, &t, CV_NORMAL);
}

static void finish(Run* run) {
  ASSERT_OK(CALL(run, GetNumSteps, &run->solution.steps));
  if (run->integrator == EXPRKSTEP) {
    ASSERT_OK(EXPRKStepGetPhiName(run->mem, &run->solution.engine));
    ASSERT_OK(EXPRKStepGetNumOperatorProducts(run->mem, &run->solution.products));
    EXPRKStepFree(&run->mem);
  } else {
    (run->integrator == ARKSTEP ? ARKODE(Free) : CVodeFree)(&run->mem);
  }
  if (run->solver) SUNLinSolFree(run->solver);
  if (run->matrix) SUNMatDestroy(run->matrix);
  N_VDestroy(run->y);
}

Solution ivp_solve(const Ivp* ivp, Integrator integrator, SUNContext ctx) {
  Run run = {ivp, integrator, .y = vector_of(ivp->n, ivp->y0, ctx), .solution = new_solution(ivp)};
  create(&run, ctx);
  ASSERT_OK(CALL(&run, SetUserData, &run));
  ASSERT_OK(CALL(&run, SStolerances, ivp->rtol, ivp->atol));
  ASSERT_OK(CALL(&run, SetMaxNumSteps, MAX_STEPS));
  if (ivp->max_step > 0) ASSERT_OK(CALL(&run, SetMaxStep, ivp->max_step));
  attach_solver(&run, ctx);
  if (integrator == EXPRKSTEP && ivp->prepare) ivp->prepare(run.mem, ctx, ivp->data);
  for (int k = 0; k < ivp->num_outputs && run.solution.flag >= 0; k++) {
    if (ivp->before_output) ivp->before_output(k, ivp->data);
    run.solution.flag = evolve(&run, ivp->times[k]);
    if (run.solution.flag >= 0) record(ivp, k, run.y, &run.solution);
  }
  finish(&run);
  return run.solution;
}

/* ---- The explicit reference ---- */

/* `work` holds the stage, its slope, and the sum of the slopes. */
static void take_classical_step(const Ivp* ivp, double t, double h, N_Vector y, N_Vector* work) {
  static const double nodes[] = {0, 0.5, 0.5, 1, 0}, weights[] = {1, 2, 2, 1};
  double *u = NV_DATA_S(y), *stage = NV_DATA_S(work[0]), *sum = NV_DATA_S(work[2]);
  const double* slope = NV_DATA_S(work[1]);
  for (int s = 0; s < 4; s++) {
    ASSERT_OK(ivp->f(t + nodes[s] * h, s == 0 ? y : work[0], work[1], ivp->data));
    for (int i = 0; i < ivp->n; i++) {
      sum[i] = (s == 0 ? 0 : sum[i]) + weights[s] * slope[i];
      stage[i] = u[i] + nodes[s + 1] * h * slope[i];
    }
  }
  for (int i = 0; i < ivp->n; i++) u[i] += h / 6 * sum[i];
}

Solution ivp_solve_explicitly(const Ivp* ivp, double h, SUNContext ctx) {
  Solution solution = new_solution(ivp);
  N_Vector y = vector_of(ivp->n, ivp->y0, ctx);
  N_Vector* work = N_VCloneVectorArray(3, y);
  for (int k = 0; k < ivp->num_outputs; k++) {
    if (ivp->before_output) ivp->before_output(k, ivp->data);
    const double from = k == 0 ? 0 : ivp->times[k - 1], length = ivp->times[k] - from;
    const long steps = lround(ceil(length / h));
    const double size = length / (double)steps;
    for (long i = 0; i < steps; i++) {
      take_classical_step(ivp, from + (double)i * size, size, y, work);
    }
    solution.steps += steps;
    record(ivp, k, y, &solution);
  }
  N_VDestroyVectorArray(work, 3);
  N_VDestroy(y);
  return solution;
}
