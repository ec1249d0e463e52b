/* Kinetics with a fast trace species beside an abundant one, when products with the Jacobian come
 * from difference quotients. The solution is manufactured. */
#include <math.h>
#include <nvector/nvector_serial.h>

#include "support/suite.h"

enum { CELLS = 100, SIZE = 2 * CELLS, OUTPUTS = 40 };
static const double RATE = 1e-3; /* of the solution's change */
static const char* const ENGINES[] = {"krylov", "chebyshev", "auto"};

static void solution(double t, double* c, double* slope) {
  for (int i = 0; i < SIZE; i += 2) {
    const double phase = RATE * t + 0.01 * i;
    c[i] = 1e4 * exp(2 * sin(phase));
    slope[i] = 2 * RATE * cos(phase) * c[i];
    c[i + 1] = 3e11 * (1 + 0.01 * cos(phase));
    slope[i + 1] = -3e9 * RATE * sin(phase);
  }
}

static double kinetics(const double* c, int i) {
  const double trace = c[i - i % 2], abundant = c[i - i % 2 + 1];
  const double conversion = 6 * trace - 3e-7 * abundant;
  const double diffusion = c[(i + 2) % SIZE] - 2 * c[i] + c[(i + SIZE - 2) % SIZE];
  return (i % 2 ? conversion : -conversion) - 5e-16 * trace * abundant + 1e-4 * diffusion;
}

static int fi(sunrealtype t, N_Vector y, N_Vector out, void* data) {
  (void)data;
  double exact[SIZE], slope[SIZE];
  solution(t, exact, slope);
  for (int i = 0; i < SIZE; i++) {
    NV_Ith_S(out, i) = kinetics(NV_DATA_S(y), i) - kinetics(exact, i) + slope[i];
  }
  return 0;
}

START_TEST(trace_species_meets_its_tolerance) {
  const double tolerance = 1e-5;
  SUNContext ctx = new_context();
  N_Vector y = N_VNew_Serial(SIZE, ctx);
  double exact[SIZE], slope[SIZE];
  solution(0, NV_DATA_S(y), slope);
  void* mem = EXPRKStepCreate(NULL, fi, 0, y, ctx);
  ASSERT_OK(EXPRKStepSStolerances(mem, tolerance, 1e-3));
  ASSERT_OK(EXPRKStepSetPhiByName(mem, ENGINES[_i]));
  for (int k = 1; k <= OUTPUTS; k++) {
    double t = 0, sum = 0;
    ASSERT_OK(EXPRKStepEvolve(mem, 0.5 * k / RATE, y, &t, ARK_NORMAL));
    solution(t, exact, slope);
    for (int i = 0; i < SIZE; i++) sum += pow(NV_Ith_S(y, i) / exact[i] - 1, 2);
    ck_assert_double_le(sqrt(sum / SIZE), 3 * tolerance);
  }
  EXPRKStepFree(&mem);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
}
END_TEST

Suite* test_suite(void) {
  Suite* suite = suite_create("quotient noise");
  add_loop(suite, trace_species_meets_its_tolerance, COUNT_OF(ENGINES));
  return suite;
}
