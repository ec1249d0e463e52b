/* Diffusion beside a transfer between distant cells, which keeps the total. The Jacobian is a band
 * that leaves the transfer out, and may have the diffusion wrong too. CVODE gives the truth, with a
 * full matrix and a tight tolerance. */
#include <nvector/nvector_serial.h>
#include <string.h>
#include <sunmatrix/sunmatrix_band.h>

#include "family.h"
#include "support/suite.h"

enum { MAX_CELLS = 200, OUTPUTS = 8 };
static const double PI = 3.141592653589793;

/* The drift of the total counts this many times, since it is never damped. */
static const double DRIFT_WEIGHT = 10;

typedef enum { POOLED, MIRRORED, SHIFTED, SCATTERED, NUM_TRANSFERS } Transfer;
typedef enum { QUOTIENTS, FUNCTION, CONSTANT, NUM_SOURCES } Source;
static const char* const transfer_names[] = {"pooled", "mirrored", "shifted", "scattered"};
static const char* const source_names[] = {"band quotients", "a function", "a constant matrix"};

typedef struct {
  int n, power;
  Transfer transfer;
  Source source;
  double diffusion, rate, frequency;
  double diffusion_factor, loss_factor; /* in the Jacobian */
  int targets[MAX_CELLS];
  double y0[MAX_CELLS];
  const char* engine;
  SUNMatrix constant;
} Network;

static double position(const Network* net, int i) { return (i + 0.5) / net->n; }

static int rhs(sunrealtype t, N_Vector state, N_Vector out, void* data) {
  const Network* net = data;
  const double* y = NV_DATA_S(state);
  double *f = NV_DATA_S(out), pool = 0;
  for (int i = 0; i < net->n; i++) {
    const double bend = (i > 0 ? y[i - 1] - y[i] : 0) + (i + 1 < net->n ? y[i + 1] - y[i] : 0);
    const double forcing = net->frequency * cos(net->frequency * t) * cos(PI * position(net, i));
    f[i] = net->diffusion * bend + 0.3 * forcing;
  }
  for (int i = 0; i < net->n; i++) {
    const double loss = net->rate * y[i] * (net->power == 2 ? fabs(y[i]) : 1);
    f[i] -= loss;
    *(net->transfer == POOLED ? &pool : &f[net->targets[i]]) += loss;
  }
  for (int i = 0; i < net->n; i++) f[i] += pool * (0.5 + position(net, i)) / net->n;
  return 0;
}

static void fill_band(const Network* net, const double* y, SUNMatrix band) {
  const double d = net->diffusion_factor * net->diffusion;
  for (int i = 0; i < net->n; i++) {
    const double loss = net->loss_factor * net->rate * (net->power == 2 ? 2 * fabs(y[i]) : 1);
    SM_ELEMENT_B(band, i, i) = -d * ((i > 0) + (i + 1 < net->n)) - loss;
    if (i > 0) SM_ELEMENT_B(band, i, i - 1) = SM_ELEMENT_B(band, i - 1, i) = d;
  }
}

static int jacobian(sunrealtype t, N_Vector y, N_Vector f, SUNMatrix band, void* data, N_Vector a,
                    N_Vector b, N_Vector c) {
  (void)t, (void)f, (void)a, (void)b, (void)c;
  const Network* net = data;
  fill_band(net, net->source == CONSTANT ? net->y0 : NV_DATA_S(y), band);
  return 0;
}

static void prepare(void* mem, SUNContext ctx, void* data) {
  Network* net = data;
  ASSERT_OK(EXPRKStepSetPhiByName(mem, net->engine));
  if (net->source != CONSTANT) return;
  net->constant = SUNBandMatrix(net->n, 1, 1, ctx);
  fill_band(net, net->y0, net->constant);
  ASSERT_OK(EXPRKStepSetLinearMatrix(mem, net->constant));
}

static double drift(const Ivp* ivp, const Solution* solution) {
  double worst = 0;
  for (int k = 0; k < ivp->num_outputs; k++) {
    double total = 0, first = 0;
    for (int i = 0; i < ivp->n; i++) {
      total += solution->y[k * ivp->n + i];
      first += ivp->y0[i];
    }
    worst = fmax(worst, fabs(total / first - 1));
  }
  return DRIFT_WEIGHT * worst;
}

static void draw_network(Random* random, Network* net) {
  static const char* const engines[] = {"auto", "auto", "auto", "krylov", "chebyshev", "rational"};
  net->n = (int)random_scale(random, 20, MAX_CELLS);
  net->power = random_int(random, 1, 2);
  net->transfer = random_int(random, 0, NUM_TRANSFERS - 1);
  net->source = random_int(random, 0, NUM_SOURCES - 1);
  net->diffusion = random_scale(random, 1e-3, 0.3) * net->n * net->n;
  net->rate = random_scale(random, 0.3, 300);
  net->frequency = random_scale(random, 0.1, 3);
  net->diffusion_factor = random_chance(random, 0.6) ? 1 : random_scale(random, 0.3, 5);
  net->loss_factor = random_chance(random, 0.3) ? 0 : random_chance(random, 0.6) ? 1 : 2;
  net->engine = engines[random_int(random, 0, COUNT_OF(engines) - 1)];
  const int shift = random_int(random, 3, net->n - 3), waves = random_int(random, 1, 4);
  for (int i = 0; i < net->n; i++) {
    net->y0[i] = 1 + 0.9 * cos(waves * PI * position(net, i));
    net->targets[i] = net->transfer == MIRRORED  ? net->n - 1 - i
                      : net->transfer == SHIFTED ? (i + shift) % net->n
                                                 : random_int(random, 0, net->n - 1);
  }
}

static Outcome run_case(Random* random, SUNContext ctx) {
  Network net = {0};
  draw_network(random, &net);
  const double end = random_scale(random, 2, 40);
  double times[OUTPUTS];
  for (int k = 0; k < OUTPUTS; k++) times[k] = end * (k + 1) / OUTPUTS;
  Ivp ivp = {net.n, OUTPUTS, net.y0, times, 1e-10, 1e-12, .solver = DENSE_SOLVER, .data = &net};
  ivp.f = rhs;
  Solution truth = ivp_solve(&ivp, CVODE, ctx);
  ck_assert_int_ge(truth.flag, 0);
  ivp.rtol = random_scale(random, 1e-6, 1e-3);
  ivp.atol = 1e-3 * ivp.rtol;
  ivp.solver = BAND_SOLVER;
  ivp.bandwidth = random_int(random, net.source == QUOTIENTS ? 0 : 1, 2);
  ivp.jacobian = net.source == QUOTIENTS ? NULL : jacobian;
  ivp.prepare = prepare;
  char description[160];
  snprintf(description, sizeof description,
           "%s at rate %.2g and power %d, %s with factors %.2g and %g, on %s",
           transfer_names[net.transfer], net.rate, net.power, source_names[net.source],
           net.diffusion_factor, net.loss_factor, net.engine);
  const bool is_forced = strcmp(net.engine, "auto") != 0;
  const Outcome outcome =
      judge_contest(&(Contest){&ivp, &truth, 1, is_forced, description, drift}, ctx);
  if (net.constant) SUNMatDestroy(net.constant);
  solution_free(&truth);
  return outcome;
}

START_TEST(jacobians_that_leave_terms_out) { run_family("patterns", 60, run_case); }
END_TEST

Suite* test_suite(void) { return SUITE_OF("patterns", jacobians_that_leave_terms_out); }
