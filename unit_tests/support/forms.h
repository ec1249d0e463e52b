/* Presents one matrix to the library in each of the forms that it takes, for each engine. */
#ifndef EXPRK_TEST_FORMS_H
#define EXPRK_TEST_FORMS_H

#include <exprk/exprkstep.h>
#include <exprk/phi.h>
#include <stdbool.h>

typedef enum {
  FORM_DENSE,
  FORM_BAND,
  FORM_CSR,
  FORM_CSC,
  FORM_CALLBACK,
  FORM_DIAGONAL,
  FORM_COMPLEX_DIAGONAL,
  FORM_GRID,           /* one axis with Dirichlet ends */
  FORM_KRONECKER,      /* one axis has the matrix; if n is even, another of one point precedes it */
  FORM_COMPLEX_MATRIX, /* dense parts; or sparse ones, if 4 divides n */
  FORM_BLOCKS,         /* the smallest of one size that hold the matrix, side by side */
  NUM_FORMS
} Form;

typedef enum {
  ENGINE_AUTO,
  ENGINE_KRYLOV,
  ENGINE_CHEBYSHEV,
  ENGINE_RATIONAL,
  ENGINE_DENSE,
  ENGINE_DIAGONAL,
  ENGINE_KRONECKER,
  ENGINE_BLOCKS,
  NUM_ENGINES
} Engine;

extern const char* const form_names[NUM_FORMS];
extern const char* const engine_names[NUM_ENGINES];

typedef struct {
  int n;
  const double* a; /* by rows; borrowed */
  int width;       /* no entry lies further from the diagonal */
  Form form;
  Engine engine;
  SUNMatrix matrix, factors[2], parts[2];
  int num_factors, block_size;
  double* blocks;
  N_Vector diagonal;
  SUNLinearSolver solver; /* GMRES, if the engine needs a solver that the library cannot make */
} Presented;

/* Says whether the form can hold the matrix, and the engine can work on that form. */
bool can_present(int n, const double* a, Form form, Engine engine);

Presented present(int n, const double* a, Form form, Engine engine, SUNContext ctx);
void presented_free(Presented* presented);

/* Set the operator, the engine and any solver. Return the first flag that is not 0. */
int present_to_phi(Presented* presented, EXPRKPhi phi);
int present_to_stepper(Presented* presented, void* mem);

/* The product of the callback form; `data` is a Presented. */
int presented_times(void* data, N_Vector v, N_Vector z);

/* Makes a serial vector with a copy of the values. */
N_Vector vector_of(int n, const double* values, SUNContext ctx);

#endif
