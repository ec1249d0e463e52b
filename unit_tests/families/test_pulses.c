/* Our steps are long, and g is known only at their stages. What happens in between must be seen at
 * least as often as a classical method sees it. */
#include "pulse.h"
#include "support/suite.h"

static Pulse draw_system(Random* random) {
  Pulse pulse = {.system = (System)random_int(random, 0, NUM_SYSTEMS - 1), .end = 100};
  pulse.gives_a = random_chance(random, 0.4);
  pulse.damping = random_scale(random, 0.005, 0.1);
  return pulse;
}

/* ---- With outputs to tell of it ---- */

static Outcome run_pulse_over_outputs(Random* random, SUNContext ctx) {
  Pulse pulse = draw_system(random);
  pulse.shape = (Shape)random_int(random, BOX, SWITCHED);
  pulse.has_step_hook = random_chance(random, 0.15);
  pulse.rtol = random_scale(random, 1e-7, 1e-3);
  pulse.num_outputs = random_int(random, 20, MAX_PULSE_OUTPUTS - 2);
  const double interval = pulse.end / pulse.num_outputs;
  pulse.start = interval * random_uniform(random, 1, pulse.num_outputs - 7);
  pulse.width = interval * random_uniform(random, 2, 6);
  if (pulse.shape == SWITCHED) {
    pulse.start = interval * floor(pulse.start / interval);
    pulse.width = interval * random_int(random, 1, 3);
  }
  pulse.height = random_scale(random, 0.01, 1) / fmax(1, pulse.width);
  return pulse_judge(&pulse, ctx);
}

START_TEST(a_pulse_over_two_outputs_or_a_switch_is_followed) {
  run_family("pulses", 300, run_pulse_over_outputs);
}
END_TEST

START_TEST(an_oscillator_sees_every_box) {
  SUNContext ctx = new_context();
  for (int start = 5; start < 85; start++) {
    const Pulse pulse = {OSCILLATOR,
                         BOX,
                         .damping = 0.04,
                         .start = start,
                         .width = 2,
                         .height = 0.5,
                         .end = 100,
                         .rtol = _i == 0 ? 1e-6 : 1e-3,
                         .num_outputs = _i == 0 ? 200 : 1};
    bool misses[NUM_INTEGRATORS];
    pulse_find_misses(&pulse, ctx, misses);
    ck_assert_msg(!misses[EXPRKSTEP], "the box at %d is missed", start);
  }
  SUNContext_Free(&ctx);
}
END_TEST

START_TEST(an_oscillator_follows_a_switched_input) {
  const Pulse pulse = {OSCILLATOR,  SWITCHED,   .damping = 0.02, .start = 132,      .width = 2,
                       .height = 1, .end = 200, .rtol = 1e-6,    .num_outputs = 200};
  SUNContext ctx = new_context();
  ck_assert_int_eq(pulse_judge(&pulse, ctx), RIGHT);
  SUNContext_Free(&ctx);
}
END_TEST

/* ---- Without ---- */

/* Rounding moves the steps, and so a count of 300 cases by a tenth. */
static void count_misses(double rtol, SUNContext ctx, long* totals) {
  long counts[NUM_SYSTEMS][NUM_INTEGRATORS] = {{0}};
  const long cases = setting("EXPRK_CASES", 900);
  for (long index = 0; index < cases; index++) {
    Random random = random_stream((uint64_t)setting("EXPRK_SEED", 1), (uint64_t)index);
    Pulse pulse = draw_system(&random);
    pulse.shape = (Shape)random_int(&random, BOX, BELL);
    pulse.width = random_scale(&random, 0.1, 10);
    pulse.start = random_uniform(&random, 2, 85);
    pulse.height = 1 / fmax(1, pulse.width);
    pulse.rtol = rtol;
    pulse.num_outputs = 1;
    bool misses[NUM_INTEGRATORS];
    pulse_find_misses(&pulse, ctx, misses);
    for (Integrator i = 0; i < NUM_INTEGRATORS; i++) {
      counts[pulse.system][i] += misses[i];
      totals[i] += misses[i];
    }
  }
  printf("Of %ld at rtol %g, EXPRKStep, ARKStep and CVODE miss %ld, %ld, %ld; by system:", cases,
         rtol, totals[EXPRKSTEP], totals[ARKSTEP], totals[CVODE]);
  for (System s = 0; s < NUM_SYSTEMS; s++) {
    printf(" %ld/%ld/%ld", counts[s][0], counts[s][1], counts[s][2]);
  }
  printf("\n");
  fflush(stdout);
}

START_TEST(no_more_pulses_are_missed_than_by_cvode) {
  SUNContext ctx = new_context();
  long totals[3][NUM_INTEGRATORS] = {{0}};
  for (int k = 0; k < 3; k++) count_misses(pow(1e-3, k + 1), ctx, totals[k]);
  for (int k = 0; k < 3; k++) {
    ck_assert_int_le(totals[k][EXPRKSTEP], totals[k][CVODE]);
    if (k > 0) ck_assert_int_lt(totals[k][EXPRKSTEP], totals[k - 1][EXPRKSTEP]);
  }
  SUNContext_Free(&ctx);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = SUITE_OF("pulses", a_pulse_over_two_outputs_or_a_switch_is_followed,
                          an_oscillator_follows_a_switched_input);
  add_loop(suite, an_oscillator_sees_every_box, 2);
  add_loop(suite, no_more_pulses_are_missed_than_by_cvode, 1);
  return suite;
}
