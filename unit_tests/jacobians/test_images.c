/* The images that a polynomial engine takes from its recurrence are A times its results, to
 * rounding, however loose the tolerance is. */
#include <nvector/nvector_serial.h>

#include "phi/traits.h"
#include "support/random.h"
#include "support/suite.h"

enum { SIZE = 300, ORDER = 4, NODES = 3 };

static int times(void* data, N_Vector x, N_Vector out) {
  (void)data;
  const double* u = NV_DATA_S(x);
  for (int i = 0; i < SIZE; i++) {
    NV_Ith_S(out, i) =
        (i > 0 ? 1.02 * u[i - 1] : 0) - 2 * u[i] + (i + 1 < SIZE ? 0.98 * u[i + 1] : 0);
  }
  return 0;
}

static const struct {
  const char* engine;
  double h;
  int max_dim; /* a small one brings substeps, or a second pass */
  bool is_smooth;
} CASES[] = {{"krylov", 5, 0, false},     {"krylov", 500, 0, false},  {"krylov", 5000, 12, false},
             {"chebyshev", 0.1, 0, true}, {"chebyshev", 20, 0, true}, {"chebyshev", 500, 0, false}};

START_TEST(images_are_products_with_the_results) {
  SUNContext ctx = new_context();
  N_Vector weights = N_VNew_Serial(SIZE, ctx);
  N_VConst(1e3, weights);
  enum { COUNT = ORDER + 2 * NODES + 1 };
  N_Vector *all = N_VCloneVectorArray(COUNT, weights), v[ORDER + 1] = {NULL};
  N_Vector *out = all + ORDER, *images = out + NODES, product = images[NODES];
  Random random = {1};
  for (int k = 1; k <= ORDER; k++) {
    v[k] = all[k - 1];
    for (int i = 0; i < SIZE; i++) {
      const double wave = sin(3.141592653589793 * k * (i + 1) / (SIZE + 1));
      NV_Ith_S(v[k], i) = CASES[_i].is_smooth ? wave : random_uniform(&random, -1, 1);
    }
  }
  Phi phi;
  ASSERT_OK(exprk_phi_init(&phi, weights));
  ASSERT_OK(exprk_operator_set_callback(&phi.op, times, NULL));
  ASSERT_OK(exprk_operator_claim_bounds(&phi.op, (Bounds){-4, 0, 0.04}));
  ASSERT_OK(exprk_phi_set_engine(&phi, CASES[_i].engine));
  ASSERT_OK(exprk_phi_set_max_dim(&phi, CASES[_i].max_dim));
  ASSERT_OK(exprk_phi_apply(&phi, &(PhiRequest){.h = CASES[_i].h,
                                                .order = ORDER,
                                                .v = v,
                                                .num_nodes = NODES,
                                                .rho = (double[]){0.7, 0.1, 1},
                                                .base = (N_Vector[NODES]){NULL},
                                                .out = out,
                                                .images = images,
                                                .accuracy = {weights, 0.1, 1, 0}}));
  ck_assert(exprk_phi_gave_extras(&phi));
  ck_assert_str_eq(phi.latest->engine->name, CASES[_i].engine);
  for (int o = 0; o < NODES; o++) {
    times(NULL, out[o], product);
    N_VLinearSum(1, product, -1, images[o], product);
    ck_assert_double_le(CASES[_i].h * N_VMaxNorm(product), 1e-9);
  }
  exprk_phi_free(&phi);
  N_VDestroyVectorArray(all, COUNT);
  N_VDestroy(weights);
  SUNContext_Free(&ctx);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = suite_create("images");
  add_loop(suite, images_are_products_with_the_results, COUNT_OF(CASES));
  return suite;
}
