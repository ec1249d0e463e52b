/* The multistep method, on y' = A y + g with a known solution u. There g is u' - A u, plus a term
 * that pulls y towards u and so couples g to the state. */
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdlib.h>
#include <string.h>
#include <sunlinsol/sunlinsol_dense.h>

#include "support/forms.h"
#include "support/messages.h"
#include "support/suite.h"

enum { SIZE = 38 }; /* so that the last batch of modes is a partial one */
static const double TOLERANCE = 1e-7, T_END = 6, MASS = 2;

typedef struct {
  Form form;
  Engine engine;
  double pull;
  double jump; /* in the slope of u, at t = 3 */
  bool has_jacobian, has_mass;
} Case;

typedef struct {
  Case c;
  double a[SIZE * SIZE];
  SUNContext ctx;
  Presented presented;
  SUNMatrix mass;
  SUNLinearSolver mass_solver;
  N_Vector y;
  void* mem;
  Messages messages;
  long calls;
} Program;

static double exact(const Program* p, int i, double t) {
  return 2 + sin(2 * t + 0.3 * i) + p->c.jump * fmax(0, t - 3);
}

static double exact_slope(const Program* p, int i, double t) {
  return 2 * cos(2 * t + 0.3 * i) + (t > 3 ? p->c.jump : 0);
}

static int rhs(double t, N_Vector y, N_Vector f, void* data) {
  Program* p = data;
  p->calls++;
  for (int i = 0; i < SIZE; i++) {
    const double u = exact(p, i, t), v = NV_Ith_S(y, i);
    double sum = (p->c.has_mass ? MASS : 1) * exact_slope(p, i, t) + p->c.pull * (u * u - v * v);
    for (int j = i > 0 ? i - 1 : 0; j < SIZE && j <= i + 1; j++) {
      sum += p->a[i * SIZE + j] * ((p->c.has_jacobian ? NV_Ith_S(y, j) : 0) - exact(p, j, t));
    }
    NV_Ith_S(f, i) = sum;
  }
  return 0;
}

static void fill_matrix(Form form, double* a) {
  for (int i = 0; i < SIZE; i++) {
    const int pair = i / 2;
    const bool is_diagonal = form == FORM_DIAGONAL || form == FORM_COMPLEX_DIAGONAL;
    a[i * SIZE + i] = form == FORM_DIAGONAL ? -pow(i, 2.5) : is_diagonal ? -pair * pair : -200;
    if (form == FORM_COMPLEX_DIAGONAL) a[i * SIZE + (i ^ 1)] = (i % 2 ? 3 : -3) * pair;
    if (!is_diagonal && i > 0) a[i * SIZE + i - 1] = a[(i - 1) * SIZE + i] = 100;
  }
}

static int fill_mass(double t, SUNMatrix mass, void* data, N_Vector a, N_Vector b, N_Vector c) {
  (void)t, (void)data, (void)a, (void)b, (void)c;
  for (int i = 0; i < SIZE; i++) SM_ELEMENT_D(mass, i, i) = MASS;
  return 0;
}

static Program* begin(Case c, const char* method, double tolerance) {
  Program* p = calloc(1, sizeof *p);
  p->c = c;
  p->ctx = new_context();
  fill_matrix(c.form, p->a);
  p->y = N_VNew_Serial(SIZE, p->ctx);
  for (int i = 0; i < SIZE; i++) NV_Ith_S(p->y, i) = exact(p, i, 0);
  p->mem =
      EXPRKStepCreate(c.has_jacobian ? NULL : rhs, c.has_jacobian ? rhs : NULL, 0, p->y, p->ctx);
  p->presented = present(SIZE, p->a, c.form, c.engine, p->ctx);
  if (!c.has_jacobian) ASSERT_OK(present_to_stepper(&p->presented, p->mem));
  if (c.has_jacobian) ASSERT_OK(EXPRKStepSetPhiByName(p->mem, engine_names[c.engine]));
  if (c.has_mass) {
    p->mass = SUNDenseMatrix(SIZE, SIZE, p->ctx);
    p->mass_solver = SUNLinSol_Dense(p->y, p->mass, p->ctx);
    ASSERT_OK(EXPRKStepSetMassLinearSolver(p->mem, p->mass_solver, p->mass, SUNFALSE));
    ASSERT_OK(EXPRKStepSetMassFn(p->mem, fill_mass));
  }
  ASSERT_OK(EXPRKStepSetUserData(p->mem, p));
  ASSERT_OK(EXPRKStepSetErrHandlerFn(p->mem, keep_message, &p->messages));
  ASSERT_OK(EXPRKStepSStolerances(p->mem, tolerance, tolerance));
  if (method) ASSERT_OK(EXPRKStepSetMethodByName(p->mem, method));
  return p;
}

static void end(Program* p) {
  EXPRKStepFree(&p->mem);
  presented_free(&p->presented);
  if (p->mass) SUNMatDestroy(p->mass);
  if (p->mass_solver) SUNLinSolFree(p->mass_solver);
  N_VDestroy(p->y);
  SUNContext_Free(&p->ctx);
  free(p);
}

static long count(const Program* p, int (*get)(void*, long*)) {
  long value = 0;
  ASSERT_OK(get(p->mem, &value));
  return value;
}

static double adams_share(const Program* p) {
  return (double)count(p, EXPRKStepGetNumAdamsSteps) / (double)count(p, EXPRKStepGetNumSteps);
}

static double error_at(const Program* p, double t) {
  double error = 0;
  for (int i = 0; i < SIZE; i++) error = fmax(error, fabs(NV_Ith_S(p->y, i) - exact(p, i, t)));
  return error;
}

/* Gives the error where it returns. */
static double evolve(Program* p, double tout) {
  double t = 0;
  ck_assert_msg(EXPRKStepEvolve(p->mem, tout, p->y, &t, ARK_NORMAL) >= 0, "%s", p->messages.text);
  return error_at(p, t);
}

static double worst_of_outputs(Program* p, int outputs) {
  double worst = 0;
  for (int k = 1; k <= outputs; k++) worst = fmax(worst, evolve(p, T_END * k / outputs));
  return worst;
}

static const Case COUPLED = {FORM_DIAGONAL, ENGINE_AUTO, .pull = 3};

static const Case CASES[] = {{FORM_DIAGONAL, ENGINE_AUTO, .pull = 3},
                             {FORM_COMPLEX_DIAGONAL, ENGINE_AUTO, .pull = 3},
#if EXPRK_ENABLE_FFTW
                             {FORM_GRID, ENGINE_AUTO, .pull = 3},
#endif
                             {FORM_DENSE, ENGINE_DENSE, .pull = 3},
                             {FORM_DENSE, ENGINE_DENSE, .pull = 3, .has_mass = true},
                             {FORM_DENSE, ENGINE_DENSE, .pull = 3, .has_jacobian = true},
                             {FORM_KRONECKER, ENGINE_KRONECKER, .pull = 3}};

START_TEST(outputs_meet_the_tolerance_on_every_exact_engine) {
  for (int digits = 3; digits <= 9; digits += 3) {
    const double tolerance = pow(10, -digits);
    Program* p = begin(CASES[_i], "expAdams", tolerance);
    ck_assert_double_le(worst_of_outputs(p, 47), 3 * tolerance);
    ck_assert_double_gt(adams_share(p), 0.8);
    end(p);
  }
}
END_TEST

START_TEST(the_derivative_of_an_output_is_the_slope) {
  Program* p = begin(CASES[_i], "expAdams", 1e-10);
  evolve(p, 2.5);
  ASSERT_OK(EXPRKStepGetDky(p->mem, 2.5, 1, p->y));
  for (int i = 0; i < SIZE; i++) {
    ck_assert_double_eq_tol(NV_Ith_S(p->y, i), exact_slope(p, i, 2.5), 1e-7);
  }
  ASSERT_OK(EXPRKStepGetDky(p->mem, 2.5, 0, p->y));
  ck_assert_double_le(error_at(p, 2.5), 3e-10);
  ck_assert_double_le(evolve(p, T_END), 3e-10);
  end(p);
}
END_TEST

START_TEST(the_global_error_is_estimated_and_changes_nothing) {
  Program *p = begin(CASES[_i], "expAdams", 1e-5), *plain = begin(CASES[_i], "expAdams", 1e-5);
  ASSERT_OK(EXPRKStepSetGlobalErrorEstimation(p->mem, SUNTRUE));
  const double error = evolve(p, T_END);
  ck_assert_double_eq(evolve(plain, T_END), error);
  ASSERT_OK(EXPRKStepGetEstGlobalErrors(p->mem, plain->y));
  N_VLinearSum(1, p->y, -1, plain->y, p->y);
  ck_assert_double_le(error_at(p, T_END), error / 3);
  end(p);
  end(plain);
}
END_TEST

START_TEST(a_jump_in_g_is_crossed) {
  Case c = CASES[_i];
  for (int digits = 0; digits <= 6; digits++) {
    c.jump = pow(10, -digits);
    Program* p = begin(c, "expAdams", TOLERANCE);
    ck_assert_double_le(worst_of_outputs(p, 61), 10 * TOLERANCE);
    end(p);
  }
}
END_TEST

START_TEST(the_default_takes_it_where_g_is_coupled) {
  Program *p = begin(COUPLED, NULL, TOLERANCE), *stages = begin(COUPLED, "expRK6s16w", TOLERANCE);
  ck_assert_double_le(evolve(p, T_END), TOLERANCE);
  evolve(stages, T_END);
  ck_assert_double_gt(adams_share(p), 0.9);
  ck_assert_double_eq(adams_share(stages), 0);
  ck_assert_int_lt(3 * p->calls, 2 * stages->calls);
  end(p);
  end(stages);
}
END_TEST

START_TEST(the_default_does_without_it_elsewhere) {
  static const Case cases[] = {{FORM_DIAGONAL, ENGINE_AUTO, .pull = 0.01},
                               {FORM_CSR, ENGINE_KRYLOV, .pull = 3},
                               {FORM_DENSE, ENGINE_DENSE, .pull = 3, .has_jacobian = true}};
  for (int i = 0; i < COUNT_OF(cases); i++) {
    Program* p = begin(cases[i], NULL, TOLERANCE);
    ck_assert_double_le(evolve(p, T_END), TOLERANCE);
    ck_assert_double_eq(adams_share(p), 0);
    end(p);
  }
}
END_TEST

START_TEST(a_limit_that_suits_the_other_steps_still_does) {
  Program *p = begin(COUPLED, NULL, TOLERANCE), *stages = begin(COUPLED, "expRK6s16w", TOLERANCE);
  evolve(stages, T_END);
  const long limit = count(stages, EXPRKStepGetNumSteps);
  ASSERT_OK(EXPRKStepSetMaxNumSteps(p->mem, limit));
  evolve(p, T_END);
  ck_assert_int_gt(count(p, EXPRKStepGetNumSteps), limit);
  end(p);
  end(stages);
}
END_TEST

START_TEST(stop_times_and_resets_restart_it) {
  Program* p = begin(COUPLED, NULL, TOLERANCE);
  for (int k = 1; k <= 6; k++) {
    ASSERT_OK(EXPRKStepSetStopTime(p->mem, k));
    ck_assert_double_le(evolve(p, T_END), TOLERANCE);
    ASSERT_OK(EXPRKStepSetStopTime(p->mem, k + 1e-9));
    ck_assert_double_le(evolve(p, T_END + 1), TOLERANCE);
    if (k % 2) ASSERT_OK(EXPRKStepReset(p->mem, k + 1e-9, p->y));
  }
  ck_assert_double_gt(adams_share(p), 0.7);
  end(p);
}
END_TEST

static int crosses_two(double t, N_Vector y, double* g, void* data) {
  (void)t, (void)data;
  g[0] = NV_Ith_S(y, 1) - 2;
  return 0;
}

START_TEST(roots_are_found) {
  Program* p = begin(COUPLED, NULL, TOLERANCE);
  ASSERT_OK(EXPRKStepRootInit(p->mem, 1, crosses_two));
  for (int k = 1; k <= 3; k++) {
    double t = 0;
    ck_assert_int_eq(EXPRKStepEvolve(p->mem, T_END, p->y, &t, ARK_NORMAL), ARK_ROOT_RETURN);
    ck_assert_double_eq_tol(t, (k * acos(-1) - 0.3) / 2, TOLERANCE);
  }
  ck_assert_double_gt(adams_share(p), 0.9);
  end(p);
}
END_TEST

static int leave_alone(double t, N_Vector y, void* data) {
  (void)t, (void)y, (void)data;
  return 0;
}

START_TEST(hooks_leave_it_running) {
  Program* p = begin(COUPLED, NULL, TOLERANCE);
  ASSERT_OK(EXPRKStepSetPostprocessStageFn(p->mem, leave_alone));
  ASSERT_OK(EXPRKStepSetPostprocessStepFn(p->mem, leave_alone));
  ck_assert_double_le(worst_of_outputs(p, 13), TOLERANCE);
  ck_assert_double_gt(adams_share(p), 0.9);
  end(p);
}
END_TEST

START_TEST(a_budget_shortens_the_history) {
  for (int budget = 20; budget <= 32; budget++) {
    Program* p = begin(COUPLED, NULL, TOLERANCE);
    ASSERT_OK(EXPRKStepSetMaxVectors(p->mem, budget));
    ASSERT_OK(EXPRKStepSetMaxNumSteps(p->mem, -1));
    ck_assert_double_le(worst_of_outputs(p, 7), 10 * TOLERANCE);
    long reals = 0;
    ASSERT_OK(EXPRKStepGetWorkSpace(p->mem, &reals, &(long){0}));
    ck_assert_int_le(reals / SIZE, budget);
    if (budget >= 24) ck_assert_double_gt(adams_share(p), 0.5);
    end(p);
  }
}
END_TEST

START_TEST(fixed_steps_are_refused) {
  Program* p = begin(COUPLED, "expAdams", TOLERANCE);
  const char* name = NULL;
  ASSERT_OK(EXPRKStepGetMethodName(p->mem, &name));
  ck_assert_str_eq(name, "expAdams");
  ASSERT_OK(EXPRKStepSetFixedStep(p->mem, 0.01));
  ck_assert_int_eq(EXPRKStepEvolve(p->mem, 1, p->y, &(double){0}, ARK_NORMAL), ARK_ILL_INPUT);
  ck_assert_ptr_nonnull(strstr(p->messages.text, "fixed steps"));
  end(p);
}
END_TEST

/* The Jacobian of g reaches -6 times the pull, so Dormand and Prince's method, whose six calls are
 * stable up to 3.3, would make 11 T_END pull calls. */
START_TEST(a_stiff_g_is_counted_and_costs_what_an_explicit_method_would) {
  static const Case cases[] = {{FORM_DIAGONAL, ENGINE_AUTO, .pull = 300},
                               {FORM_DENSE, ENGINE_DENSE, .pull = 300},
                               {FORM_KRONECKER, ENGINE_KRONECKER, .pull = 300}};
  Program* p = begin(cases[_i], NULL, 1e-3);
  ASSERT_OK(EXPRKStepSetMaxNumSteps(p->mem, -1));
  ck_assert_double_le(evolve(p, T_END), 3e-3);
  ck_assert_double_le((double)p->calls, 11 * T_END * cases[_i].pull);
  ck_assert_int_gt(2 * count(p, EXPRKStepGetNumStiffSteps), count(p, EXPRKStepGetNumSteps));
  end(p);
}
END_TEST

/* With whole corrections no order is stable beyond 2.44 for two calls, which makes 4.9 T_END pull.
 */
START_TEST(a_relaxed_correction_passes_the_limit_of_stability) {
  Case stiff = CASES[_i / 2];
  stiff.pull = stiff.has_mass ? 300 * MASS : 300;
  const double tolerance = _i % 2 ? 1e-3 : 1e-5;
  Program* p = begin(stiff, "expAdams", tolerance);
  ASSERT_OK(EXPRKStepSetMaxNumSteps(p->mem, -1));
  ck_assert_double_le(evolve(p, T_END), 3 * tolerance);
  ck_assert_double_le((double)p->calls, 4 * T_END * 300);
  end(p);
}
END_TEST

/* A pair of unknowns, for problems of their own. */
typedef struct {
  SUNContext ctx;
  N_Vector y;
  void* mem;
} Pair;

static Pair begin_pair(ARKRhsFn g, double first, double rate, double tolerance, void* data) {
  Pair p = {.ctx = new_context()};
  p.y = N_VNew_Serial(2, p.ctx);
  NV_Ith_S(p.y, 0) = first;
  NV_Ith_S(p.y, 1) = 0;
  p.mem = EXPRKStepCreate(g, NULL, 0, p.y, p.ctx);
  NV_Ith_S(p.y, 0) = rate;
  ASSERT_OK(EXPRKStepSetLinearDiagonal(p.mem, p.y));
  ASSERT_OK(EXPRKStepSStolerances(p.mem, tolerance, tolerance));
  ASSERT_OK(EXPRKStepSetUserData(p.mem, data));
  ASSERT_OK(EXPRKStepSetMaxNumSteps(p.mem, -1));
  return p;
}

static void end_pair(Pair* p) {
  EXPRKStepFree(&p->mem);
  N_VDestroy(p->y);
  SUNContext_Free(&p->ctx);
}

/* The first unknown comes to rest. The second takes in a pulse of unit area. */
static int growth_and_pulse(double t, N_Vector y, N_Vector g, void* centre) {
  const double width = 0.1, x = (t - *(double*)centre) / width;
  NV_Ith_S(g, 0) = 3 * NV_Ith_S(y, 0) * (1 - NV_Ith_S(y, 0));
  NV_Ith_S(g, 1) = exp(-x * x) / (width * sqrt(acos(-1)));
  return 0;
}

/* The steps then grow to twenty times its width, and their ends alone would miss every other one.
 */
START_TEST(a_pulse_is_seldom_missed_once_the_solution_rests) {
  enum { PULSES = 200 };
  int missed = 0;
  for (int k = 0; k < PULSES; k++) {
    double centre = 8 + 14.0 * k / PULSES;
    Pair p = begin_pair(growth_and_pulse, 0.01, -0.5, _i ? 1e-5 : 1e-3, &centre);
    ASSERT_OK(EXPRKStepEvolve(p.mem, 25, p.y, &(double){0}, ARK_NORMAL));
    missed += fabs(NV_Ith_S(p.y, 1) - 1) > 0.05;
    end_pair(&p);
  }
  ck_assert_int_le(missed, PULSES / 50);
}
END_TEST

static int rotate(double t, N_Vector y, N_Vector g, void* data) {
  (void)t, (void)data;
  NV_Ith_S(g, 0) = -4 * NV_Ith_S(y, 1);
  NV_Ith_S(g, 1) = 4 * NV_Ith_S(y, 0);
  return 0;
}

typedef struct {
  double t, x, y;
} Orbit;

/* Damps the second unknown, and does the same to the exact solution. */
static int damp(double t, N_Vector y, void* data) {
  Orbit* o = data;
  const double factor = 1 - 1e-6, c = cos(4 * (t - o->t)), s = sin(4 * (t - o->t));
  NV_Ith_S(y, 1) *= factor;
  *o = (Orbit){t, c * o->x - s * o->y, factor * (s * o->x + c * o->y)};
  return 0;
}

static double error_with_damping(const char* method, double tolerance) {
  Orbit orbit = {.x = 1};
  Pair p = begin_pair(rotate, orbit.x, 0, tolerance, &orbit);
  if (method) ASSERT_OK(EXPRKStepSetMethodByName(p.mem, method));
  ASSERT_OK(EXPRKStepSetPostprocessStepFn(p.mem, damp));
  ASSERT_OK(EXPRKStepSetStopTime(p.mem, 10));
  ck_assert_int_ge(EXPRKStepEvolve(p.mem, 10, p.y, &(double){0}, ARK_NORMAL), 0);
  const double error = hypot(NV_Ith_S(p.y, 0) - orbit.x, NV_Ith_S(p.y, 1) - orbit.y);
  end_pair(&p);
  return error;
}

START_TEST(a_hook_that_changes_each_result_costs_no_accuracy) {
  for (int digits = 5; digits <= 10; digits++) {
    const double tolerance = pow(10, -digits);
    ck_assert_double_le(error_with_damping(NULL, tolerance),
                        2 * error_with_damping("expRK6s16w", tolerance) + 10 * tolerance);
  }
}
END_TEST

START_TEST(a_mild_g_is_not_called_stiff) {
  Program* p = begin(COUPLED, NULL, 1e-9);
  evolve(p, T_END);
  ck_assert_int_eq(count(p, EXPRKStepGetNumStiffSteps), 0);
  ck_assert_int_le(count(p, EXPRKStepGetNumErrTestFails), 10); /* nor do the families take turns */
  end(p);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite =
      SUITE_OF("multistep", the_default_takes_it_where_g_is_coupled,
               the_default_does_without_it_elsewhere, a_limit_that_suits_the_other_steps_still_does,
               stop_times_and_resets_restart_it, roots_are_found, hooks_leave_it_running,
               a_budget_shortens_the_history, fixed_steps_are_refused,
               a_hook_that_changes_each_result_costs_no_accuracy, a_mild_g_is_not_called_stiff);
  add_loop(suite, outputs_meet_the_tolerance_on_every_exact_engine, COUNT_OF(CASES));
  add_loop(suite, the_derivative_of_an_output_is_the_slope, COUNT_OF(CASES));
  add_loop(suite, the_global_error_is_estimated_and_changes_nothing, COUNT_OF(CASES));
  add_loop(suite, a_jump_in_g_is_crossed, COUNT_OF(CASES));
  add_loop(suite, a_stiff_g_is_counted_and_costs_what_an_explicit_method_would, 3);
  add_loop(suite, a_relaxed_correction_passes_the_limit_of_stability, 2 * COUNT_OF(CASES));
  add_loop(suite, a_pulse_is_seldom_missed_once_the_solution_rests, 2);
  return suite;
}
