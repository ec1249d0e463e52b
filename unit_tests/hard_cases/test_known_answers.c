/* Small inputs of the kinds that break exponential integrators, on every engine, at every scale. */
#include <math.h>
#include <nvector/nvector_serial.h>

#include "support/rig.h"
#include "support/suite.h"

typedef struct {
  int n;
  double a[9], y0[3], g[3], t;
  double answer[3];
} Known;

static void by_phi_call(Rig* rig, const void* data) {
  const Known* known = data;
  rig_apply(rig, known->y0, known->t, 1);
  rig_expect(rig, known->answer);
}

static void by_adaptive_steps(Rig* rig, const void* data) {
  const Known* known = data;
  rig_evolve(rig, known->t, ARK_SUCCESS);
  rig_expect(rig, known->answer);
}

static void by_one_step(Rig* rig, const void* data) {
  ASSERT_OK(EXPRKStepSetFixedStep(rig->mem, ((const Known*)data)->t));
  by_adaptive_steps(rig, data);
}

static void check_at_scale(Known known, double size, double time) {
  double largest = size;
  bool forced = false;
  known.t *= time;
  for (int k = 0; k < known.n * known.n; k++) known.a[k] /= time;
  for (int i = 0; i < known.n; i++) {
    known.y0[i] *= size;
    known.g[i] *= size / time;
    known.answer[i] *= size;
    largest = fmax(largest, fabs(known.answer[i]));
    forced = forced || known.g[i] != 0;
  }
  const LinearProblem problem = {known.n, known.a, known.y0, forced ? known.g : NULL, largest};
  on_every_engine(problem, by_phi_call, &known);
  on_every_engine(problem, by_one_step, &known);
  on_every_engine(problem, by_adaptive_steps, &known);
}

static void check(Known known) {
  static const double scales[][2] = {
      {1, 1}, {1e100, 1e-100}, {1e-100, 1e100}, {1e100, 1e100}, {1e-100, 1e-100}};
  for (int k = 0; k < COUNT_OF(scales); k++) check_at_scale(known, scales[k][0], scales[k][1]);
}

START_TEST(zero_vector) { check((Known){2, {-1, 0, 0, -2}, {0, 0}, {0}, 1, {0, 0}}); }
END_TEST

START_TEST(steady_state) { check((Known){2, {-1, 0, 0, -2}, {1, 1}, {1, 2}, 1, {1, 1}}); }
END_TEST

START_TEST(slow_rotation) {
  check((Known){2, {0, 1e-9, -1e-9, 0}, {1, 0}, {0}, 1e9, {cos(1), -sin(1)}});
}
END_TEST

START_TEST(one_unknown) { check((Known){1, {-1}, {1}, {0}, 1, {exp(-1)}}); }
END_TEST

START_TEST(negative_time) {
  check((Known){2, {0, 1, -1, 0}, {1, 0}, {0}, -50, {cos(50), sin(50)}});
}
END_TEST

START_TEST(zero_operator) { check((Known){1, {0}, {0}, {1}, 1, {1}}); }
END_TEST

START_TEST(nilpotent_operator) { check((Known){2, {0, 1, 0, 0}, {0, 0}, {0, 1}, 1, {0.5, 1}}); }
END_TEST

START_TEST(growth) { check((Known){2, {3, 0, 0, 1}, {1, 1}, {0}, 1, {exp(3), exp(1)}}); }
END_TEST

/* Learns the shift from a first integrator, and puts an eigenvalue on it in a second. */
START_TEST(shift_on_an_eigenvalue) {
  Known known = {2, {-1, 0, 0, -2}, {1, 1}, {0}, 1, {exp(-1), exp(-2)}};
  Rig* rig =
      rig_new((LinearProblem){2, known.a, known.y0, NULL, 1}, FORM_DENSE, ENGINE_RATIONAL, NULL);
  by_one_step(rig, &known);
  sunrealtype gamma = 0;
  ASSERT_OK(EXPRKStepGetCurrentGamma(rig->mem, &gamma));
  rig_free(rig);
  ck_assert_double_gt(gamma, 0.01);

  known.a[0] = 1 / gamma;
  known.answer[0] = exp(known.a[0]);
  const LinearProblem problem = {2, known.a, known.y0, NULL, known.answer[0]};
  on_every_engine(problem, by_phi_call, &known);
  on_every_engine(problem, by_one_step, &known);
}
END_TEST

static const double THREE_RATES[] = {-1, 0, 0, 0, -2, 0, 0, 0, -3};
static const double FIRST_AXIS[] = {1, 0, 0}, ONES[] = {1, 1, 1};

static void reuse_after_breakdown(Rig* rig, const void* data) {
  (void)data;
  const double first[] = {exp(-1), 0, 0}, second[] = {exp(-1), exp(-2), exp(-3)};
  rig_apply(rig, FIRST_AXIS, 1, 1);
  rig_expect(rig, first);
  rig_apply(rig, ONES, 1, 1);
  rig_expect(rig, second);

  rig_evolve(rig, 1, ARK_SUCCESS);
  rig_expect(rig, first);
  N_VConst(1, rig->y);
  ASSERT_OK(EXPRKStepReset(rig->mem, 0, rig->y));
  rig_evolve(rig, 1, ARK_SUCCESS);
  rig_expect(rig, second);
}

START_TEST(early_breakdown) {
  on_every_engine((LinearProblem){3, THREE_RATES, FIRST_AXIS, NULL, 1}, reuse_after_breakdown,
                  NULL);
}
END_TEST

static void with_dimension(Rig* rig, const void* data) {
  const int max_dim = *(const int*)data;
  const Known known = {.y0 = {1, 1, 1}, .t = 1, .answer = {exp(-1), exp(-2), exp(-3)}};
  ASSERT_OK(EXPRKPhiSetMaxKrylovDim(rig->phi, max_dim));
  ASSERT_OK(EXPRKStepSetMaxKrylovDim(rig->mem, max_dim));
  by_phi_call(rig, &known);
  by_adaptive_steps(rig, &known);
}

START_TEST(krylov_dimensions) {
  static const int dimensions[] = {2, 3, 4, 256};
  for (int k = 0; k < COUNT_OF(dimensions); k++) {
    on_every_engine((LinearProblem){1, THREE_RATES, ONES, NULL, 1}, with_dimension, &dimensions[k]);
    on_every_engine((LinearProblem){3, THREE_RATES, ONES, NULL, 1}, with_dimension, &dimensions[k]);
  }
}
END_TEST

static void at_node_zero(Rig* rig, const void* data) {
  (void)data;
  const double y0[] = {0.1, -7, 1e-30};
  rig_apply(rig, y0, 5, 0);
  ck_assert_mem_eq(NV_DATA_S(rig->y), y0, sizeof y0);
}

START_TEST(node_zero) {
  on_every_engine((LinearProblem){3, THREE_RATES, ONES, ONES, 1}, at_node_zero, NULL);
}
END_TEST

static void near_zero(Rig* rig, const void* data) {
  (void)data;
  static const double values[] = {[1] = 0.999999995, [4] = 0.04166666658333333};
  const double rho = 1;
  for (int p = 1; p <= 4; p += 3) {
    N_Vector v[5] = {NULL};
    v[p] = vector_of(1, ONES, rig->ctx);
    ASSERT_OK(EXPRKPhiApply(rig->phi, 1e-8, p, v, 1, &rho, &rig->y));
    const double tol = rig->presented.engine == ENGINE_DIAGONAL ? 1e-15 : 1e-12;
    ck_assert_double_eq_tol(NV_Ith_S(rig->y, 0), values[p], tol * values[p]);
    N_VDestroy(v[p]);
  }
}

START_TEST(cancellation) {
  on_every_engine((LinearProblem){1, THREE_RATES, ONES, NULL, 1}, near_zero, NULL);
}
END_TEST

Suite* test_suite(void) {
  return SUITE_OF("known answers", zero_vector, steady_state, slow_rotation, one_unknown,
                  negative_time, zero_operator, nilpotent_operator, growth, shift_on_an_eigenvalue,
                  early_breakdown, krylov_dimensions, node_zero, cancellation);
}
