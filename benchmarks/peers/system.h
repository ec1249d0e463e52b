/* A model problem in the terms of CVODE and ARKODE: their callbacks, matrix and linear solver. */
#ifndef EXPRK_BENCH_SYSTEM_H
#define EXPRK_BENCH_SYSTEM_H

#include "peers.h"
#include "structured.h"

typedef struct System System;
struct System {
  const Problem* problem;
  const Peer* peer;
  double tolerance, deadline;
  bool cpu_time; /* the deadline's clock */
  Result work;

  SUNLinearSolver solver;
  SUNMatrix matrix;
  Structured* structured;
  double* jacobian; /* of g; NULL if g is explicit or its Jacobian is not at hand */

  void* mem; /* the integrator, and how a structured solver learns its gamma */
  int (*get_gamma)(void* mem, sunrealtype* gamma);
};

void system_init(System* system, const Problem* problem, const Job* job, bool cpu_time,
                 N_Vector like);
void system_release(System* system);

/* Integrate to the final time and fill in the steps. They give false on failure. */
bool run_cvode(System* system, N_Vector y);
bool run_arkode(System* system, N_Vector y);

/* Callbacks whose data is the System: A y + g, g, A y, and the error weights in one pass. */
int system_rhs(sunrealtype t, N_Vector y, N_Vector f, void* data);
int system_nonlinear(sunrealtype t, N_Vector y, N_Vector f, void* data);
int system_linear(sunrealtype t, N_Vector y, N_Vector f, void* data);
int system_weights(N_Vector y, N_Vector weights, void* data);

/* J is A, plus the Jacobian of g if the System keeps that. */
int system_jacobian_setup(sunrealtype t, N_Vector y, N_Vector f, void* data);
int system_jacobian_times(N_Vector v, N_Vector z, sunrealtype t, N_Vector y, N_Vector f, void* data,
                          N_Vector work);
int system_precondition(sunrealtype t, N_Vector y, N_Vector f, N_Vector r, N_Vector z,
                        sunrealtype gamma, sunrealtype delta, int side, void* data);

/* Sets the System's matrix to I - gamma J(y). */
void system_assemble(System* system, N_Vector y, double gamma);

#endif
