/* u' = A u - u on a square of side^2 points, where A is the five-point Laplacian with u = 0 around
 * it. The initial value has every mode, and the solution is known from its sine series. */
#ifndef EXPRK_TEST_PLATE_H
#define EXPRK_TEST_PLATE_H

#include <exprk/exprkstep.h>

typedef enum { PLATE_DENSE, PLATE_BAND, PLATE_SPARSE, PLATE_FACTORS, PLATE_GRID } PlateForm;

typedef struct {
  int side;
  PlateForm form;
  const char* engine;
} PlateCase;

typedef struct {
  int side;
  SUNContext ctx;
  N_Vector y;
  SUNMatrix matrix;
  void* mem;
} Plate;

/* Sets up the integrator, at t = 0. */
Plate plate_new(PlateCase c, int threads);

/* Integrates to the end and returns the flag. It does no arithmetic of its own. */
int plate_evolve(const Plate* plate);

/* Goes to the end by one call of EXPRKPhiApply instead, if A is a matrix. */
int plate_exponentiate(const Plate* plate, const char* engine);

/* Whether the state is the solution at the end, within ten tolerances. */
int plate_is_right(const Plate* plate);

void plate_free(Plate* plate);

#endif
