/* EXPRKStepSetMaxVectors, judged by the heap and by the answers. */
#include <malloc.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "problems/problem.h"
#include "support/messages.h"
#include "support/suite.h"

static const double TOLERANCE = 1e-5;

typedef struct {
  Problem* problem;
  N_Vector y;
  void* mem;
  double baseline, peak; /* of the heap, in vectors */
  Messages messages;
} Run;

static double heap_in_vectors(const Problem* problem) {
  const struct mallinfo2 heap = mallinfo2();
  return (double)(heap.uordblks + heap.hblkhd) / sizeof(double) / (double)problem->length;
}

/* g is called at every depth of a step and its checks. */
static Run* watched;
static NonlinearFn true_g;

static void watching_g(const Problem* problem, int worker, double t, const double* y, double* out) {
  watched->peak = fmax(watched->peak, heap_in_vectors(problem) - watched->baseline);
  true_g(problem, worker, t, y, out);
}

static void begin(Run* run, const char* model, sunindextype size, Form form, int max_vectors) {
  Problem* problem = problem_create(model_named(model), size, form, serial_context());
  *run = (Run){.problem = problem, .y = problem_initial_state(problem)};
  watched = run;
  true_g = problem->g;
  problem->g = watching_g;
  run->baseline = heap_in_vectors(problem);
  run->mem = problem_integrator(problem, run->y, 1);
  ASSERT_OK(EXPRKStepSetErrHandlerFn(run->mem, keep_message, &run->messages));
  ASSERT_OK(EXPRKStepSStolerances(run->mem, TOLERANCE, TOLERANCE));
  ASSERT_OK(EXPRKStepSetMaxVectors(run->mem, max_vectors));
}

static int evolve(Run* run, double tout) {
  double t = 0;
  const int flag = EXPRKStepEvolve(run->mem, tout, run->y, &t, ARK_NORMAL);
  run->peak = fmax(run->peak, heap_in_vectors(run->problem) - run->baseline);
  return flag;
}

static long vectors_held(const Run* run) {
  long reals = 0, integers = 0;
  ASSERT_OK(EXPRKStepGetWorkSpace(run->mem, &reals, &integers));
  return reals / run->problem->length;
}

static double error_at(const Run* run, double t) {
  double* reference = problem_reference(run->problem, t, NULL);
  const double error = problem_error(run->problem, N_VGetArrayPointer(run->y), reference);
  free(reference);
  return error;
}

static void end(Run* run) {
  SUNContext ctx = run->problem->ctx;
  EXPRKStepFree(&run->mem);
  N_VDestroy(run->y);
  problem_free(run->problem);
  SUNContext_Free(&ctx);
}

static const Form FORMS[] = {FORM_CALLBACK,
#if EXPRK_ENABLE_FFTW
                             FORM_DIAGONAL, FORM_GRID
#endif
};

/* The part of a vector that is let pass is for what does not grow with the problem. */
START_TEST(the_heap_stays_within_the_budget) {
  const int budget = (int[]){0, 20, 28}[_i % 3];
  Run run;
  begin(&run, "gray_scott", 256, FORMS[_i / 3], budget);
  ASSERT_OK(EXPRKStepSStolerances(run.mem, 1e-8, 1e-8));
  ASSERT_OK(evolve(&run, 0.03));
  ck_assert_double_le(run.peak, (budget > 0 ? budget : 45) + 0.9);
  ck_assert_double_ge(run.peak, 12); /* the heap is being measured */
  end(&run);
}
END_TEST

static const struct {
  const char* model;
  int size;
  Form form;
  double t_end;
} PROBLEMS[] = {
    {"gray_scott", 24, FORM_CALLBACK, 2},     {"allen_cahn", 24, FORM_CALLBACK, 1},
    {"advection", 24, FORM_CALLBACK, 0.04},   {"parabolic", 300, FORM_CALLBACK, 0.05},
    {"gray_scott", 64, FORM_MATRIX, 1},       {"parabolic", 300, FORM_MATRIX, 0.5},
#if EXPRK_ENABLE_FFTW
    {"gray_scott", 12, FORM_GRID, 2},         {"kuramoto", 128, FORM_DIAGONAL, 5},
    {"schroedinger", 64, FORM_DIAGONAL, 0.3},
#endif
};

START_TEST(every_budget_from_20_gives_the_answer) {
  const double t_end = PROBLEMS[_i].t_end;
  double* reference = NULL;
  for (int budget = 20; budget < 40; budget += budget < 26 ? 1 : 4) {
    Run run;
    begin(&run, PROBLEMS[_i].model, PROBLEMS[_i].size, PROBLEMS[_i].form, budget);
    for (int k = 1; k <= 4; k++) {
      ck_assert_msg(evolve(&run, t_end * k / 4) >= 0, "%d vectors: %s", budget, run.messages.text);
      ck_assert_int_le(vectors_held(&run), budget);
    }
    if (!reference) reference = problem_reference(run.problem, t_end, NULL);
    ck_assert_double_le(problem_error(run.problem, N_VGetArrayPointer(run.y), reference),
                        10 * TOLERANCE);
    end(&run);
  }
  free(reference);
}
END_TEST

static int seven_beats(double t, N_Vector y, double* g, void* data) {
  (void)y, (void)data;
  g[0] = sin(7 * acos(-1) * t + 0.3);
  return 0;
}

/* Their search needs dense output in every step, which may not fit where the step did. */
START_TEST(roots_need_three_more_vectors) {
  for (int budget = 23; budget < 32; budget++) {
    Run run;
    begin(&run, "gray_scott", 12, FORMS[_i], budget);
    ASSERT_OK(EXPRKStepRootInit(run.mem, 1, seven_beats));
    for (int k = 0; k < 7; k++) {
      ck_assert_msg(evolve(&run, 1) == ARK_ROOT_RETURN, "%d: %s", budget, run.messages.text);
    }
    ASSERT_OK(evolve(&run, 1));
    ck_assert_int_le(vectors_held(&run), budget);
    ck_assert_double_le(error_at(&run, 1), 10 * TOLERANCE);
    end(&run);
  }
}
END_TEST

START_TEST(too_small_a_budget_is_refused_and_loses_nothing) {
  Run run;
  begin(&run, "allen_cahn", 24, FORM_CALLBACK, 0);
  ck_assert_int_eq(EXPRKStepSetMaxVectors(run.mem, 3), ARK_ILL_INPUT);
  ck_assert_int_eq(EXPRKStepSetMaxVectors(run.mem, -1), ARK_ILL_INPUT);
  ASSERT_OK(evolve(&run, 0.01));
  ASSERT_OK(EXPRKStepSetMaxVectors(run.mem, 10));
  ck_assert_int_eq(evolve(&run, 0.9), ARK_MEM_FAIL);
  ck_assert_ptr_nonnull(strstr(run.messages.text, "EXPRKStepSetMaxVectors"));
  ASSERT_OK(EXPRKStepSetMaxVectors(run.mem, 25));
  ASSERT_OK(evolve(&run, 0.9));
  ck_assert_int_le(vectors_held(&run), 25);
  ck_assert_double_le(error_at(&run, 0.9), TOLERANCE);
  end(&run);
}
END_TEST

/* The smallest fail before the first attempt. */
START_TEST(no_budget_makes_a_call_endless) {
  for (int budget = 8; budget < 20; budget++) {
    Run run;
    begin(&run, "gray_scott", 12, FORMS[_i], budget);
    const int flag = evolve(&run, 0.1);
    ck_assert(flag == ARK_MEM_FAIL || (flag == 0 && budget > 12));
    end(&run);
  }
}
END_TEST

START_TEST(a_named_method_is_refused_rather_than_changed) {
  Run run;
  begin(&run, "allen_cahn", 24, FORM_CALLBACK, 20);
  ASSERT_OK(EXPRKStepSetOrder(run.mem, 6));
  ck_assert_int_eq(evolve(&run, 0.9), ARK_MEM_FAIL);
  end(&run);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = SUITE_OF("budget", too_small_a_budget_is_refused_and_loses_nothing,
                          a_named_method_is_refused_rather_than_changed);
  add_loop(suite, the_heap_stays_within_the_budget, 3 * COUNT_OF(FORMS));
  add_loop(suite, every_budget_from_20_gives_the_answer, COUNT_OF(PROBLEMS));
  add_loop(suite, roots_need_three_more_vectors, COUNT_OF(FORMS));
  add_loop(suite, no_budget_makes_a_call_endless, COUNT_OF(FORMS));
  return suite;
}
