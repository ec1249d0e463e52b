/* Two elements, A and B, burn to A2B by a branching chain, much as hydrogen and oxygen do. Above
 * that core stands a ladder of fuels F_k, with 2k + 2 atoms of A, and their radicals R_k, with one
 * fewer. A radical splits quickly into the next smaller fuel and an atom.
 *
 * Every reaction conserves atoms and is reversible, with a backward rate that follows from the
 * enthalpies, so a burnt cell comes to rest at a true equilibrium. */
#include "mechanism.h"

#include <math.h>
#include <string.h>

enum { NONE = -1, A2, B2, A, B, AB, AB2, A2B, INERT, NUM_CORE };

static const double HEAT_CAPACITY = 3.5;  /* over the gas constant, as enthalpies are */
static const double SPLITTING_GAIN = 4e5; /* in the equilibrium constant, for one more molecule */

static int fuel(int k) { return k == 0 ? A2 : NUM_CORE + 2 * (k - 1); }
static int radical(int k) { return fuel(k) + 1; }
static int num_fuels(const Mechanism* mechanism) { return (mechanism->num_species - NUM_CORE) / 2; }

/* Spreads the ladder's constants over [0, 1), without a pattern. */
static double scatter(int index) { return fmod(index * 0.6180339887498949, 1); }

static double enthalpy(int species) {
  static const double core[NUM_CORE] = {
      [A] = 25000, [B] = 30000, [AB] = 5000, [AB2] = 2000, [A2B] = -28000};
  if (species < NUM_CORE) return species == NONE ? 0 : core[species];
  const bool is_radical = (species - NUM_CORE) % 2;
  return is_radical ? 19000 + 3000 * scatter(species) : 500 * scatter(species);
}

/* a + b <=> c + d, over a barrier that lies so far above the higher side. */
static Reaction* add(Mechanism* mechanism, int a, int b, int c, int d, double factor,
                     double barrier) {
  const int none = mechanism->num_species, more_molecules = (d != NONE) - (b != NONE);
  const double rise = enthalpy(c) + enthalpy(d) - enthalpy(a) - enthalpy(b);
  Reaction* reaction = &mechanism->reactions[mechanism->num_reactions++];
  *reaction = (Reaction){.heating = -rise / HEAT_CAPACITY};
  reaction->directions[FORWARD] =
      (RateLaw){{a, b == NONE ? none : b}, factor, barrier + fmax(rise, 0)};
  reaction->directions[BACKWARD] = (RateLaw){{c, d == NONE ? none : d},
                                             factor / pow(SPLITTING_GAIN, more_molecules),
                                             barrier + fmax(-rise, 0)};
  return reaction;
}

static void add_core(Mechanism* mechanism) {
  add(mechanism, A2, B2, A, AB2, 1e9, 500);
  add(mechanism, A, B2, AB, B, 4e9, 0);
  add(mechanism, B, A2, AB, A, 2e9, 6000);
  add(mechanism, AB, A2, A2B, A, 1e9, 3000);
  add(mechanism, AB, AB, A2B, B, 2e8, 1000);
  add(mechanism, AB2, A, AB, AB, 1e9, 300);
  add(mechanism, AB2, B, AB, B2, 3e8, 0);
  add(mechanism, AB2, AB, A2B, B2, 3e8, 0);
  add(mechanism, A, B2, AB2, NONE, 5e5, 0)->third_body = true;
  add(mechanism, A, A, A2, NONE, 2e5, 0)->third_body = true;
  add(mechanism, B, B, B2, NONE, 2e4, 0)->third_body = true;
  add(mechanism, A, AB, A2B, NONE, 2e6, 0)->third_body = true;
}

void mechanism_init(Mechanism* mechanism, int num_species) {
  mechanism->num_species = num_species;
  mechanism->num_reactions = 0;
  add_core(mechanism);
  const int count = num_fuels(mechanism);
  for (int k = 1; k <= count; k++) {
    const int f = fuel(k), r = radical(k), other = 1 + (int)(count * scatter(k));
    add(mechanism, f, B2, r, AB2, 5e8, 2000 * scatter(5 * k));
    add(mechanism, f, A, r, A2, 2e9, 3000 + 2000 * scatter(5 * k + 1));
    add(mechanism, f, B, r, AB, 1e9, 2000 + 2000 * scatter(5 * k + 2));
    add(mechanism, f, AB, r, A2B, 5e8, 500 + 1500 * scatter(5 * k + 3));
    add(mechanism, r, NONE, fuel(k - 1), A, 1e12, 4000 + 6000 * scatter(5 * k + 4));
    if (other != k) add(mechanism, f, radical(other), r, fuel(other), 1e7, 4000);
  }
}

void mechanism_mixture(const Mechanism* mechanism, double temperature, double* y) {
  const int n = mechanism->num_species, count = num_fuels(mechanism);
  const double oxidiser = 0.11, fuel_atoms = 0.4;
  memset(y, 0, n * sizeof(double));
  y[B2] = oxidiser;
  y[INERT] = 1 - oxidiser;
  for (int k = 0; k <= count; k++) {
    y[fuel(k)] = fuel_atoms / (count + 1) / (2 * k + 2);
    y[INERT] -= y[fuel(k)];
  }
  y[n] = temperature;
}

/* ---- Rates ---- */

/* Copies the concentrations, with a 1 for the missing reactant, and gives their sum. */
static double concentrations(int n, const double* y, double* c) {
  double total = 0;
  for (int i = 0; i < n; i++) total += c[i] = y[i];
  c[n] = 1;
  return total;
}

/* Adds the effect of so much progress to a vector of the state's shape. */
static void add_progress(const Reaction* reaction, int n, double progress, double* v) {
  for (int side = 0; side < 2; side++) {
    const int used = reaction->directions[FORWARD].reactants[side],
              made = reaction->directions[BACKWARD].reactants[side];
    if (used < n) v[used] -= progress;
    if (made < n) v[made] += progress;
  }
  v[n] += reaction->heating * progress;
}

static double rate_constant(const RateLaw* direction, double coldness) {
  return direction->factor * exp(-direction->activation * coldness);
}

static double rate(const RateLaw* direction, double coldness, const double* c) {
  return rate_constant(direction, coldness) * c[direction->reactants[0]] *
         c[direction->reactants[1]];
}

void mechanism_rhs(const Mechanism* mechanism, const double* y, double* f) {
  const int n = mechanism->num_species;
  double c[MOST_SPECIES + 1];
  const double total = concentrations(n, y, c), coldness = 1 / y[n];
  memset(f, 0, (n + 1) * sizeof(double));
  for (int r = 0; r < mechanism->num_reactions; r++) {
    const Reaction* reaction = &mechanism->reactions[r];
    const double net = rate(&reaction->directions[FORWARD], coldness, c) -
                       rate(&reaction->directions[BACKWARD], coldness, c);
    add_progress(reaction, n, reaction->third_body ? total * net : net, f);
  }
}

void mechanism_jacobian(const Mechanism* mechanism, const double* y, double* jacobian) {
  const int n = mechanism->num_species, rows = n + 1;
  double c[MOST_SPECIES + 1];
  const double total = concentrations(n, y, c), coldness = 1 / y[n];
  for (int r = 0; r < mechanism->num_reactions; r++) {
    const Reaction* reaction = &mechanism->reactions[r];
    double net = 0, by_temperature = 0;
    for (int d = 0; d < DIRECTIONS; d++) {
      const RateLaw* direction = &reaction->directions[d];
      const int a = direction->reactants[0], b = direction->reactants[1];
      const double k = (d == FORWARD ? 1 : -1) * (reaction->third_body ? total : 1) *
                       rate_constant(direction, coldness);
      add_progress(reaction, n, k * c[b], jacobian + a * rows);
      if (b < n) add_progress(reaction, n, k * c[a], jacobian + b * rows);
      net += k * c[a] * c[b];
      by_temperature += k * c[a] * c[b] * direction->activation * coldness * coldness;
    }
    add_progress(reaction, n, by_temperature, jacobian + n * rows);
    for (int j = 0; reaction->third_body && j < n; j++) {
      add_progress(reaction, n, net / total, jacobian + j * rows);
    }
  }
}
