/* The iterative engines keep within their room, and stay right there. The problem is the heat
 * equation with a source of degree 3 in t, whose solution is known. */
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdbool.h>
#include <sunmatrix/sunmatrix_band.h>

#include "support/suite.h"

static const double PI = 3.14159265358979323846, RATE = 100, TOLERANCE = 1e-6;

static int heat(void* data, N_Vector x, N_Vector out) {
  (void)data;
  const double* u = NV_DATA_S(x);
  const sunindextype n = NV_LENGTH_S(x);
  for (sunindextype i = 0; i < n; i++) {
    NV_Ith_S(out, i) = RATE * ((i > 0 ? u[i - 1] : 0) - 2 * u[i] + (i + 1 < n ? u[i + 1] : 0));
  }
  return 0;
}

/* A shape with every mode in it, which the solution has times 1 + t^3, and A times it. */
typedef struct {
  N_Vector shape, image;
} Source;

static int source(sunrealtype t, N_Vector y, N_Vector g, void* data) {
  (void)y;
  const Source* s = data;
  N_VLinearSum(3 * t * t, s->shape, -(1 + t * t * t), s->image, g);
  return 0;
}

static SUNMatrix heat_matrix(sunindextype n, SUNContext ctx) {
  SUNMatrix a = SUNBandMatrix(n, 1, 1, ctx);
  for (sunindextype i = 0; i < n; i++) {
    SM_ELEMENT_B(a, i, i) = -2 * RATE;
    if (i > 0) SM_ELEMENT_B(a, i, i - 1) = SM_ELEMENT_B(a, i - 1, i) = RATE;
  }
  return a;
}

typedef struct {
  const char* engine;
  int max_dim, outputs;
  sunindextype n;
  bool as_matrix;
  bool lacks_dot_product; /* so that krylov cannot serve */
} Setup;

typedef struct {
  long vectors, products;
} Use;

static Use solve(Setup setup) {
  SUNContext ctx = new_context();
  N_Vector y = N_VNew_Serial(setup.n, ctx);
  if (setup.lacks_dot_product) y->ops->nvdotprod = NULL;
  Source s = {N_VClone(y), N_VClone(y)};
  for (sunindextype i = 0; i < setup.n; i++) {
    NV_Ith_S(s.shape, i) = NV_Ith_S(y, i) = sin(PI * i / 50) + 0.1 * sin((double)i * i);
  }
  heat(NULL, s.shape, s.image);
  SUNMatrix a = heat_matrix(setup.n, ctx);
  void* mem = EXPRKStepCreate(source, NULL, 0, y, ctx);
  ASSERT_OK(EXPRKStepSetUserData(mem, &s));
  ASSERT_OK(EXPRKStepSStolerances(mem, TOLERANCE, TOLERANCE));
  ASSERT_OK(EXPRKStepSetMethodByName(mem, "expRK5s10"));
  ASSERT_OK(EXPRKStepSetMaxKrylovDim(mem, setup.max_dim));
  ASSERT_OK(EXPRKStepSetPhiByName(mem, setup.engine));
  ASSERT_OK(setup.as_matrix ? EXPRKStepSetLinearMatrix(mem, a)
                            : EXPRKStepSetLinearOperator(mem, heat, NULL));
  Use use = {0};
  for (int k = 1; k <= setup.outputs; k++) {
    double t = 0;
    ASSERT_OK(EXPRKStepEvolve(mem, 0.5 * k / setup.outputs, y, &t, ARK_NORMAL));
    N_VLinearSum(1, y, -(1 + t * t * t), s.shape, y);
    ck_assert_double_le(sqrt(N_VDotProd_Serial(y, y) / setup.n), 2 * TOLERANCE);
    long reals = 0, integers = 0;
    ASSERT_OK(EXPRKStepGetWorkSpace(mem, &reals, &integers));
    if (reals / setup.n > use.vectors) use.vectors = reals / setup.n;
  }
  ASSERT_OK(EXPRKStepGetNumOperatorProducts(mem, &use.products));
  EXPRKStepFree(&mem);
  SUNMatDestroy(a);
  N_VDestroy(s.shape);
  N_VDestroy(s.image);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
  return use;
}

/* A series in a ring of 4 shows what the stepper holds. A run of outputs adds its start. */
static long vectors_of_engine(Setup setup) {
  const long least = solve((Setup){"chebyshev", 4, setup.outputs, 200, true, true}).vectors;
  return solve(setup).vectors - (least - 4 - (setup.outputs > 1));
}

static const struct {
  const char* engine;
  bool as_matrix;
  int outputs, overhead, least_dim;
} ENGINES[] = {{"krylov", true, 20, 4, 4},
               {"chebyshev", true, 20, 1, 4},
               {"auto", true, 20, 4, 4},
               {"rational", true, 20, 8, 8}};

START_TEST(an_engine_keeps_within_the_dimension) {
  static const int dimensions[] = {4, 7, 12, 20, 40};
  for (const int* dim = dimensions; dim < dimensions + COUNT_OF(dimensions); dim++) {
    const Setup setup = {ENGINES[_i].engine,    *dim, ENGINES[_i].outputs, 200,
                         ENGINES[_i].as_matrix, false};
    const int room = *dim > ENGINES[_i].least_dim ? *dim : ENGINES[_i].least_dim;
    ck_assert_int_le(vectors_of_engine(setup), room + ENGINES[_i].overhead);
  }
}
END_TEST

START_TEST(long_vectors_are_few_by_default) {
  ck_assert_int_le(vectors_of_engine((Setup){"auto", 0, 1, 1 << 17, false, false}), 23);
}
END_TEST

/* From the start of its step, each would take about 30 products. */
START_TEST(a_series_goes_on_from_the_last_output) {
  enum { OUTPUTS = 400 };
  const long steps_alone = solve((Setup){"chebyshev", 0, 10, 200, true, true}).products;
  const long all = solve((Setup){"chebyshev", 0, OUTPUTS, 200, true, true}).products;
  ck_assert_int_le(all - steps_alone, 10 * OUTPUTS);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = SUITE_OF("engine room", long_vectors_are_few_by_default,
                          a_series_goes_on_from_the_last_output);
  add_loop(suite, an_engine_keeps_within_the_dimension, COUNT_OF(ENGINES));
  return suite;
}
