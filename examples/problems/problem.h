/* Model problems y' = A y + g(t, y), shared by the demo, the tests and the benchmarks.
 *
 * benchmarks/README.md states the equations. Running out of memory ends the program. */
#ifndef EXPRK_PROBLEMS_PROBLEM_H
#define EXPRK_PROBLEMS_PROBLEM_H

#include <exprk/exprkstep.h>
#include <stdbool.h>
#include <stddef.h>

#include "box.h"
#include "stencil.h"

enum { PROBLEM_MAX_SPECIES = 2, PROBLEM_MIN_SIZE = 4 };

/* How A is given. With a diagonal, the state holds Fourier coefficients. */
typedef enum { FORM_MATRIX, FORM_CALLBACK, FORM_DIAGONAL, FORM_GRID, NUM_FORMS } Form;
extern const char* const problem_form_names[NUM_FORMS];

typedef struct Problem Problem;

/* Sets out = g(t, y). Calls that overlap must name different workers. */
typedef void (*NonlinearFn)(const Problem* problem, int worker, double t, const double* y,
                            double* out);

/* An equation, before a size and a form are chosen. */
typedef struct {
  const char* name;
  const char* summary;
  sunindextype default_size; /* points along each axis */
  int num_axes;
  Form default_form;
  bool offers[NUM_FORMS];
  double t_end;
  void (*build)(Problem* problem);
} Model;

/* The models in 1-D and 2-D, and those in 3-D, each up to a NULL. Those that need FFTW are missing
 * without it. */
extern const Model* const models[];
extern const Model* const models_in_3d[];

struct Problem {
  const Model* model;
  sunindextype size;
  Form form;
  SUNContext ctx;

  sunindextype length; /* of the state */
  double* y0;
  NonlinearFn g;
  void (*exact)(const Problem* problem, double t, double* values); /* NULL if unknown */

  /* The solution on the grid, where errors are measured: one whole field after another. */
  sunindextype num_values;
  bool complex_values; /* (re, im) pairs */

  /* Finite differences: A has a stencil for each species, and g acts point by point. Its Jacobian
   * is one field for each pair of species, dg_a/dy_b at position a * num_species + b. */
  int num_species;
  double spacing;
  Stencil stencils[PROBLEM_MAX_SPECIES];
  Box boxes[PROBLEM_MAX_SPECIES]; /* in 3-D, in their place */
  void (*jacobian)(const Problem* problem, const double* y, double* fields);
  SUNMatrix matrix; /* CSR, in the matrix form only */

  /* Fourier space: the state holds (re, im) pairs, and so does the diagonal if it is complex. */
  double* diagonal;
  bool complex_diagonal;
  struct Fourier* fourier;
  void (*to_grid)(const Problem* problem, const double* y, double* values);

  bool symmetric;
  double* table;   /* what the model has computed ahead */
  double* scratch; /* see problem_scratch */
  int num_workers; /* that have scratch */
  void* stepper;   /* the integrator that tells g its worker */
};

/* Give the model or the form of a name: NULL or NUM_FORMS if there is none. */
const Model* model_named(const char* name);
Form form_named(const char* name);

/* Size 0 is the model's default. Returns NULL if the model lacks the form or the size is below
 * PROBLEM_MIN_SIZE. */
Problem* problem_create(const Model* model, sunindextype size, Form form, SUNContext ctx);
void problem_free(Problem* problem);

/* Makes a serial vector that holds the initial state. */
N_Vector problem_initial_state(const Problem* problem);

/* Makes an integrator that starts from y at t = 0, stops at the model's final time, knows A and g,
 * and has no limit on steps. y is a serial, OpenMP or pthreads vector. A problem serves one
 * integrator at a time. Returns NULL on failure. */
void* problem_integrator(Problem* problem, N_Vector y, int threads);

/* Lets so many workers call g at once. problem_integrator sees to this itself. */
void problem_reserve_scratch(Problem* problem, int workers);

/* Sets z to A v, or adds A v to it. */
void problem_apply(const Problem* problem, const double* v, double* z, bool add);

/* Sets f = A y + g(t, y). */
void problem_rhs(const Problem* problem, double t, const double* y, double* f);

/* Bounds the size of A's eigenvalues. */
double problem_norm(const Problem* problem);

/* Turns a state into its num_values values on the grid. */
void problem_values(const Problem* problem, const double* y, double* values);

/* Gives the largest difference on the grid between a state and `values`; NaN if any is NaN. */
double problem_error(const Problem* problem, const double* y, const double* values);

/* Gives the grid values at time t > 0, which the caller frees, or NULL on failure. They are exact
 * where the solution is known, and otherwise come from ARKODE. Unless `cache` is NULL, they are
 * kept in that folder for the next call. */
double* problem_reference(const Problem* problem, double t, const char* cache);

/* Gives zeroed memory, aligned for SIMD, to be released with free. */
void* allocate(size_t count, size_t size);

/* Makes a SUNDIALS context for one process. */
SUNContext serial_context(void);

#endif
