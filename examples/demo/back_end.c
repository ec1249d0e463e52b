/* The kinds of N_Vector that the demo can run on. */
#include "back_end.h"

#include <nvector/nvector_serial.h>
#include <stdlib.h>
#include <string.h>

#ifdef HAVE_OPENMP
#include <nvector/nvector_openmp.h>
#endif
#ifdef HAVE_PTHREADS
#include <nvector/nvector_pthreads.h>
#endif
#ifdef HAVE_MANYVECTOR
#include <nvector/nvector_manyvector.h>
#endif

static N_Vector new_serial(sunindextype length, int threads, SUNContext ctx) {
  (void)threads;
  return N_VNew_Serial(length, ctx);
}

#ifdef HAVE_MANYVECTOR
enum { PIECES = 2 };

/* The halves of the state are the species of the Gray-Scott problem. */
static N_Vector new_in_pieces(sunindextype length, int threads, SUNContext ctx) {
  (void)threads;
  N_Vector halves[PIECES] = {N_VNew_Serial(length / 2, ctx),
                             N_VNew_Serial(length - length / 2, ctx)};
  N_Vector view = halves[0] && halves[1] ? N_VNew_ManyVector(PIECES, halves, ctx) : NULL;
  N_Vector owner = view ? N_VClone(view) : NULL; /* a clone frees its own pieces */
  N_VDestroy(view);
  for (int i = 0; i < PIECES; i++) N_VDestroy(halves[i]);
  return owner;
}
#endif

const BackEnd back_ends[] = {{"serial", new_serial, false},
#ifdef HAVE_OPENMP
                             {"openmp", N_VNew_OpenMP, false},
#endif
#ifdef HAVE_PTHREADS
                             {"pthreads", N_VNew_Pthreads, false},
#endif
#ifdef HAVE_MANYVECTOR
                             {"manyvector", new_in_pieces, true},
#endif
                             {0}};

typedef enum { GATHER, SCATTER } Transfer;

/* Copies between a vector and one array. */
static void transfer(Transfer direction, N_Vector v, double* array) {
#ifdef HAVE_MANYVECTOR
  if (N_VGetVectorID(v) == SUNDIALS_NVEC_MANYVECTOR) {
    for (int i = 0; i < PIECES; i++) {
      N_Vector piece = N_VGetSubvector_ManyVector(v, i);
      transfer(direction, piece, array);
      array += N_VGetLength(piece);
    }
    return;
  }
#endif
  double* data = N_VGetArrayPointer(v);
  memcpy(direction == GATHER ? array : data, direction == GATHER ? data : array,
         N_VGetLength(v) * sizeof(double));
}

/* The model problems are written for one array, so these callbacks gather and scatter. */

static int nonlinear_in_pieces(sunrealtype t, N_Vector y, N_Vector out, void* data) {
  const Solver* solver = data;
  const Problem* problem = solver->problem;
  int worker = 0;
  if (EXPRKStepGetWorkerIndex(solver->mem, &worker) != ARK_SUCCESS) return -1;
  double *in = solver->gathered + 2 * problem->length * worker, *result = in + problem->length;
  transfer(GATHER, y, in);
  problem->g(problem, worker, t, in, result);
  transfer(SCATTER, out, result);
  return 0;
}

static int linear_in_pieces(void* data, N_Vector v, N_Vector z) {
  const Solver* solver = data;
  double *in = solver->gathered, *result = in + solver->problem->length;
  transfer(GATHER, v, in);
  problem_apply(solver->problem, in, result, false);
  transfer(SCATTER, z, result);
  return 0;
}

static bool init_in_pieces(Solver* solver, int threads) {
  Problem* problem = solver->problem;
  solver->gathered = allocate(2 * problem->length * threads, sizeof(double));
  problem_reserve_scratch(problem, threads);
  void* mem = solver->mem = EXPRKStepCreate(nonlinear_in_pieces, NULL, 0, solver->y, problem->ctx);
  return mem && !EXPRKStepSetUserData(mem, solver) && !EXPRKStepSetNumThreads(mem, threads) &&
         !EXPRKStepSetStopTime(mem, problem->model->t_end) &&
         !EXPRKStepSetLinearOperator(mem, linear_in_pieces, solver) &&
         !EXPRKStepSetLinearSymmetric(mem, problem->symmetric);
}

bool solver_init(Solver* solver, Problem* problem, const BackEnd* back_end, int threads) {
  *solver =
      (Solver){.problem = problem, .y = back_end->create(problem->length, threads, problem->ctx)};
  if (!solver->y) return false;
  transfer(SCATTER, solver->y, problem->y0);
  if (back_end->in_pieces) return init_in_pieces(solver, threads);
  solver->mem = problem_integrator(problem, solver->y, threads);
  return solver->mem != NULL;
}

void solver_release(Solver* solver) {
  EXPRKStepFree(&solver->mem);
  N_VDestroy(solver->y);
  free(solver->gathered);
}

const double* solver_state(const Solver* solver) {
  if (!solver->gathered) return N_VGetArrayPointer(solver->y);
  transfer(GATHER, solver->y, solver->gathered);
  return solver->gathered;
}
