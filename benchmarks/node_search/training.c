/* Each problem is a chain of Fourier modes u_k' = lambda_k u_k + g_k, where g couples neighbours.
 * The eigenvalues range from purely diffusive to purely oscillatory. */
#include "training.h"

#include <complex.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdlib.h>

#include "problems/problem.h"

enum { MODES = 12, LENGTH = 2 * MODES, NUM_TOLERANCES = 4 };

typedef struct {
  const char* name;
  double growth, diffusion, dispersion; /* lambda_k = growth - (diffusion + i dispersion) k^power */
  int power;
  double transfer;   /* of energy between neighbouring modes, as by advection */
  double saturation; /* real cubic term */
  double detuning;   /* imaginary cubic term */
  double forcing, damping;
  double roughness; /* the ratio of neighbouring modes at the start */
  double t_end;
} Chain;

/* clang-format off */
static const Chain CHAINS[NUM_TRAINING] = {
    {"diffusive, rough start", 1,   3,    0, 2, 2,   1, 0, 0, 0,  0.8,  3},
    {"diffusive, forced",      0,   1,    0, 4, 2,   1, 0, 2, 0,  0.3,  6},
    {"pattern forming",        1.5, 0.1,  0, 2, 1,   1, 2, 0, 0,  0.4,  6},
    {"damped waves",           1,   0.3,  1, 2, 1.5, 1, 1, 0, 0,  0.4,  5},
    {"dispersive",             0,   0,    1, 2, 0.7, 0, 2, 0, 0,  0.3,  3},
    {"strongly dispersive",    0,   0,  0.5, 3, 1,   0, 0, 0, 0,  0.15, 3},
    {"driven oscillators",     0,   0,  0.1, 2, 0.1, 0, 0.2, 1, 0, 0.5, 12},
    {"mildly stiff g",         0,   1,    0, 2, 1,   1, 0, 6, 12, 0.3,  5},
};
/* clang-format on */

struct Training {
  SUNContext ctx;
  N_Vector y, diagonal;
  double complex reference[NUM_TRAINING][MODES];
};

static double square(double complex z) { return creal(z) * creal(z) + cimag(z) * cimag(z); }

static int nonlinear_part(sunrealtype t, N_Vector y, N_Vector out, void* data) {
  const Chain* chain = data;
  const double complex* u = (const double complex*)N_VGetArrayPointer(y);
  double complex* g = (double complex*)N_VGetArrayPointer(out);
  for (int k = 0; k < MODES; k++) {
    const double complex below = k > 0 ? u[k - 1] : 0;
    const double complex above = k + 1 < MODES ? u[k + 1] : 0;
    g[k] = -I * chain->transfer * (k + 1) / 2 * (u[0] * below + conj(u[0]) * above) -
           ((chain->saturation + I * chain->detuning) * (square(u[k]) + square(u[0])) +
            chain->damping) *
               u[k];
  }
  if (chain->forcing != 0) g[0] += chain->forcing * cos(2 * t + sin(t));
  return 0;
}

static int set_method(void* mem, const Candidate* c) {
  if (c->name) return EXPRKStepSetMethodByName(mem, c->name);
  return EXPRKStepSetMethodNodes(mem, c->num_groups, c->sizes, c->nodes) ||
         EXPRKStepSetWarmStart(mem, c->skipped);
}

/* Leaves the solution in training->y, and gives the calls of g; 0 after a failure. */
static long solve(Training* training, const Chain* chain, const Candidate* candidate,
                  double tolerance) {
  double complex* u = (double complex*)N_VGetArrayPointer(training->y);
  double complex* lambda = (double complex*)N_VGetArrayPointer(training->diagonal);
  for (int k = 0; k < MODES; k++) {
    u[k] = pow(chain->roughness, k) * cexp(I * k * k);
    lambda[k] =
        chain->growth - (chain->diffusion + I * chain->dispersion) * pow(k + 1, chain->power);
  }
  void* mem = EXPRKStepCreate(nonlinear_part, NULL, 0, training->y, training->ctx);
  double t = 0;
  long calls = 0;
  const bool failed = EXPRKStepSetErrFile(mem, NULL) || EXPRKStepSetUserData(mem, (void*)chain) ||
                      EXPRKStepSetLinearComplexDiagonal(mem, training->diagonal) ||
                      EXPRKStepSStolerances(mem, tolerance, tolerance) ||
                      EXPRKStepSetMaxNumSteps(mem, 100000) ||
                      EXPRKStepSetStopTime(mem, chain->t_end) || set_method(mem, candidate) ||
                      EXPRKStepEvolve(mem, chain->t_end, training->y, &t, ARK_NORMAL) < 0 ||
                      EXPRKStepGetNumPartitionRhsEvals(mem, 0, &calls);
  EXPRKStepFree(&mem);
  return failed ? 0 : calls;
}

Training* training_create(void) {
  Training* training = allocate(1, sizeof *training);
  training->ctx = serial_context();
  training->y = N_VNew_Serial(LENGTH, training->ctx);
  training->diagonal = N_VClone(training->y);
  for (int problem = 0; problem < NUM_TRAINING; problem++) {
    solve(training, &CHAINS[problem], &(Candidate){.name = "expRK5s10"}, 1e-14);
    const double complex* u = (const double complex*)N_VGetArrayPointer(training->y);
    for (int k = 0; k < MODES; k++) training->reference[problem][k] = u[k];
  }
  return training;
}

void training_free(Training* training) {
  N_VDestroy(training->y);
  N_VDestroy(training->diagonal);
  SUNContext_Free(&training->ctx);
  free(training);
}

const char* training_name(int problem) { return CHAINS[problem].name; }

/* Fits a line to log work against log error, and reads it at 1e-8. An error far below the tolerance
 * is more often luck than merit, so it counts only in part. */
double training_work(Training* training, int problem, const Candidate* candidate, double phase) {
  double mean_work = 0;
  double mean_error = 0;
  double slope = 0;
  double spread = 0;
  for (int i = 0; i < NUM_TOLERANCES; i++) {
    const double log_tolerance = log(1e-8) + log(30) * (i + phase - NUM_TOLERANCES / 2.0);
    const long calls = solve(training, &CHAINS[problem], candidate, exp(log_tolerance));
    if (calls == 0) return INFINITY;
    const double complex* u = (const double complex*)N_VGetArrayPointer(training->y);
    double error = 0;
    for (int k = 0; k < MODES; k++) error += square(u[k] - training->reference[problem][k]);
    mean_error += log(sqrt(error) + 0.001 * exp(log_tolerance)) / NUM_TOLERANCES;
    mean_work += log((double)calls) / NUM_TOLERANCES;
    const double offset = log(30) * (i - (NUM_TOLERANCES - 1) / 2.0);
    slope += offset * log((double)calls);
    spread += offset * offset;
  }
  return mean_work + slope / spread * (log(1e-8) - mean_error);
}
