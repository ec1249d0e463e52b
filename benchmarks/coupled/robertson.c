/* Uncoupled stiff cells, whose Jacobian is block diagonal: the engine that "auto" chooses against
 * the rational one. Each cell has its own first rate. */
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdlib.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunmatrix/sunmatrix_band.h>

#include "equations.h"
#include "measure.h"

enum { CELLS = 1000, LENGTH = 3 * CELLS, ROUNDS = 3 };

static int reactions(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)t, (void)data;
  for (int cell = 0; cell < CELLS; cell++) {
    const double* u = NV_DATA_S(y) + 3 * cell;
    double* out = NV_DATA_S(f) + 3 * cell;
    out[0] = 1e4 * u[1] * u[2] - 0.04 * (1 + (double)cell / CELLS) * u[0];
    out[2] = 3e7 * u[1] * u[1];
    out[1] = -out[0] - out[2];
  }
  return 0;
}

/* Gives the time. The Jacobian comes from quotients, in a band or else with no solver at all. */
static double solve(const char** engine, bool has_band, double t_end, double rtol, N_Vector y) {
  for (int i = 0; i < LENGTH; i++) NV_Ith_S(y, i) = i % 3 == 0;
  const double begun = seconds_on(true);
  SUNMatrix band = SUNBandMatrix(LENGTH, 2, 2, y->sunctx);
  SUNLinearSolver solver = SUNLinSol_Band(y, band, y->sunctx);
  void* mem = EXPRKStepCreate(NULL, reactions, 0, y, y->sunctx);
  double t = 0;
  if (!mem || EXPRKStepSStolerances(mem, rtol, 1e-6 * rtol) || EXPRKStepSetMaxNumSteps(mem, -1) ||
      (has_band && EXPRKStepSetLinearSolver(mem, solver, band)) ||
      EXPRKStepSetPhiByName(mem, *engine) || EXPRKStepEvolve(mem, t_end, y, &t, ARK_NORMAL) < 0) {
    exit(EXIT_FAILURE);
  }
  EXPRKStepGetPhiName(mem, engine);
  EXPRKStepFree(&mem);
  SUNLinSolFree(solver);
  SUNMatDestroy(band);
  return seconds_on(true) - begun;
}

static void print_run(const char* asked, bool has_band, double t_end, double rtol,
                      N_Vector reference) {
  N_Vector y = N_VClone(reference);
  const char* engine = asked;
  double seconds = INFINITY, error = 0;
  for (int round = 0; round < ROUNDS; round++) {
    engine = asked;
    seconds = fmin(seconds, solve(&engine, has_band, t_end, rtol, y));
  }
  for (int i = 0; i < LENGTH; i++) {
    const double exact = NV_Ith_S(reference, i);
    error = fmax(error, fabs(NV_Ith_S(y, i) - exact) / (rtol * (fabs(exact) + 1e-6)));
  }
  printf("%6.0e %6.0e %-6s %-9s %-9s %8.1f %11.2f\n", t_end, rtol, has_band ? "band" : "none",
         asked, engine, 1e3 * seconds, error);
  N_VDestroy(y);
}

void study_robertson(SUNContext ctx) {
  printf("\n%d cells of Robertson's reactions\n%6s %6s %-6s %-9s %-9s %8s %11s\n", CELLS, "to t",
         "rtol", "solver", "asked", "last used", "ms", "error / tol");
  N_Vector reference = N_VNew_Serial(LENGTH, ctx);
  for (int late = 0; late < 2; late++) {
    const double t_end = late ? 1e10 : 1e3;
    solve(&(const char*){"rational"}, true, t_end, 1e-9, reference);
    for (int tight = 0; tight < 2; tight++) {
      print_run("auto", false, t_end, tight ? 1e-7 : 1e-4, reference);
      print_run("auto", true, t_end, tight ? 1e-7 : 1e-4, reference);
      print_run("rational", true, t_end, tight ? 1e-7 : 1e-4, reference);
    }
  }
  N_VDestroy(reference);
}
