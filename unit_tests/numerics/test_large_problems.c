/* Problems too large for a Krylov basis to exhaust, so that windows, substeps and long series are
 * at work. A is circulant, and the data are a few of its modes, so the answers are known. */
#include <complex.h>
#include <exprk/phi.h>
#include <nvector/nvector_serial.h>
#include <sunmatrix/sunmatrix_sparse.h>

#include "support/random.h"
#include "support/suite.h"

enum { SIZE = 1500, NUM_MODES = 60, ORDER = 3, NUM_NODES = 3 };

/* (A x)_i = (diffusion + drift) x_(i+1) - 2 diffusion x_i + (diffusion - drift) x_(i-1) */
typedef struct {
  double diffusion, drift;
} Ring;

static const Ring RINGS[] = {{30, 0}, {5000, 0}, {0, 60}, {200, 40}};

static SUNMatrix ring_matrix(Ring ring, SUNContext ctx) {
  SUNMatrix a = SUNSparseMatrix(SIZE, SIZE, (sunindextype)3 * SIZE, CSR_MAT, ctx);
  const double row[] = {ring.diffusion - ring.drift, -2 * ring.diffusion,
                        ring.diffusion + ring.drift};
  for (sunindextype e = 0; e < (sunindextype)3 * SIZE; e++) {
    SM_INDEXVALS_S(a)[e] = (e / 3 + e % 3 - 1 + SIZE) % SIZE;
    SM_DATA_S(a)[e] = row[e % 3];
    SM_INDEXPTRS_S(a)[e / 3 + 1] = e + 1;
  }
  return a;
}

static int matrix_times(void* a, N_Vector x, N_Vector y) { return SUNMatMatvec(a, x, y); }

static long double complex phi_of(int k, long double complex z) {
  long double complex value = 0;
  if (cabsl(z) < 2) {
    for (int j = 30; j >= 0; j--) value = value * z + 1 / tgammal(j + k + 1);
    return value;
  }
  value = cexpl(z);
  for (int j = 1; j <= k; j++) value = (value - 1 / tgammal(j)) / z;
  return value;
}

static void add_mode(double angle, double complex amplitude, N_Vector x) {
  for (int i = 0; i < SIZE; i++) NV_Ith_S(x, i) += creal(amplitude * cexp(I * angle * i));
}

static const double RHO[NUM_NODES] = {1, 0.1, 0.55};

typedef struct {
  N_Vector v[ORDER + 1], expected[NUM_NODES], w[NUM_NODES];
} Data;

/* Smooth data has amplitudes that fall with the wave number. */
static Data make_data(Ring ring, bool smooth, SUNContext ctx) {
  Data data;
  for (int k = 0; k <= ORDER; k++) N_VConst(0, data.v[k] = N_VNew_Serial(SIZE, ctx));
  for (int r = 0; r < NUM_NODES; r++) {
    N_VConst(0, data.expected[r] = N_VClone(data.v[0]));
    data.w[r] = N_VClone(data.v[0]);
  }
  Random random = random_stream(3, smooth);
  for (int mode = 0; mode < NUM_MODES; mode++) {
    const double wave = floor(random_scale(&random, 1, SIZE / 2.0));
    const double angle = 2 * acos(-1) * wave / SIZE;
    const long double complex lambda =
        -4 * ring.diffusion * powl(sinl(angle / 2), 2) + 2 * ring.drift * sinl(angle) * I;
    double complex results[NUM_NODES] = {0};
    for (int k = 0; k <= ORDER; k++) {
      const double complex amplitude =
          cexp(I * random_uniform(&random, 0, 6)) / (smooth ? pow(wave, 4) : 1);
      add_mode(angle, amplitude, data.v[k]);
      for (int r = 0; r < NUM_NODES; r++) {
        results[r] += amplitude * pow(RHO[r], k) * (double complex)phi_of(k, RHO[r] * lambda);
      }
    }
    for (int r = 0; r < NUM_NODES; r++) add_mode(angle, results[r], data.expected[r]);
  }
  return data;
}

static void free_data(Data* data) {
  for (int k = 0; k <= ORDER; k++) N_VDestroy(data->v[k]);
  for (int r = 0; r < NUM_NODES; r++) {
    N_VDestroy(data->expected[r]);
    N_VDestroy(data->w[r]);
  }
}

static double length(N_Vector x) { return sqrt(N_VDotProd(x, x)); }

/* Gives the products that the call took. */
static long check_call(EXPRKPhi phi, const char* engine, double tolerance, const Data* data) {
  long before = 0;
  long after = 0;
  ASSERT_OK(EXPRKPhiSetEngineByName(phi, engine));
  ASSERT_OK(EXPRKPhiSetTolerance(phi, tolerance, NULL));
  ASSERT_OK(EXPRKPhiGetNumOperatorProducts(phi, &before));
  ASSERT_OK(EXPRKPhiApply(phi, 1, ORDER, data->v, NUM_NODES, RHO, data->w));
  ASSERT_OK(EXPRKPhiGetNumOperatorProducts(phi, &after));
  const double size = fmax(length(data->v[0]), length(data->expected[0]));
  for (int r = 0; r < NUM_NODES; r++) {
    N_VLinearSum(1, data->w[r], -1, data->expected[r], data->w[r]);
    const double error = length(data->w[r]) / size;
    ck_assert_msg(error <= tolerance, "%s at rho = %g: error %g, tolerance %g", engine, RHO[r],
                  error, tolerance);
  }
  return after - before;
}

START_TEST(engines_meet_their_tolerance) {
  const Ring ring = RINGS[_i / 4];
  const bool as_callback = _i % 2;
  SUNContext ctx = new_context();
  Data data = make_data(ring, _i / 2 % 2, ctx);
  SUNMatrix a = ring_matrix(ring, ctx);
  EXPRKPhi phi = EXPRKPhiCreate(data.v[0], ctx);
  ASSERT_OK(as_callback ? EXPRKPhiSetOperator(phi, matrix_times, a) : EXPRKPhiSetMatrix(phi, a));
  const char* engines[] = {"krylov", "chebyshev", "auto", "rational"};
  for (int e = 0; e < COUNT_OF(engines) - as_callback; e++) {
    check_call(phi, engines[e], 1e-4, &data);
    check_call(phi, engines[e], 1e-10, &data);
  }
  EXPRKPhiFree(&phi);
  SUNMatDestroy(a);
  free_data(&data);
  SUNContext_Free(&ctx);
}
END_TEST

START_TEST(work_follows_the_tolerance_and_the_data) {
  const char* engine = _i ? "chebyshev" : "krylov";
  const Ring ring = {100, 0};
  SUNContext ctx = new_context();
  Data rough = make_data(ring, false, ctx);
  Data smooth = make_data(ring, true, ctx);
  SUNMatrix a = ring_matrix(ring, ctx);
  EXPRKPhi phi = EXPRKPhiCreate(rough.v[0], ctx);
  ASSERT_OK(EXPRKPhiSetMatrix(phi, a));
  ASSERT_OK(EXPRKPhiSetMaxKrylovDim(phi, 128));
  const long products = check_call(phi, engine, 1e-8, &rough);
  /* The best polynomial for a norm of 400 has about the degree sqrt(400 log(1 / tolerance)). */
  ck_assert_int_lt(products, (long)(1.5 * sqrt(400 * log(1e8))));
  ck_assert_int_lt(check_call(phi, engine, 1e-4, &rough), products * 9 / 10);
  ck_assert_int_lt(check_call(phi, engine, 1e-8, &smooth), products * 9 / 10);
  EXPRKPhiFree(&phi);
  SUNMatDestroy(a);
  free_data(&rough);
  free_data(&smooth);
  SUNContext_Free(&ctx);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = suite_create("large problems");
  TCase* cases = tcase_create("rings");
  tcase_add_loop_test(cases, engines_meet_their_tolerance, 0, 4 * COUNT_OF(RINGS));
  tcase_add_loop_test(cases, work_follows_the_tolerance_and_the_data, 0, 2);
  suite_add_tcase(suite, cases);
  return suite;
}
