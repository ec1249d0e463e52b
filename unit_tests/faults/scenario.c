#include "scenario.h"

#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdlib.h>
#include <string.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <sunmatrix/sunmatrix_sparse.h>

#include "support/suite.h"

enum { N = SCENARIO_SIZE };
static const double TOLERANCE = 1e-5, ACCURACY = 1e-4;

const char* const callback_names[NUM_CALLBACKS] = {
    "fe",      "fi",        "times",      "jac",        "linsys", "jtimes setup", "jtimes",
    "gloc",    "cfn",       "prec setup", "prec solve", "mass",   "mass times",   "root",
    "weights", "step hook", "stage hook", "stability",  "adapt"};

const Plan plans[] = {
    {FORM_CALLBACK, ENGINE_KRYLOV, 0},
    {FORM_CALLBACK, ENGINE_KRYLOV, WITH_FIXED_STEP},
    {FORM_CALLBACK, ENGINE_CHEBYSHEV, 0},
    {FORM_CALLBACK, ENGINE_RATIONAL, 0},
    {FORM_CALLBACK, ENGINE_DENSE, 0},
    {FORM_CSR, ENGINE_KRYLOV, WITH_THREADS},
    {FORM_CSC, ENGINE_CHEBYSHEV, 0},
    {FORM_CSR, ENGINE_RATIONAL, 0},
    {FORM_BAND, ENGINE_RATIONAL, WITH_MASS},
    {FORM_DENSE, ENGINE_RATIONAL, WITH_FIXED_STEP},
    {FORM_DENSE, ENGINE_DENSE, WITH_HOOKS},
    {FORM_CSC, ENGINE_AUTO, WITH_MASS | WITH_MASS_TIMES},
    {FORM_DIAGONAL, ENGINE_DIAGONAL, WITH_HOOKS | WITH_FIXED_STEP},
    {FORM_COMPLEX_DIAGONAL, ENGINE_DIAGONAL, 0},
    {FORM_COMPLEX_MATRIX, ENGINE_CHEBYSHEV, 0},
    {FORM_DENSE, ENGINE_AUTO, WITH_FI},
    {FORM_BAND, ENGINE_RATIONAL, WITH_FI},
    {FORM_CSR, ENGINE_KRYLOV, WITH_FI},
    {FORM_CSC, ENGINE_KRYLOV, WITH_FI},
    {FORM_CALLBACK, ENGINE_KRYLOV, WITH_FI},
    {FORM_DENSE, ENGINE_RATIONAL, WITH_FI | WITH_JAC | WITH_MASS},
    {FORM_DENSE, ENGINE_AUTO, WITH_FI | WITH_LINSYS},
    {FORM_CALLBACK, ENGINE_RATIONAL, WITH_FI | WITH_JTIMES},
    {FORM_CALLBACK, ENGINE_RATIONAL, WITH_FI | WITH_BAND_PREC | WITH_MASS},
    {FORM_CALLBACK, ENGINE_RATIONAL, WITH_FI | WITH_BBD_PREC},
    {FORM_CALLBACK, ENGINE_KRYLOV, WITH_GLOBAL_ERROR | WITH_HOOKS},
    {FORM_DENSE, ENGINE_AUTO, WITH_GLOBAL_ERROR | WITH_FI | WITH_JAC | WITH_MASS},
    {FORM_CALLBACK, ENGINE_RATIONAL, WITH_GLOBAL_ERROR | WITH_FI | WITH_JTIMES},
    {FORM_KRONECKER, ENGINE_KRONECKER, WITH_HOOKS | WITH_GLOBAL_ERROR},
    {FORM_KRONECKER, ENGINE_KRYLOV, WITH_FIXED_STEP},
    {FORM_COMPLEX_DIAGONAL, ENGINE_DIAGONAL, WITH_ADAMS | WITH_HOOKS},
    {FORM_KRONECKER, ENGINE_KRONECKER, WITH_ADAMS},
    {FORM_DENSE, ENGINE_AUTO, WITH_ADAMS | WITH_FI | WITH_JAC | WITH_MASS},
    {FORM_BLOCKS, ENGINE_BLOCKS, WITH_ADAMS | WITH_HOOKS},
    {FORM_BLOCKS, ENGINE_BLOCKS, WITH_GLOBAL_ERROR},
    {FORM_BAND, ENGINE_BLOCKS, WITH_FI},
#if EXPRK_ENABLE_FFTW
    {FORM_GRID, ENGINE_DIAGONAL, WITH_ADAMS},
    {FORM_GRID, ENGINE_DIAGONAL, WITH_HOOKS},
#endif
};
const int num_plans = COUNT_OF(plans);

static bool has(const Scenario* scenario, unsigned feature) {
  return (scenario->plan.features & feature) != 0;
}

/* Ends a callback: counts it, and gives its return value after any damage to its output. */
static int finish(void* data, Callback callback, double* output) {
  Scenario* scenario = data;
  const Fault* fault = &scenario->fault;
  if (++scenario->calls[callback] != fault->call || callback != fault->callback) return 0;
  if (output) *output = fault->kind == FAULT_INF ? INFINITY : NAN;
  return fault->kind == FAULT_RECOVERABLE ? 1 : (fault->kind == FAULT_FATAL ? -1 : 0);
}

/* ---- The equation ---- */

static double mass_entry(const Scenario* scenario, int i) {
  return has(scenario, WITH_MASS) ? 1 + i / 4.0 : 1;
}

static int fe(sunrealtype t, N_Vector y, N_Vector g, void* data) {
  const Scenario* scenario = data;
  for (int i = 0; i < N; i++) {
    double sum = pow(cos(t + i), 2) - pow(NV_Ith_S(y, i), 2) - mass_entry(scenario, i) * sin(t + i);
    for (int j = 0; j < N; j++) sum -= scenario->a[i * N + j] * cos(t + j);
    NV_Ith_S(g, i) = sum;
  }
  return finish(data, CALL_FE, &NV_Ith_S(g, 2));
}

static int multiply(void* data, Callback callback, N_Vector v, N_Vector z) {
  presented_times(&((Scenario*)data)->presented, v, z);
  return finish(data, callback, &NV_Ith_S(z, 2));
}

static int fi(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)t;
  return multiply(data, CALL_FI, y, f);
}

static int times(void* data, N_Vector v, N_Vector z) { return multiply(data, CALL_TIMES, v, z); }

static int jac(sunrealtype t, N_Vector y, N_Vector f, SUNMatrix J, void* data, N_Vector tmp1,
               N_Vector tmp2, N_Vector tmp3) {
  (void)t, (void)y, (void)f, (void)tmp1, (void)tmp2, (void)tmp3;
  SUNMatCopy(((Scenario*)data)->presented.matrix, J);
  return finish(data, CALL_JAC, &SM_ELEMENT_D(J, 2, 1));
}

static int linsys(sunrealtype t, N_Vector y, N_Vector f, SUNMatrix system, SUNMatrix M,
                  sunbooleantype jok, sunbooleantype* jcur, sunrealtype gamma, void* data,
                  N_Vector tmp1, N_Vector tmp2, N_Vector tmp3) {
  (void)t, (void)y, (void)f, (void)M, (void)jok, (void)tmp1, (void)tmp2, (void)tmp3;
  SUNMatCopy(((Scenario*)data)->presented.matrix, system);
  SUNMatScaleAddI(-gamma, system);
  *jcur = SUNTRUE;
  return finish(data, CALL_LINSYS, &SM_ELEMENT_D(system, 2, 1));
}

static int jtimes_setup(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)t, (void)y, (void)f;
  return finish(data, CALL_JTIMES_SETUP, NULL);
}

static int jtimes(N_Vector v, N_Vector z, sunrealtype t, N_Vector y, N_Vector f, void* data,
                  N_Vector tmp) {
  (void)t, (void)y, (void)f, (void)tmp;
  return multiply(data, CALL_JTIMES, v, z);
}

static int prec_setup(sunrealtype t, N_Vector y, N_Vector f, sunbooleantype jok,
                      sunbooleantype* jcur, sunrealtype gamma, void* data) {
  (void)t, (void)y, (void)f, (void)jok, (void)gamma;
  *jcur = SUNTRUE;
  return finish(data, CALL_PREC_SETUP, NULL);
}

static int prec_solve(sunrealtype t, N_Vector y, N_Vector f, N_Vector r, N_Vector z,
                      sunrealtype gamma, sunrealtype delta, int side, void* data) {
  (void)t, (void)y, (void)f, (void)delta, (void)side;
  N_VScale(1 / (1 - gamma * ((Scenario*)data)->a[0]), r, z);
  return finish(data, CALL_PREC_SOLVE, &NV_Ith_S(z, 2));
}

static int local_part(sunindextype n, sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)n, (void)t;
  return multiply(data, CALL_LOCAL, y, f);
}

static int exchange(sunindextype n, sunrealtype t, N_Vector y, void* data) {
  (void)n, (void)t, (void)y;
  return finish(data, CALL_EXCHANGE, NULL);
}

static int mass(sunrealtype t, SUNMatrix M, void* data, N_Vector tmp1, N_Vector tmp2,
                N_Vector tmp3) {
  (void)t, (void)tmp1, (void)tmp2, (void)tmp3;
  for (int i = 0; i < N; i++) SM_ELEMENT_D(M, i, i) = mass_entry(data, i);
  return finish(data, CALL_MASS, &SM_ELEMENT_D(M, 2, 2));
}

static int mass_times(N_Vector v, N_Vector z, sunrealtype t, void* data) {
  (void)t;
  for (int i = 0; i < N; i++) NV_Ith_S(z, i) = mass_entry(data, i) * NV_Ith_S(v, i);
  return finish(data, CALL_MASS_TIMES, &NV_Ith_S(z, 2));
}

/* ---- The hooks ---- */

static int root(sunrealtype t, N_Vector y, sunrealtype* g, void* data) {
  (void)t;
  g[0] = NV_Ith_S(y, 1) - cos(1 + SCENARIO_END / 3);
  return finish(data, CALL_ROOT, g);
}

static int weights(N_Vector y, N_Vector w, void* data) {
  (void)y;
  N_VConst(1 / TOLERANCE, w);
  return finish(data, CALL_WEIGHTS, &NV_Ith_S(w, 2));
}

/* A hook that fails is taken to have left y alone. */
static int hook(void* data, Callback callback, N_Vector y) {
  const bool damages = ((Scenario*)data)->fault.kind >= FAULT_NAN;
  return finish(data, callback, damages ? &NV_Ith_S(y, 2) : NULL);
}

static int step_hook(sunrealtype t, N_Vector y, void* data) {
  (void)t;
  return hook(data, CALL_STEP_HOOK, y);
}

static int stage_hook(sunrealtype t, N_Vector y, void* data) {
  (void)t;
  return hook(data, CALL_STAGE_HOOK, y);
}

static int stability(N_Vector y, sunrealtype t, sunrealtype* h, void* data) {
  (void)y, (void)t;
  *h = SCENARIO_END;
  return finish(data, CALL_STABILITY, h);
}

static int adapt(N_Vector y, sunrealtype t, sunrealtype h1, sunrealtype h2, sunrealtype h3,
                 sunrealtype e1, sunrealtype e2, sunrealtype e3, int q, int p, sunrealtype* h,
                 void* data) {
  (void)y, (void)t, (void)h2, (void)h3, (void)e2, (void)e3, (void)p;
  *h = h1 * pow(e1 + 1e-6, -1.0 / q);
  return finish(data, CALL_ADAPT, h);
}

/* ---- Setting up ---- */

static double operator_entry(Form form, int i, int j) {
  if (i == j) return -8;
  if (form == FORM_COMPLEX_MATRIX) return abs(i / 2 - j / 2) == 1 ? 2 * (i % 2 - j % 2) : 0;
  if (abs(i - j) > 1 || form == FORM_DIAGONAL) return 0;
  if (form == FORM_COMPLEX_DIAGONAL) return i / 2 == j / 2 ? 3 * (i - j) : 0;
  if (form == FORM_BLOCKS && i / 2 != j / 2) return 0;
  return form == FORM_GRID ? 4 : 4 + i - j;
}

static void make_solvers(Scenario* self) {
  if (has(self, WITH_JTIMES | WITH_BAND_PREC | WITH_BBD_PREC)) {
    self->solver = SUNLinSol_SPGMR(self->y, SUN_PREC_LEFT, N, self->ctx);
  } else if (has(self, WITH_FI) && self->plan.form == FORM_BAND) {
    self->jacobian = SUNBandMatrix(N, 1, 1, self->ctx);
    self->solver = SUNLinSol_Band(self->y, self->jacobian, self->ctx);
  } else if (has(self, WITH_FI) && self->plan.form == FORM_DENSE) {
    self->jacobian = SUNDenseMatrix(N, N, self->ctx);
    self->solver = SUNLinSol_Dense(self->y, self->jacobian, self->ctx);
  } else if (has(self, WITH_FI) && self->plan.form != FORM_CALLBACK) {
    /* One gives the pattern, and the other leaves it to be found. */
    self->jacobian = self->plan.form == FORM_CSC ? SUNSparseMatrix(N, N, 1, CSC_MAT, self->ctx)
                                                 : SUNMatClone(self->presented.matrix);
    if (self->plan.form == FORM_CSR) SUNMatCopy(self->presented.matrix, self->jacobian);
    self->solver = SUNLinSol_SPGMR(self->y, SUN_PREC_NONE, N, self->ctx);
  }
  if (has(self, WITH_MASS_TIMES)) {
    self->mass_solver = SUNLinSol_SPGMR(self->y, SUN_PREC_NONE, N, self->ctx);
  } else if (has(self, WITH_MASS)) {
    self->mass = SUNDenseMatrix(N, N, self->ctx);
    self->mass_solver = SUNLinSol_Dense(self->y, self->mass, self->ctx);
  }
}

Scenario* scenario_new(Plan plan) {
  Scenario* self = calloc(1, sizeof *self);
  self->plan = plan;
  self->ctx = new_context();
  for (int k = 0; k < N * N; k++) self->a[k] = operator_entry(plan.form, k / N, k % N);
  self->presented = present(N, self->a, plan.form, plan.engine, self->ctx);
  self->y = N_VNew_Serial(N, self->ctx);
  for (int i = 0; i < N; i++) NV_Ith_S(self->y, i) = cos(i);
  self->constraints = vector_of(N, (double[N]){2}, self->ctx);
  self->estimate = N_VNew_Serial(N, self->ctx);
  make_solvers(self);
  return self;
}

void scenario_free(Scenario* scenario) {
  EXPRKStepFree(&scenario->mem);
  presented_free(&scenario->presented);
  SUNLinSolFree(scenario->solver);
  SUNLinSolFree(scenario->mass_solver);
  SUNMatDestroy(scenario->jacobian);
  SUNMatDestroy(scenario->mass);
  N_VDestroy(scenario->y);
  N_VDestroy(scenario->constraints);
  N_VDestroy(scenario->estimate);
  SUNContext_Free(&scenario->ctx);
  free(scenario);
}

#define PASS_ON(call)           \
  do {                          \
    const int flag = (call);    \
    if (flag != 0) return flag; \
  } while (0)

static int set_linear_part(Scenario* self, void* mem) {
  if (!has(self, WITH_FI)) {
    PASS_ON(present_to_stepper(&self->presented, mem));
    return self->plan.form == FORM_CALLBACK ? EXPRKStepSetLinearOperator(mem, times, self) : 0;
  }
  if (self->solver) PASS_ON(EXPRKStepSetLinearSolver(mem, self->solver, self->jacobian));
  if (has(self, WITH_JAC)) PASS_ON(EXPRKStepSetJacFn(mem, jac));
  if (has(self, WITH_LINSYS)) PASS_ON(EXPRKStepSetLinSysFn(mem, linsys));
  if (has(self, WITH_JTIMES)) {
    PASS_ON(EXPRKStepSetJacTimes(mem, jtimes_setup, jtimes));
    PASS_ON(EXPRKStepSetPreconditioner(mem, prec_setup, prec_solve));
  }
  if (has(self, WITH_BAND_PREC)) PASS_ON(ARKBandPrecInit(mem, N, 1, 1));
  if (has(self, WITH_BBD_PREC)) {
    PASS_ON(ARKBBDPrecInit(mem, N, 1, 1, 1, 1, 0, local_part, exchange));
  }
  PASS_ON(EXPRKStepSetJacEvalFrequency(mem, 2));
  return EXPRKStepSetPhiByName(mem, engine_names[self->plan.engine]);
}

static int set_mass(Scenario* self, void* mem) {
  PASS_ON(EXPRKStepSetMassLinearSolver(mem, self->mass_solver, self->mass, SUNFALSE));
  return self->mass ? EXPRKStepSetMassFn(mem, mass)
                    : EXPRKStepSetMassTimes(mem, NULL, mass_times, self);
}

static int set_hooks(Scenario* self, void* mem) {
  PASS_ON(EXPRKStepRootInit(mem, 1, root));
  PASS_ON(EXPRKStepSetConstraints(mem, self->constraints));
  PASS_ON(EXPRKStepWFtolerances(mem, weights));
  PASS_ON(EXPRKStepSetPostprocessStepFn(mem, step_hook));
  PASS_ON(EXPRKStepSetPostprocessStageFn(mem, stage_hook));
  PASS_ON(EXPRKStepSetStabilityFn(mem, stability, self));
  return EXPRKStepSetAdaptivityFn(mem, adapt, self);
}

int scenario_set_up(Scenario* scenario) {
  if (!scenario->mem) {
    scenario->mem =
        EXPRKStepCreate(fe, has(scenario, WITH_FI) ? fi : NULL, 0, scenario->y, scenario->ctx);
  }
  void* mem = scenario->mem;
  if (!mem) return ARK_MEM_FAIL;
  PASS_ON(EXPRKStepSetErrHandlerFn(mem, keep_message, &scenario->messages));
  PASS_ON(EXPRKStepSetUserData(mem, scenario));
  PASS_ON(EXPRKStepSetMethodByName(mem, has(scenario, WITH_ADAMS) ? "expAdams" : "expRK4s6"));
  PASS_ON(EXPRKStepSStolerances(mem, TOLERANCE, TOLERANCE));
  PASS_ON(set_linear_part(scenario, mem));
  if (has(scenario, WITH_MASS)) PASS_ON(set_mass(scenario, mem));
  if (has(scenario, WITH_HOOKS)) PASS_ON(set_hooks(scenario, mem));
  PASS_ON(EXPRKStepSetGlobalErrorEstimation(mem, has(scenario, WITH_GLOBAL_ERROR)));
  if (has(scenario, WITH_FIXED_STEP)) PASS_ON(EXPRKStepSetFixedStep(mem, SCENARIO_END / 3.5));
  return EXPRKStepSetNumThreads(mem, has(scenario, WITH_THREADS) && EXPRK_ENABLE_OPENMP ? 2 : 1);
}

/* ---- Running ---- */

void scenario_require(const Scenario* scenario, bool condition, const char* complaint) {
  if (condition) return;
  ck_abort_msg("%s: %s form, %s engine, features %#x; fault %d in call %ld of %s; t = %g. %s",
               complaint, form_names[scenario->plan.form], engine_names[scenario->plan.engine],
               scenario->plan.features, scenario->fault.kind, scenario->fault.call,
               callback_names[scenario->fault.callback], scenario->t, scenario->messages.text);
}

static void check_failure(const Scenario* self, int flag) {
  scenario_require(self, self->messages.count == 1 && self->messages.flag == flag,
                   "not exactly one message, with the flag");
  sunrealtype t = NAN;
  N_Vector y = NULL;
  ASSERT_OK(EXPRKStepGetCurrentTime(self->mem, &t));
  ASSERT_OK(EXPRKStepGetCurrentState(self->mem, &y));
  bool same = t == self->t;
  for (int i = 0; i < N; i++) same = same && NV_Ith_S(y, i) == NV_Ith_S(self->y, i);
  scenario_require(self, same, "not the last accepted state");
}

/* It must be about as small as the error, or be lost, with a message and infinite entries. */
static void check_estimate(Scenario* scenario) {
  if (!has(scenario, WITH_GLOBAL_ERROR)) return;
  N_Vector errors = scenario->estimate;
  scenario->messages.count = 0;
  const int flag = EXPRKStepGetEstGlobalErrors(scenario->mem, errors);
  const double size = N_VL1Norm(errors) / N;
  scenario_require(scenario,
                   flag == 0
                       ? size <= ACCURACY
                       : flag == ARK_ERR_FAILURE && isinf(size) && scenario->messages.count == 1,
                   "the estimate is neither sound nor lost");
  scenario->has_lost_estimate |= flag != 0;
}

int scenario_evolve(Scenario* scenario, double tout) {
  int flag = ARK_ROOT_RETURN;
  while (flag == ARK_ROOT_RETURN) {
    scenario->messages.count = 0;
    scenario->t = NAN;
    N_VConst(NAN, scenario->y);
    flag = EXPRKStepEvolve(scenario->mem, tout, scenario->y, &scenario->t, ARK_NORMAL);
    for (int i = 0; i < N; i++) {
      const double error = fabs(NV_Ith_S(scenario->y, i) - cos(scenario->t + i));
      scenario_require(scenario, error <= ACCURACY, "y is not the solution at t");
    }
    if (flag < 0) check_failure(scenario, flag);
    check_estimate(scenario);
  }
  scenario_require(scenario, flag < 0 || scenario->t == tout, "success short of tout");
  return flag;
}
