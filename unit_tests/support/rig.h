/* An integrator and a phi evaluator for y' = A y + g, with a constant g, ready to run. */
#ifndef EXPRK_TEST_RIG_H
#define EXPRK_TEST_RIG_H

#include "support/forms.h"
#include "support/messages.h"

typedef struct {
  int n;
  const double *a, *y0, *g; /* g may be NULL */
  double size;              /* of the solution; 0 stands for 1 */
} LinearProblem;

typedef struct {
  LinearProblem problem;
  SUNContext ctx;
  Presented presented;
  N_Vector y;
  sunrealtype t;
  void* mem;
  EXPRKPhi phi;
  Messages messages;
} Rig;

/* The tolerances are 1e-12, relative to the problem's size. `prepare`, unless NULL, sees the state
 * vector before the library does. */
Rig* rig_new(LinearProblem problem, Form form, Engine engine, void (*prepare)(N_Vector));
void rig_free(Rig* rig);

/* The right-hand side g; `data` is the Rig. */
int rig_forcing(sunrealtype t, N_Vector y, N_Vector g, void* data);

/* Runs `test` on a new rig for each engine and each form that it accepts. */
void on_every_engine(LinearProblem problem, void (*test)(Rig* rig, const void* data),
                     const void* data);

/* Integrates to tout, and fails the test unless the flag is the expected one. */
void rig_evolve(Rig* rig, double tout, int expected_flag);

/* Sets rig->y to the solution at rho * h, by one phi call from y0. */
void rig_apply(Rig* rig, const double* y0, double h, double rho);

/* Fails the test unless rig->y is within 1e-10 of the problem's size of `expected`. */
void rig_expect(const Rig* rig, const double* expected);

#endif
