/* Ahead of a front the solution is far below any tolerance, and unstable. An error that is put
 * there grows into the answer. */
#include <string.h>

#include "front.h"
#include "support/suite.h"

/* ---- Random fronts ---- */

typedef enum { LINE, PLANE, PATCHES, CASCADE } Habitat;

/* In the units in which the rate is 1, where a front moves at about twice the root of the coupling.
 */
static void draw_habitat(Random* random, Front* front) {
  const Habitat habitat =
      (Habitat[]){LINE, LINE, LINE, PLANE, PATCHES, CASCADE}[random_int(random, 0, 5)];
  front->end = random_uniform(random, 20, habitat == PLANE ? 40 : 100);
  front->coupling[0] = habitat == LINE    ? random_scale(random, 0.5, 100)
                       : habitat == PLANE ? random_scale(random, 0.3, 1.2)
                                          : random_scale(random, 0.002, 0.1);
  front->coupling[1] = front->coupling[0] * random_scale(random, 0.3, habitat == PLANE ? 30 : 3);
  if (habitat == CASCADE) front->flow = random_scale(random, 0.1, 2);
  const double speed = 2 * sqrt(front->coupling[0]) + 0.2 + 2 * front->flow;
  front->nx = (int)(speed * front->end * random_uniform(random, 0.7, 1.6)) + 8;
  front->ny = habitat == PLANE ? random_int(random, 12, front->nx < 24 ? 12 : front->nx / 2) : 1;
  front->radius = 1 + random_uniform(random, 2, 8) * sqrt(front->coupling[0]);
}

static Outcome run_random_front(Random* random, SUNContext ctx) {
  Front front = {.reaction = (Reaction)random_int(random, 0, NUM_REACTIONS - 1)};
  draw_habitat(random, &front);
  front.rate = random_scale(random, 0.01, 100);
  front.end /= front.rate;
  front.flow *= front.rate;
  for (int s = 0; s < 2; s++) front.coupling[s] *= front.rate;
  front.rtol = random_scale(random, 1e-8, 1e-3);
  front.atol = random_chance(random, 0.5) ? 1e-9 : front.rtol * random_scale(random, 1e-5, 1);
  front.num_outputs = random_chance(random, 0.5) ? 1 : random_int(random, 2, MAX_FRONT_OUTPUTS);
  front.trace = random_chance(random, 0.1) ? random_scale(random, 1e-30, 1e-14) : 0;
  if (random_chance(random, 0.1)) front.atol = random_scale(random, 1e-18, 1e-12);
  if (random_chance(random, 0.15)) front.onset = front.end * random_uniform(random, 0.05, 0.3);
  if (random_chance(random, 0.1)) front.desert = (int)(front.nx * random_uniform(random, 0.1, 0.4));
  do {
    front.is_mirrored = front.trace == 0 && front.desert == 0 && random_chance(random, 0.25);
    front.posing = (Posing)random_int(random, 0, NUM_POSINGS - 1);
    front.engine =
        random_chance(random, 0.7) ? ENGINE_AUTO : (Engine)random_int(random, 1, ENGINE_KRONECKER);
  } while (!front_can_be_posed(&front));
  return front_judge(&front, ctx);
}

START_TEST(random_fronts_are_right_where_the_peers_are) {
  run_family("fronts", 30, run_random_front);
}
END_TEST

/* ---- Known fronts ---- */

#define FISHER(cells, time) \
  LOGISTIC, AS_BAND, ENGINE_AUTO, cells, 1, {100}, .radius = 100, .end = (time), .rtol = 1e-4
#define FINE(posing, engine) \
  LOGISTIC, posing, engine, 2000, 1, {100}, .radius = 100, .end = 80, .rtol = 1e-6, .atol = 1e-6
#define CHAIN(reaction, posing) \
  reaction, posing, ENGINE_AUTO, 20, 1, {0.01}, .radius = 1, .end = 60, .rtol = 1e-4
#define COARSE(reaction, posing, engine, time) \
  reaction, posing, engine, 600, 1, {4}, .radius = 20, .end = (time), .rtol = 1e-4
/* One species rests at 1 and one at 0, so that their tolerances lie far apart. */
#define PREY(posing)                                                                              \
  PREDATOR, posing, ENGINE_AUTO, 89, 1, {0.54, 1.2}, .radius = 3, .is_mirrored = true, .end = 64, \
                                                     .rtol = 2e-8, .atol = 5e-13

/* Each with an error that the peers meet at the same tolerances. A mean or a last value is given
 * where it is known from elsewhere, which checks the explicit reference too. */
static const struct {
  Front front;
  double error, mean, last;
} KNOWN[] = {
    {{FISHER(2000, 80)}, 7e-3, .mean = 0.805},
    {{FISHER(1200, 50)}, .error = 3e-3},
    {{CHAIN(CUBIC, AS_DENSE)}, 4e-5, .mean = 1},
    {{CHAIN(LOGISTIC, AS_DENSE)}, .error = 1e-3},
    {{CHAIN(CUBIC, AS_MATRIX)}, 4e-5, .mean = 1},
    {{COARSE(CUBIC, AS_GRID, ENGINE_AUTO, 50)}, .error = 2e-3},
    {{COARSE(LOGISTIC, AS_GRID, ENGINE_AUTO, 40)}, .error = 2e-3},
    {{COARSE(LOGISTIC, AS_GRID, ENGINE_AUTO, 60)}, .error = 2e-3},
    {{COARSE(LOGISTIC, AS_MATRIX, ENGINE_KRYLOV, 120)}, .error = 2e-3},
    {{LOGISTIC,
      AS_MATRIX,
      ENGINE_AUTO,
      256,
      256,
      {4},
      .radius = 20,
      .is_mirrored = true,
      .end = 50,
      .rtol = 1e-6},
     .error = 1e-4},
    {{CUBIC, AS_DENSE, ENGINE_AUTO, 50, 1, .flow = 2, .saturation = 3.1622776601683795, .radius = 1,
      .end = 125, .rtol = 1e-6},
     2e-4,
     .last = 0.375196},
    {{FINE(AS_GRID, ENGINE_AUTO)}, .error = 2e-4},
    {{FINE(AS_CALLBACK, ENGINE_AUTO)}, .error = 2e-4},
    {{FINE(AS_MATRIX, ENGINE_KRYLOV)}, .error = 2e-4},
    {{COARSE(LOGISTIC, AS_GRID, ENGINE_AUTO, 60), .atol = 1e-18}, .error = 2e-4},
    {{COARSE(LOGISTIC, AS_GRID, ENGINE_AUTO, 80), .desert = 150}, .error = 2e-3},
    {{COARSE(LOGISTIC, AS_MATRIX, ENGINE_AUTO, 80), .desert = 150}, .error = 2e-3},
    {{COARSE(LOGISTIC, AS_BAND, ENGINE_AUTO, 75), .onset = 20}, .error = 2e-3},
    {{COARSE(LOGISTIC, AS_MATRIX, ENGINE_AUTO, 75), .onset = 20}, .error = 2e-3},
    {{COARSE(LOGISTIC, AS_GRID, ENGINE_AUTO, 75), .onset = 20, .num_outputs = 15}, .error = 2e-3},
    {{COARSE(LOGISTIC, AS_GRID, ENGINE_AUTO, 60), .onset = 15, .trace = 1e-18}, .error = 2e-3},
    {{CUBIC,
      AS_EXPLICIT,
      ENGINE_AUTO,
      251,
      1,
      {1.5},
      .radius = 6,
      .is_mirrored = true,
      .end = 72,
      .rtol = 1e-7},
     .error = 1e-3},
    {{RECOVERY,
      AS_FACTORS,
      ENGINE_AUTO,
      20,
      1,
      {0.005, 0.005},
      .radius = 1,
      .end = 40,
      .rtol = 1e-8},
     .error = 1e-5},
    {{PREY(AS_GRID)}, .error = 3e-5},
    {{PREY(AS_GMRES)}, .error = 3e-5},
};

START_TEST(known_fronts_are_right) {
  Front front = KNOWN[_i].front;
  front.rate = 1;
  if (front.atol == 0) front.atol = 1e-9;
  if (!front_can_be_posed(&front)) return;
  const FrontResult result = front_solve(&front);
  ck_assert_msg(result.solution.flag == 0, "%s", result.solution.messages.text);
  ck_assert_double_le(result.error, KNOWN[_i].error);
  if (KNOWN[_i].mean > 0) ck_assert_double_eq_tol(result.mean, KNOWN[_i].mean, 1e-3);
  if (KNOWN[_i].last > 0) ck_assert_double_eq_tol(result.last, KNOWN[_i].last, KNOWN[_i].error);
}
END_TEST

/* The stable spell cannot be taken again, since its equation is gone. The front may then lag, but
 * no error may start one of its own. */
START_TEST(a_switch_between_calls_seeds_no_front) {
  const Front front = {COARSE(CUBIC, AS_FACTORS, ENGINE_AUTO, 80),
                       .rate = 1,
                       .atol = 1e-9,
                       .onset = 18,
                       .is_switched = true,
                       .num_outputs = 8};
  const FrontResult result = front_solve(&front);
  ASSERT_OK(result.solution.flag);
  ck_assert_double_le(result.error, 0.05);
}
END_TEST

START_TEST(a_forced_transform_is_right_or_refuses) {
  Front front = {COARSE(LOGISTIC, AS_GRID, ENGINE_DIAGONAL, 10), .rate = 1, .atol = 1e-9};
  if (!front_can_be_posed(&front)) return;
  const FrontResult early = front_solve(&front);
  ASSERT_OK(early.solution.flag);
  ck_assert_double_le(early.error, 1e-3);
  front.end = 60;
  const FrontResult late = front_solve(&front);
  ck_assert_int_eq(late.solution.flag, ARK_ILL_INPUT);
  ck_assert_ptr_nonnull(strstr(late.solution.messages.text, "unstable"));
}
END_TEST

/* Their quiet regions are stable, though that of the second has positive row sums. */
START_TEST(a_stable_front_keeps_its_transform) {
  const Front front = {COARSE(_i == 0 ? BISTABLE : EXCITABLE, AS_GRID, ENGINE_AUTO, 200), .rate = 1,
                       .atol = 1e-9};
  if (!front_can_be_posed(&front)) return;
  const FrontResult result = front_solve(&front);
  ck_assert_double_le(result.error, 1e-3);
  ck_assert_str_eq(result.solution.engine, "diagonal");
  ck_assert_int_le(result.solution.products, 3 * result.solution.steps);
}
END_TEST

/* The flow carries the growth out, and leaves the state at rest. */
START_TEST(steps_grow_once_a_population_is_washed_out) {
  const Front front = {LOGISTIC,
                       _i == 0 ? AS_BAND : AS_MATRIX,
                       ENGINE_AUTO,
                       100,
                       1,
                       {1},
                       .flow = 6,
                       .rate = 1,
                       .radius = 10,
                       .end = 2000,
                       .rtol = 1e-4,
                       .atol = 1e-9};
  const FrontResult result = front_solve(&front);
  ck_assert_double_le(result.error, 1e-8);
  ck_assert_int_le(result.solution.steps, 300);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite =
      SUITE_OF("fronts", random_fronts_are_right_where_the_peers_are,
               a_switch_between_calls_seeds_no_front, a_forced_transform_is_right_or_refuses);
  add_loop(suite, a_stable_front_keeps_its_transform, 2);
  add_loop(suite, steps_grow_once_a_population_is_washed_out, 2);
  add_loop(suite, known_fronts_are_right, COUNT_OF(KNOWN));
  return suite;
}
