/* The host's floating-point mode changes no result, and is its own again after every call. */
#define _GNU_SOURCE
#include <exprk/phi.h>
#include <fenv.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <setjmp.h>
#include <stdbool.h>
#include <string.h>

#include "plate.h"
#include "support/suite.h"

/* Even an inexact result traps, so any arithmetic in this mode ends the test. */
static bool set_host_mode(void) {
  feclearexcept(FE_ALL_EXCEPT);
  fesetround(FE_UPWARD);
  return feenableexcept(FE_ALL_EXCEPT) != -1;
}

/* Tells whether the thread was in the host's mode, and sets the default. */
static bool end_host_mode(void) {
  const bool is_kept = fegetround() == FE_UPWARD && fetestexcept(FE_ALL_EXCEPT) == 0;
  const int traps = fegetexcept();
  set_host_mode(); /* not every processor can trap */
  const bool has_traps = fegetexcept() == traps;
  fesetenv(FE_DFL_ENV);
  return is_kept && has_traps;
}

/* Whether `action` gives true on every thread of a team but the caller. */
static bool on_workers(int threads, bool (*action)(void)) {
  bool all = true;
#ifdef _OPENMP
#pragma omp parallel for schedule(static) num_threads(threads) reduction(&& : all)
#endif
  for (int thread = 0; thread < threads; thread++) all = all && (thread == 0 || action());
  return all;
}

static const struct {
  PlateCase plate;
  int threads;
} CASES[] = {
    {{3, PLATE_DENSE, "auto"}, 1},         {{8, PLATE_DENSE, "dense"}, 1},
    {{12, PLATE_BAND, "rational"}, 1},     {{12, PLATE_SPARSE, "krylov"}, 1},
    {{12, PLATE_SPARSE, "chebyshev"}, 1},  {{12, PLATE_FACTORS, "kronecker"}, 1},
#if EXPRK_ENABLE_OPENMP /* large enough for every parallel region */
    {{160, PLATE_SPARSE, "chebyshev"}, 2}, {{160, PLATE_FACTORS, "kronecker"}, 2},
#if EXPRK_ENABLE_FFTW
    {{159, PLATE_GRID, "diagonal"}, 2},
#endif
#endif
};

START_TEST(the_mode_changes_no_bit) {
  const int threads = CASES[_i].threads;
  Plate plain = plate_new(CASES[_i].plate, 1), hosted = plate_new(CASES[_i].plate, threads);
  ASSERT_OK(plate_evolve(&plain));
  ck_assert(plate_is_right(&plain));

  on_workers(threads, set_host_mode);
  set_host_mode();
  const int flag = plate_evolve(&hosted);
  const bool workers_kept = on_workers(threads, end_host_mode), is_kept = end_host_mode();

  ASSERT_OK(flag);
  ck_assert(is_kept && workers_kept);
  ck_assert_mem_eq(NV_DATA_S(plain.y), NV_DATA_S(hosted.y),
                   (size_t)NV_LENGTH_S(plain.y) * sizeof(double));
  plate_free(&plain);
  plate_free(&hosted);
}
END_TEST

START_TEST(calls_that_do_not_integrate_run_too) {
  Plate p = plate_new(CASES[0].plate, 1);
  ASSERT_OK(plate_evolve(&p));
  FILE* file = tmpfile();
  char* words[] = {"program", "arkode.max_num_steps", "nan"};
  set_host_mode();
  void* other = EXPRKStepCreate(NULL, NULL, 0, p.y, p.ctx);
  EXPRKPhi phi = EXPRKPhiCreate(p.y, p.ctx);
  const int failed = EXPRKStepGetDky(p.mem, 0.5, 1, p.y) ||
                     EXPRKStepPrintAllStats(p.mem, file, SUN_OUTPUTFORMAT_TABLE) ||
                     EXPRKStepSetMethodByName(p.mem, "expRK5s10") || !other || !phi;
  const bool refused = EXPRKStepSStolerances(p.mem, NAN, NAN) == ARK_ILL_INPUT &&
                       EXPRKStepSetOptions(p.mem, NULL, NULL, 3, words) == ARK_ILL_INPUT;
  EXPRKStepFree(&other);
  EXPRKPhiFree(&phi);
  ck_assert(end_host_mode());
  ck_assert(!failed && refused);
  fclose(file);
  plate_free(&p);
}
END_TEST

static void jump(int flag, const char* module, const char* function, char* message, void* data) {
  (void)flag, (void)module, (void)function, (void)message;
  longjmp(*(jmp_buf*)data, 1);
}

START_TEST(a_handler_that_jumps_away_finds_the_hosts_mode) {
  Plate p = plate_new(CASES[0].plate, 1);
  char* words[] = {"program", "arkode.phi", "unknown"};
  jmp_buf back;
  ASSERT_OK(EXPRKStepSetErrHandlerFn(p.mem, jump, &back));
  ASSERT_OK(EXPRKStepSetMaxNumSteps(p.mem, 1));
  ASSERT_OK(EXPRKStepSetMaxStep(p.mem, 1e-3));
  if (setjmp(back) == 0) {
    set_host_mode();
    (void)(_i == 0 ? plate_evolve(&p) : EXPRKStepSetOptions(p.mem, NULL, NULL, 3, words));
    ck_abort_msg("the handler was not called");
  }
  ck_assert(end_host_mode());
  plate_free(&p);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = SUITE_OF("float_mode", calls_that_do_not_integrate_run_too);
  add_loop(suite, the_mode_changes_no_bit, COUNT_OF(CASES));
  add_loop(suite, a_handler_that_jumps_away_finds_the_hosts_mode, 2);
  return suite;
}
