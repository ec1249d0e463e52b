/* Times exp(t A) v for a plain sparse matrix, with set-up, and prints a line of CSV for each
 * solver. compare.py runs this, and adds SciPy. */
#define _POSIX_C_SOURCE 200809L
#include <exprk/phi.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdlib.h>
#include <string.h>
#include <sunmatrix/sunmatrix_sparse.h>
#include <time.h>

#include "contest.h"

static const double TOLERANCE = 1e-8, REFERENCE_TOLERANCE = 1e-11;
static const double REPEAT_SECONDS = 0.5; /* after which the fastest run counts */

double cpu_seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static double time_exprk(const Contest* contest, const char* engine, double tolerance, N_Vector w) {
  const double start = cpu_seconds();
  EXPRKPhi phi = EXPRKPhiCreate(w, w->sunctx);
  const bool failed = EXPRKPhiSetMatrix(phi, contest->a) || EXPRKPhiSetEngineByName(phi, engine) ||
                      EXPRKPhiSetTolerance(phi, tolerance, NULL) ||
                      EXPRKPhiApply(phi, contest->t, 0, &contest->v, 1, &(double){1}, &w);
  EXPRKPhiFree(&phi);
  return failed ? NAN : cpu_seconds() - start;
}

typedef struct {
  const char* name;
  double (*time)(const Contest* contest, const char* variant, double tolerance, N_Vector w);
  const char* variant;
} Solver;

static const Solver solvers[] = {
    {"exprk", time_exprk, "auto"},
#ifdef HAVE_SLEPC
    {"slepc", time_slepc, "krylov"},
    {"slepc", time_slepc, "expokit"},
#endif
};

static void race(const Contest* contest, const Solver* solver, N_Vector reference) {
  N_Vector w = N_VClone(reference);
  double best = INFINITY;
  const double start = cpu_seconds();
  do {
    best = fmin(best, solver->time(contest, solver->variant, TOLERANCE, w));
  } while (isfinite(best) && cpu_seconds() - start < REPEAT_SECONDS);
  N_VLinearSum(1, w, -1, reference, w);
  printf("%s,%ld,%g,%s,%.6e,%.2e\n", contest->name, (long)NV_LENGTH_S(w), contest->norm,
         solver->name, best, sqrt(N_VDotProd(w, w) / N_VDotProd(contest->v, contest->v)));
  fflush(stdout);
  N_VDestroy(w);
}

static bool write_indices(const sunindextype* indices, sunindextype count, FILE* file) {
  bool written = true;
  for (sunindextype i = 0; i < count; i++) {
    written = written && fwrite(&(double){(double)indices[i]}, sizeof(double), 1, file) == 1;
  }
  return written;
}

/* All as doubles: t, v, the reference, and the three arrays of the matrix. */
static bool write_contest(const Contest* contest, N_Vector reference, const char* path) {
  FILE* file = fopen(path, "wb");
  if (!file) return false;
  const sunindextype n = SM_ROWS_S(contest->a), entries = SM_INDEXPTRS_S(contest->a)[n];
  const bool written = fwrite(&contest->t, sizeof(double), 1, file) == 1 &&
                       fwrite(NV_DATA_S(contest->v), sizeof(double) * n, 1, file) == 1 &&
                       fwrite(NV_DATA_S(reference), sizeof(double) * n, 1, file) == 1 &&
                       write_indices(SM_INDEXPTRS_S(contest->a), n + 1, file) &&
                       write_indices(SM_INDEXVALS_S(contest->a), entries, file) &&
                       fwrite(SM_DATA_S(contest->a), sizeof(double) * entries, 1, file) == 1;
  return fclose(file) == 0 && written;
}

static bool run(int index, const char* path, SUNContext ctx) {
  Contest contest = contest_create(index, ctx);
  N_Vector reference = N_VClone(contest.v);
  const bool is_ready = isfinite(time_exprk(&contest, "krylov", REFERENCE_TOLERANCE, reference)) &&
                        (!path || write_contest(&contest, reference, path));
  for (size_t i = 0; is_ready && i < sizeof solvers / sizeof *solvers; i++) {
    race(&contest, &solvers[i], reference);
  }
  N_VDestroy(reference);
  contest_free(&contest);
  return is_ready;
}

int main(int argc, char* argv[]) {
  int index = 0;
  while (argc > 1 && index < num_contests && strcmp(argv[1], contest_name(index)) != 0) index++;
  if (argc == 1) {
    for (int i = 0; i < num_contests; i++) puts(contest_name(i));
    return EXIT_SUCCESS;
  }
  if (argc > 3 || index == num_contests) {
    fputs("Usage: exprk_phi [MATRIX [FILE for its data]]; alone, it lists the matrices\n", stderr);
    return EXIT_FAILURE;
  }
  SUNContext ctx = serial_context();
  const bool succeeded = run(index, argc == 3 ? argv[2] : NULL, ctx);
  SUNContext_Free(&ctx);
#ifdef HAVE_SLEPC
  finish_slepc();
#endif
  if (!succeeded) fputs("exprk_phi: cannot compute or write the reference\n", stderr);
  return succeeded ? EXIT_SUCCESS : EXIT_FAILURE;
}
