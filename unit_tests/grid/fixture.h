/* A grid description, and a phi evaluator to try it on. */
#ifndef EXPRK_TEST_GRID_FIXTURE_H
#define EXPRK_TEST_GRID_FIXTURE_H

#include <exprk/phi.h>

#include "support/suite.h"

enum { MOST_SPECIES = 3, NUM_ENDS = 5 };

typedef struct {
  int num_axes;
  EXPRKGridAxis axes[3];
  int num_species;
  EXPRKGridSpecies species[MOST_SPECIES];
  EXPRKGridLayout layout;
} Description;

sunindextype count_points(const Description* d);

/* Where a species' value at a point lies in the vector. */
sunindextype entry_of(const Description* d, int species, sunindextype point);

typedef struct {
  SUNContext ctx;
  sunindextype length;
  N_Vector input, output; /* the input starts as seeded noise */
  EXPRKPhi phi;
  char message[512]; /* of the latest failure */
} Fixture;

/* Sizes the vectors for the description, but does not set it as the operator. */
void fixture_init(Fixture* f, const Description* d);
void fixture_release(Fixture* f);

int set_grid(Fixture* f, const Description* d);

/* Sets the output to exp(h A) times the input, and gives its array. */
const double* propagate(Fixture* f, const char* engine, double h);

#endif
