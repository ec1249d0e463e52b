/* Adaptive steps leave out the short waves of a grid that decay and are far below the tolerance.
 * The reference is a phi call of its own, which leaves out nothing. */
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdbool.h>
#include <string.h>

#include "fixture.h"

static const double TOLERANCE = 1e-4, STEP = 4;

/* The share of it that a step may lose: that of its phi calls, times that for the short waves. */
static const double ALLOWED = 0.03 * 0.01;

/* Each has too many modes for tables. */
static const sunindextype shapes[][3] = {{4999}, {101, 62}, {44, 13, 10}};
enum { NUM_GRIDS = COUNT_OF(shapes) * NUM_ENDS * 2 };

/* The later axes have the ends of the first, or other walls. */
static Description grid_number(int number) {
  const int shape = number % COUNT_OF(shapes), ends = number / COUNT_OF(shapes) % NUM_ENDS;
  const bool is_mixed = number >= NUM_GRIDS / 2;
  Description d = {.num_axes = shape + 1,
                   .num_species = 2,
                   .species = {{.diffusion = 1}, {.diffusion = 3}},
                   .layout = is_mixed ? EXPRK_BY_POINT : EXPRK_BY_SPECIES};
  for (int a = 0; a < d.num_axes; a++) {
    const int kind = is_mixed && a > 0 ? 1 + (ends + a) % (NUM_ENDS - 1) : ends;
    d.axes[a] = (EXPRKGridAxis){shapes[shape][a], 1, (EXPRKGridEnds)kind};
  }
  return d;
}

/* Makes the input a smooth field, plus the fixture's noise at that size. */
static void roughen(Fixture* f, double size) {
  N_Vector noise = N_VClone(f->input);
  N_VScale(1, f->input, noise);
  propagate(f, "diagonal", 50);
  N_VLinearSum(1 / N_VMaxNorm(f->output), f->output, size / N_VMaxNorm(noise), noise, f->input);
  N_VDestroy(noise);
}

static int no_reaction(double t, N_Vector y, N_Vector g, void* data) {
  (void)t, (void)y, (void)data;
  N_VConst(0, g);
  return 0;
}

/* Gives the result of one step from the input. */
static N_Vector take_step(const Fixture* f, const Description* d, double h, int threads) {
  N_Vector y = N_VClone(f->input);
  void* mem = EXPRKStepCreate(no_reaction, NULL, 0, f->input, f->ctx);
  ASSERT_OK(
      EXPRKStepSetLinearGrid(mem, d->num_axes, d->axes, d->num_species, d->species, d->layout));
  ASSERT_OK(EXPRKStepSStolerances(mem, 0, TOLERANCE));
  ASSERT_OK(EXPRKStepSetNumThreads(mem, threads));
  ASSERT_OK(EXPRKStepSetInitStep(mem, h));
  double t = 0;
  ASSERT_OK(EXPRKStepEvolve(mem, h, y, &t, ARK_ONE_STEP));
  ck_assert_double_eq(t, h);
  EXPRKStepFree(&mem);
  return y;
}

/* As a root mean square, in tolerances. */
static double error_of_step(Fixture* f, const Description* d, double h) {
  N_Vector y = take_step(f, d, h, 1);
  propagate(f, "diagonal", h);
  N_VLinearSum(1, y, -1, f->output, y);
  const double error = sqrt(N_VDotProd(y, y) / (double)f->length) / TOLERANCE;
  N_VDestroy(y);
  return error;
}

/* As the noise grows, the step must keep ever more of the bands. */
START_TEST(a_step_loses_a_small_share_of_the_tolerance) {
  const Description d = grid_number(_i);
  double worst = 0;
  for (int power = -22; power <= -6; power += 2) {
    Fixture f;
    fixture_init(&f, &d);
    ASSERT_OK(set_grid(&f, &d));
    roughen(&f, ldexp(TOLERANCE, power));
    worst = fmax(worst, error_of_step(&f, &d, STEP));
    fixture_release(&f);
  }
  ck_assert_double_lt(worst, ALLOWED);
  ck_assert_double_gt(worst, ALLOWED / 1000); /* else nothing was left out */
}
END_TEST

static int dispersion(const double* k, double* re, double* im, void* data) {
  (void)data;
  *re = 0;
  *im = k[0] * k[0] * k[0];
  return 0;
}

/* The shortest waves decay, but those of about four points grow. */
static int unstable_band(const double* k, double* re, double* im, void* data) {
  (void)data;
  *re = 0.5 - (k[0] * k[0] - 2.5) * (k[0] * k[0] - 2.5);
  *im = 0;
  return 0;
}

/* One species that A does not damp, or time that runs backwards. */
static const struct {
  EXPRKGridSpecies second;
  double h;
} undamped[] = {{{.symbol = dispersion}, 4}, {{.diffusion = 0}, 4}, {{.diffusion = 2}, -0.5}};

START_TEST(waves_that_do_not_decay_are_kept) {
  Description d = grid_number(1);
  d.species[1] = undamped[_i].second;
  Fixture f;
  fixture_init(&f, &d);
  ASSERT_OK(set_grid(&f, &d));
  N_VScale(1e-8 * TOLERANCE, f.input, f.input);
  ck_assert_double_lt(error_of_step(&f, &d, undamped[_i].h), 1e-17);
  fixture_release(&f);
}
END_TEST

START_TEST(a_faint_wave_grows_as_it_should) {
  Description d = grid_number(1);
  d.species[1] = (EXPRKGridSpecies){.symbol = unstable_band};
  Fixture f;
  fixture_init(&f, &d);
  ASSERT_OK(set_grid(&f, &d));
  N_VScale(1e-8 * TOLERANCE, f.input, f.input);
  N_Vector y = take_step(&f, &d, 8 * STEP, 1);
  propagate(&f, "diagonal", 8 * STEP);
  N_VLinearSum(1, y, -1, f.output, y);
  ck_assert_double_lt(N_VMaxNorm(y), 1e-5 * N_VMaxNorm(f.output));
  N_VDestroy(y);
  fixture_release(&f);
}
END_TEST

START_TEST(results_do_not_depend_on_threads) {
  const Description d = grid_number(_i);
  Fixture f;
  fixture_init(&f, &d);
  ASSERT_OK(set_grid(&f, &d));
  roughen(&f, 1e-5 * TOLERANCE);
  N_Vector one = take_step(&f, &d, STEP, 1), many = take_step(&f, &d, STEP, 3);
  const size_t bytes = (size_t)f.length * sizeof(double);
  ck_assert_int_eq(memcmp(N_VGetArrayPointer(one), N_VGetArrayPointer(many), bytes), 0);
  N_VDestroy(one);
  N_VDestroy(many);
  fixture_release(&f);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = SUITE_OF("grid_truncation", a_faint_wave_grows_as_it_should);
  add_loop(suite, a_step_loses_a_small_share_of_the_tolerance, NUM_GRIDS);
  add_loop(suite, waves_that_do_not_decay_are_kept, COUNT_OF(undamped));
  if (EXPRK_ENABLE_OPENMP) add_loop(suite, results_do_not_depend_on_threads, 6);
  return suite;
}
