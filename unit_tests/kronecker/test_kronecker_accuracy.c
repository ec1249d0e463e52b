/* Each method of the kronecker engine errs by less than its own estimate, and
 * that estimate is small enough to be of use. EXPRK_CASES and EXPRK_SEED choose the cases. */
#include <float.h>
#include <sunmatrix/sunmatrix_sparse.h>

#include "fixture.h"
#include "phi/kronecker/doubling.h"
#include "phi/kronecker/eigenbasis.h"
#include "phi/phi.h"

enum { MOST_NODES = 3 };
static const double MOST_WORK = 3e4; /* of the reference: unknowns times the norm of h A */

typedef struct {
  Sum sum;
  SUNMatrix rows;
  double h, rho[MOST_NODES], norm, tolerance;
  int order, num_nodes;
  N_Vector v[MAX_PHI_ORDER + 1], base[MOST_NODES], out[MOST_NODES];
} Trial;

static N_Vector draw_input(const Trial* t, Random* random) {
  N_Vector v = random_vector(&t->sum, random);
  if (random_chance(random, 0.4)) N_VAddConst(v, 10, v); /* mostly in the slow modes */
  if (random_chance(random, 0.5)) {                      /* smooth */
    N_Vector rough = v;
    v = N_VClone(rough);
    exact_phi(t->rows, fabs(t->h) * fmin(1, 30 / t->norm), 0, &rough, 1, v);
    N_VDestroy(rough);
  }
  N_VScale(1 / distance(v, NULL), v, v);
  return v;
}

static Trial draw_trial(bool in_basis, Random* random) {
  Trial t = {.sum = random_grid(3, 9, random), .h = random_scale(random, 1e-3, 1e3)};
  if (random_chance(random, 0.3)) { /* several panels, and bands */
    t.sum = random_grid(3, 4, random);
    t.sum.sizes[random_int(random, 0, t.sum.num_axes - 1)] = random_int(random, 20, 140);
  }
  t.norm = MOST_WORK / length_of(&t.sum) * random_scale(random, 1e-3, 1);
  if (t.norm < 3 && random_chance(random, 0.5)) t.h = -t.h;
  fill_mixed_sum(&t.sum, in_basis ? NUM_SYMMETRISABLE : NUM_KINDS,
                 t.norm / fabs(t.h) / t.sum.num_axes, random);
  t.tolerance = random_chance(random, 0.3) ? 0 : random_scale(random, 1e-3, 1e3);
  t.rows = assemble(&t.sum, CSR_MAT, false);
  t.order = random_int(random, 0, random_chance(random, 0.8) ? 4 : MAX_PHI_ORDER);
  for (int k = 0; k <= t.order; k++) {
    if (t.order == 0 || random_chance(random, 0.7)) t.v[k] = draw_input(&t, random);
  }
  t.num_nodes = random_int(random, 1, MOST_NODES);
  for (int o = 0; o < t.num_nodes; o++) {
    t.rho[o] = o > 0 && random_chance(random, 0.3) ? t.rho[0] * random_int(random, 0, 4) / 4
                                                   : random_uniform(random, 0.01, 1);
    t.out[o] = random_vector(&t.sum, random);
    if (random_chance(random, 0.2)) t.base[o] = draw_input(&t, random);
  }
  return t;
}

static void free_trial(Trial* t) {
  for (int k = 0; k <= t->order; k++) N_VDestroy(t->v[k]);
  for (int o = 0; o < t->num_nodes; o++) {
    N_VDestroy(t->base[o]);
    N_VDestroy(t->out[o]);
  }
  SUNMatDestroy(t->rows);
  free_sum(&t->sum);
}

/* Gives the estimates, and the condition of the eigenvectors if they are used. */
static CallErrors run(const Trial* t, bool in_basis, double* condition) {
  Phi phi;
  ASSERT_OK(exprk_phi_init(&phi, t->out[0]));
  ASSERT_OK(exprk_operator_set_matrix(&phi.op, t->rows, "A"));
  ck_assert_int_gt(phi.op.sum.shape.num_axes, 0);
  Tensor tensor = {0};
  ASSERT_OK(exprk_tensor_prepare(&tensor, &phi.space, &phi.op.sum.shape));
  double weights[MOST_SPECIES * 16];
  for (int s = 0; s < COUNT_OF(weights); s++) weights[s] = 1;
  const PhiRequest request = {t->h,   t->order, t->v,   t->num_nodes,
                              t->rho, t->base,  t->out, .accuracy = {.tolerance = t->tolerance}};
  const KroneckerCall call = {&phi.context, &request, &phi.op.sum, &tensor, weights};
  Diagonalised basis = {0};
  Doubling doubling = {0};
  CallErrors estimate = {0};
  *condition = in_basis ? exprk_basis_condition(&phi.op.sum) : 1;
  ck_assert(isfinite(*condition));
  ASSERT_OK(in_basis ? exprk_apply_in_basis(&basis, &call, &estimate)
                     : exprk_apply_by_doubling(&doubling, &call, &estimate));
  exprk_diagonalised_free(&basis, &phi.space);
  exprk_doubling_free(&doubling, &phi.space);
  exprk_tensor_free(&tensor);
  exprk_phi_free(&phi);
  return estimate;
}

/* Without the rounding of the sum with a base. Gives the norm of the largest result too. */
static double largest_true_error(const Trial* t, double* size) {
  N_Vector exact = N_VClone(t->out[0]);
  double error = 0;
  for (int o = 0; o < t->num_nodes; o++) {
    exact_phi(t->rows, t->h, t->order, t->v, t->rho[o], exact);
    *size = fmax(*size, distance(exact, NULL));
    if (t->base[o]) N_VLinearSum(1, exact, 1, t->base[o], exact);
    const double own = distance(t->out[o], exact);
    ck_assert(isfinite(own));
    error = fmax(error, own - (t->base[o] ? DBL_EPSILON : 0));
  }
  N_VDestroy(exact);
  return error;
}

START_TEST(errors_are_within_their_estimates) {
  const bool in_basis = _i % 2 == 0;
  double worst = 0, widest = 0;
  int truncated = 0;
  for (int index = 0; index < setting("EXPRK_CASES", 100); index++) {
    Random random = random_stream((uint64_t)setting("EXPRK_SEED", 1), 4 * (uint64_t)index + _i);
    Trial t = draw_trial(in_basis, &random);
    double condition = 0, size = 1;
    const CallErrors bounds = run(&t, in_basis, &condition);
    const double estimate = bounds.rounding + bounds.truncation;
    ck_assert_double_le(bounds.truncation, t.tolerance / 100);
    truncated += bounds.truncation > 100 * bounds.rounding;
    const double error = largest_true_error(&t, &size);
    worst = fmax(worst, error > 0 ? error / estimate : 0);
    widest = fmax(widest, bounds.rounding / (DBL_EPSILON * condition * size * (30 + t.norm)));
    if (setting("EXPRK_VERBOSE", 0)) {
      printf("%d %d: norm %.1e, order %d, condition %.1e, error %.1e, share %.3f\n", _i, index,
             t.norm, t.order, condition, error, error / estimate);
    }
    free_trial(&t);
  }
  printf("%d: errors reach %.2f of the estimate, and that %.1f units\n", _i, worst, widest);
  fflush(stdout);
  ck_assert_double_le(worst, 1);
  ck_assert_int_ge(truncated, in_basis ? 5 : 0);
  ck_assert_double_le(widest, 30);
}
END_TEST

/* The calls of a step share v_1, and become stricter. */
START_TEST(a_stricter_call_restores_the_modes_that_were_left_out) {
  Random random = {3};
  Sum sum = {3, 2, {5, 6, 20}, .layout = EXPRK_BY_POINT};
  fill_sum(&sum, STRETCHED, 30, &random);
  SUNMatrix rows = assemble(&sum, CSR_MAT, false);
  N_Vector v[] = {NULL, random_vector(&sum, &random)};
  N_Vector weights = N_VClone(v[1]), w = N_VClone(v[1]), exact = N_VClone(v[1]);
  N_VConst(1, weights);
  exact_phi(rows, 1, 1, v, 1, exact);
  Phi phi;
  ASSERT_OK(exprk_phi_init(&phi, w));
  ASSERT_OK(exprk_operator_set_matrix(&phi.op, rows, "A"));
  ASSERT_OK(exprk_phi_set_engine(&phi, "kronecker"));
  PhiRequest request = {
      1, 1, v, 1, &(double){1}, (N_Vector[]){NULL}, &w, .accuracy = {weights, 100, 1e-10, 0}};
  ASSERT_OK(exprk_phi_apply(&phi, &request));
  ck_assert_double_ge(distance(w, exact), 1e-3);
  request.same_first = true;
  request.accuracy.tolerance = 1e-10;
  ASSERT_OK(exprk_phi_apply(&phi, &request));
  ck_assert_double_le(distance(w, exact), 1e-12);
  exprk_phi_free(&phi);
  N_Vector all[] = {v[1], weights, w, exact};
  for (int i = 0; i < COUNT_OF(all); i++) N_VDestroy(all[i]);
  SUNMatDestroy(rows);
  free_sum(&sum);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite =
      SUITE_OF("kronecker_accuracy", a_stricter_call_restores_the_modes_that_were_left_out);
  add_loop(suite, errors_are_within_their_estimates, 4);
  return suite;
}
