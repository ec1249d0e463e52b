/* The kinds of N_Vector that the demo can run on. */
#ifndef EXPRK_DEMO_BACK_END_H
#define EXPRK_DEMO_BACK_END_H

#include "problems/problem.h"

typedef struct {
  const char* name;
  N_Vector (*create)(sunindextype length, int threads, SUNContext ctx);
  bool in_pieces; /* the data are not one array, so A must be a callback */
} BackEnd;

/* Those that this SUNDIALS has, the serial one first, up to one without a name. */
extern const BackEnd back_ends[];

/* A problem being solved on a back end. */
typedef struct {
  Problem* problem;
  N_Vector y;
  void* mem;
  double* gathered; /* for a vector in pieces: an input and an output array for each worker */
} Solver;

/* Gives false on failure. Free the solver in either case, and do not move it. */
bool solver_init(Solver* solver, Problem* problem, const BackEnd* back_end, int threads);
void solver_release(Solver* solver);

/* Gives y as one array, which lasts until the solver is next used. */
const double* solver_state(const Solver* solver);

#endif
