/* The SUNDIALS integrators that EXPRKStep is measured against. */
#ifndef EXPRK_BENCH_PEERS_H
#define EXPRK_BENCH_PEERS_H

#include "measure.h"

typedef enum {
  CVODE_BDF,
  CVODE_ADAMS,
  ARKSTEP_IMEX,
  ERKSTEP_EXPLICIT,
  LSRKSTEP_RKC,
  MRISTEP_EXTSTS
} Integrator;

/* STRUCTURED solves with I - gamma A by the means of structured.h. */
typedef enum { NO_SOLVER, GMRES, BICGSTAB, PCG, KLU, BAND, STRUCTURED } LinearSolver;

struct Peer {
  const char* name;
  Integrator integrator;
  int order; /* 0 for the default */
  LinearSolver solver;
  int max_iterations;
  bool preconditioned; /* by the structured solver */
};

/* Gives NULL if this SUNDIALS lacks the peer. */
const Peer* peer_named(const char* name, size_t length);

/* Advances y to the final time. The limit on its seconds may be on the processor's. */
Result solve_with_peer(const Problem* problem, const Job* job, bool cpu_time, N_Vector y);

#endif
