/* The tuning constants of the kept subspace. "Tuned" means on the partial differential equations of
 * benchmarks/renamed, for the least work at equal error. */
#ifndef EXPRK_PHI_SUBSPACE_TUNING_H
#define EXPRK_PHI_SUBSPACE_TUNING_H

/* ---- The basis ---- */

/* The dimension at which it is compressed, if there is room. Below the least, a compression would
 * leave too little to gain. A mass matrix adds its products with a step's inputs and a block. */
enum { MIN_RESTART_DIM = 12, MAX_RESTART_DIM = 48, MASS_VECTORS = 12 };
static const double RESTART_GAIN =
    10; /* that the error must fall between compressions. Heuristic */

/* Tuned. The least that a seed adds to the last solution, as a share of the call's tolerance before
 * any slack; and the least that a second residual adds to the first, as a share of the goal. */
static const double NEGLIGIBLE_SEED = 0.003;
static const double NEGLIGIBLE_RESIDUAL = 0.1;

/* Tuned. A call that ends before this share of gamma is expanded by products too. */
static const double EARLY_HORIZON = 0.25;

/* Derived. What Gram-Schmidt leaves of a vector comes from a difference of squares, and has about
 * four digits at this share of the squared length. Below it the vector is dropped. */
static const double DEPENDENT = 1e-12;

/* ---- The energy of waves ---- */

/* Derived. With so many random vectors a ratio errs by about a third, and the largest that chance
 * gives stays below the notable one. Four rounds are two turns of a wave from field to field, after
 * which A x is still dominated by the slowest waves in three dimensions. */
enum { ENERGY_PROBES = 6, SMOOTHING_ROUNDS = 4 };
static const double NOTABLE_IMBALANCE = 4;

/* The change in the step after which the ratios are measured again. Heuristic. */
static const double STALE_ENERGY = 8;

/* ---- Residuals ---- */

/* Tuned. The vectors into which the samples of a residual are summed. With two, the error at the
 * end of a step stayed within 1.2 times the tolerance of the call; with one it reached 8 times. */
enum { RESIDUALS_PER_ROUND = 2 };

/* Tuned. A call that so many later ones refine takes the subspace as it is, if that has a few seeds
 * and grows little. Any other provisional call ends with an expansion, unmeasured, once its error
 * is within the factor of its goal. */
enum { UNCHECKED_REFINEMENTS = 3 };
enum { MIN_SEEDS = 2 };
enum { EARLY_ROUNDS = 6 }; /* the most for a call among waves that two later ones refine */
static const double MILD_GROWTH = 10;
static const double TRUSTED_GAIN = 100;

/* The weights fit only the slowest waves, so the others seem to grow. The first is tuned on a beam.
 * With the second, a call errs by a third of the step's tolerance at worst. */
static const double MILD_WAVE_GROWTH = 30, SPARED_GROWTH = 10;

/* Growth of the projected problem that is taken for an unstable projection. Heuristic. */
static const double WILD_PROJECTION = 1e6;

/* The share of its rate of growth below which the residual of a mode proves the growth. Derived: a
 * stable A leaves at least 1 in its own norm; the factor allows for ours. */
static const double PROVEN_GROWTH = 0.25;

/* Rounding of up to so many eps times the result is that of any engine. Heuristic. */
static const double MILD_STIFFNESS = 100;

/* Modes count as fast from a rate of about 2^FAST_LEVEL in a step: the samples resolve slower ones.
 * The fast part may be as large, or err as much, as this share of the step's tolerance. It gets so
 * many expansions in a row that do not lower its error to this factor. Heuristics, exercised by
 * the test `properties`. */
enum { FAST_LEVEL = 3, MAX_IDLE_ROUNDS = 5, FAST_ROUNDS_OF_CHECK = 2 };
static const double FAST_SHARE = 1, FAST_PROGRESS = 0.9;

/* A harmonic projection errs towards damping in every step, so it gets only this much of that share
 * for the error. Set by the test `fast_waves`. */
static const double DAMPING_SHARE = 0.2;

/* The share of a preconditioner's worst understatement that is applied to every residual. The
 * smooth vectors that suffer the worst are mostly in the subspace already; if they are not, a call
 * errs by ten times its tolerance, which is a third of the step's. */
static const double UNDERSTATEMENT_SHARE = 0.1;

/* The share of a probe by which P^-1 (M - gamma A) must miss it for waves to need an inner
 * iteration. Tuned on shallow water and sound with incomplete factors. */
static const double POOR_PRECONDITIONER = 0.7;

/* The share of two probes below which it has dropped a component. Derived: an error hidden by less
 * stays near 10 tolerances, and chance gives both so little in one component of a million. */
static const double BLIND_SPOT = 2e-3;

#endif
