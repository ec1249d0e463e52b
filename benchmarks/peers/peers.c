/* The catalogue of peers. */
#include "peers.h"

#include <string.h>

#include "system.h"

static const Peer peers[] = {
    /* name, integrator, order, solver, iterations, preconditioned */
    {"cvode/gmres5", CVODE_BDF, 0, GMRES, 5, false},
    {"cvode/gmres20", CVODE_BDF, 0, GMRES, 20, false},
    {"cvode/gmres+prec", CVODE_BDF, 0, GMRES, 10, true},
    {"cvode/klu", CVODE_BDF, 0, KLU, 0, false},
    {"cvode/band", CVODE_BDF, 0, BAND, 0, false},
    {"cvode/bicgstab", CVODE_BDF, 0, BICGSTAB, 20, false},
    {"cvode/pcg", CVODE_BDF, 0, PCG, 50, false},
    {"cvode/pcg+prec", CVODE_BDF, 0, PCG, 50, true},
    {"cvode/structured", CVODE_BDF, 0, STRUCTURED, 0, false},
    {"cvode-adams/structured", CVODE_ADAMS, 0, STRUCTURED, 0, false},
    {"imex3/klu", ARKSTEP_IMEX, 3, KLU, 0, false},
    {"imex4/klu", ARKSTEP_IMEX, 4, KLU, 0, false},
    {"imex5/klu", ARKSTEP_IMEX, 5, KLU, 0, false},
    {"imex4/structured", ARKSTEP_IMEX, 4, STRUCTURED, 0, false},
    {"imex5/structured", ARKSTEP_IMEX, 5, STRUCTURED, 0, false},
    {"imex5/pcg", ARKSTEP_IMEX, 5, PCG, 100, false},
    {"imex5/pcg+prec", ARKSTEP_IMEX, 5, PCG, 100, true},
    {"imex5/gmres+prec", ARKSTEP_IMEX, 5, GMRES, 20, true},
    {"erk3", ERKSTEP_EXPLICIT, 3, NO_SOLVER, 0, false},
    {"erk4", ERKSTEP_EXPLICIT, 4, NO_SOLVER, 0, false},
    {"erk5", ERKSTEP_EXPLICIT, 5, NO_SOLVER, 0, false},
    {"erk6", ERKSTEP_EXPLICIT, 6, NO_SOLVER, 0, false},
    {"erk8", ERKSTEP_EXPLICIT, 8, NO_SOLVER, 0, false},
#if EXPRK_SUNDIALS_AT_LEAST(7, 2)
    {"lsrk/rkc", LSRKSTEP_RKC, 0, NO_SOLVER, 0, false},
#endif
#if EXPRK_SUNDIALS_AT_LEAST(7, 9)
    {"extsts", MRISTEP_EXTSTS, 0, NO_SOLVER, 0, false},
#endif
};

const Peer* peer_named(const char* name, size_t length) {
  for (int i = 0; i < COUNT_OF(peers); i++) {
    if (strlen(peers[i].name) == length && strncmp(peers[i].name, name, length) == 0) {
      return &peers[i];
    }
  }
  return NULL;
}

Result solve_with_peer(const Problem* problem, const Job* job, bool cpu_time, N_Vector y) {
  const Integrator integrator = job->peer->integrator;
  System system;
  system_init(&system, problem, job, cpu_time, y);
  const bool finished = integrator == CVODE_BDF || integrator == CVODE_ADAMS
                            ? run_cvode(&system, y)
                            : run_arkode(&system, y);
  system.work.finished = finished;
  system_release(&system);
  return system.work;
}
