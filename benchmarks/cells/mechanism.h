/* An invented mechanism of combustion, in a closed cell of constant volume. The state holds the
 * concentrations, whose sum starts as 1, and then the temperature in kelvin. Time is in seconds. */
#ifndef EXPRK_CELLS_MECHANISM_H
#define EXPRK_CELLS_MECHANISM_H

#include <stdbool.h>

enum { FEWEST_SPECIES = 10, MOST_SPECIES = 100, MOST_REACTIONS = 4 * MOST_SPECIES };
enum { FORWARD, BACKWARD, DIRECTIONS };

/* Runs at the rate factor exp(-activation / T) times its reactants' concentrations. */
typedef struct {
  int reactants[2]; /* the index num_species stands for none */
  double factor, activation;
} RateLaw;

typedef struct {
  RateLaw directions[DIRECTIONS];
  bool third_body; /* multiplies both rates by the sum of all concentrations */
  double heating;  /* the rise in temperature for each unit of progress */
} Reaction;

typedef struct {
  int num_species, num_reactions;
  Reaction reactions[MOST_REACTIONS];
} Mechanism;

/* The number of species is even. */
void mechanism_init(Mechanism* mechanism, int num_species);

/* Sets y to fuel and air that have not yet reacted. */
void mechanism_mixture(const Mechanism* mechanism, double temperature, double* y);

void mechanism_rhs(const Mechanism* mechanism, const double* y, double* f);

/* Adds the Jacobian to a dense matrix that is stored by columns. */
void mechanism_jacobian(const Mechanism* mechanism, const double* y, double* jacobian);

#endif
