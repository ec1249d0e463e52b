/* Random Kronecker sums, assembled as a user would, and their exact phi functions. */
#ifndef EXPRK_TEST_KRONECKER_FIXTURE_H
#define EXPRK_TEST_KRONECKER_FIXTURE_H

#include <exprk/phi.h>

#include "support/random.h"
#include "support/suite.h"

enum { MOST_AXES = 3, MOST_SPECIES = 4 };

typedef enum {
  DIRICHLET,
  STRETCHED, /* finite volumes with closed ends; each column sums to 0 */
  PERIODIC,  /* with a variable coefficient */
  DRIFT,     /* central differences, with a cell Peclet number below 1 */
  NUM_SYMMETRISABLE,
  CENTRAL = NUM_SYMMETRISABLE, /* with a large Peclet number */
  UPWIND,                      /* defective */
  ROTATION,                    /* periodic advection */
  FIVE_POINTS,                 /* with one-sided closures */
  FULL,
  NUM_KINDS,
  STILL = NUM_KINDS /* zero */
} Kind;

typedef struct {
  int num_axes, num_species, sizes[MOST_AXES];
  EXPRKGridLayout layout;
  SUNContext ctx;
  SUNMatrix factors[MOST_SPECIES * MOST_AXES]; /* dense */
} Sum;

/* Each of these two fills in the context and the factors, whose norms are at most about `norm`. The
 * second draws their kinds from those before `end`. */
void fill_sum(Sum* sum, Kind kind, double norm, Random* random);
void fill_mixed_sum(Sum* sum, Kind end, double norm, Random* random);

/* A grid of 2 or 3 axes, each of `least` to `most` points, without factors. */
Sum random_grid(int least, int most, Random* random);
void free_sum(Sum* sum);

int length_of(const Sum* sum);

/* The whole matrix, with the diagonal's terms summed in double precision. Untidy, it is unsorted,
 * with stored zeros and duplicates. */
SUNMatrix assemble(const Sum* sum, int sparse_type, bool is_untidy);
SUNMatrix band_copy(SUNMatrix rows);

/* Entries in (-1, 1). */
N_Vector random_vector(const Sum* sum, Random* random);

/* The sum of rho^k phi_k(rho h A) v[k] for a CSR matrix, by Taylor steps in long double. */
void exact_phi(SUNMatrix rows, double h, int order, const N_Vector* v, double rho, N_Vector out);

/* The root mean square of x - y; y may be NULL. */
double distance(N_Vector x, N_Vector y);

#endif
