/* The tuning constants of problem/, each with its origin. */
#ifndef EXPRK_PROBLEM_TUNING_H
#define EXPRK_PROBLEM_TUNING_H

/* Unknowns for which we form a dense Jacobian unasked. Heuristic: n calls of fi are then about what
 * the difference quotients of one matrix-free step cost. */
enum { MAX_OWN_DENSE = 64 };

/* Unknowns for which the Jacobian is renewed at every step. Heuristic: it costs no more calls of fi
 * than the 16 stages of the default method. */
enum { ALWAYS_RENEW = 16 };

/* The move, in tolerances, up to which it is kept even so. Heuristic, for idle cells. */
static const double RESTING_MOVE = 1e-3;

/* The widest band that is sought in products, on either side of the diagonal, and the products that
 * are made first. Derived: operator/ factors that band at the cost of a few products, and the
 * search for it then adds at most a tenth. */
enum { MAX_PROBED_REACH = 8, PRODUCTS_BEFORE_PROBING = 10 * (2 * MAX_PROBED_REACH + 2) };

/* What a Jacobian that is taken by columns costs an attempt, over n products. Measured: most steps
 * renew it. It passes through a dense matrix, which limits its size. */
static const double COLUMNS_SHARE = 0.75;

/* The products that one is worth in that account if it expands a subspace. Derived from the cost
 * of a solve and of a basis of 20 vectors. */
static const double EXPANSION_PRODUCTS = 5;
enum { MAX_COLUMNS = 1024 };

/* The most entries in the mean row of a matrix that replaces products. Heuristic: the memory of a
 * Krylov basis. A pattern may have twice as many groups, about the products of a stiff attempt. */
enum { MAX_ROW_ENTRIES = 64 };

/* The search for a pattern waits for an attempt of so many quotients, from which a matrix can gain
 * much. It may then add this share to those so far, and if that is too little, waits until they
 * have doubled. Heuristics. */
enum { PRODUCTS_OF_STIFF_ATTEMPT = 100 };
static const double PATTERN_CALLS_SHARE = 0.2;

/* The search moves a value as far as a column's quotient does, and by a few times this share of its
 * tolerance at least. Heuristic: far above rounding, and less than a step does. */
static const double PATTERN_LEAST = 0.1;

/* The difference of two products that rounding explains, relative to the terms of a row. Derived:
 * eps for each of a few hundred terms. */
static const double SAME_PRODUCT = 1e-13;

/* The multiple of its noise from which a change in the right-hand side is real. Heuristic. */
static const double BEYOND_NOISE = 1000;

/* The factor on the greatest age of a Jacobian, among multistep steps. They are about so much
 * shorter. */
enum { MULTISTEP_AGE = 3 };

/* The growth of the step after which a Jacobian is renewed. Heuristic. */
static const double JACOBIAN_STEP_GROWTH = 3;

/* A linear fi has no truncation error, so its perturbations are this share of y. Heuristic: large
 * enough for quotients exact to rounding, and small enough to keep the sign of y. */
static const double LINEAR_PERTURBATION = 0.25;

/* The range of the relative perturbation for a column of a nonlinear fi. It is above the usual
 * sqrt(eps), because rounding breaks the invariants of f, while truncation only moves the point of
 * linearisation, by far less than a step does. Tuned on test_kinetics. */
static const double MIN_COLUMN_PERTURBATION = 1e-5, MAX_COLUMN_PERTURBATION = 0.03;

/* A column's perturbation is at least this many times n eps ||h f||. As in ARKODE's guide. */
static const double ROUNDING_MARGIN = 1e3;

/* The most by which ||h f|| may enlarge the perturbation of a product beyond ||y||. Heuristic. */
static const double MAX_ENLARGEMENT = 1e4;

/* Products are centred quotients from this ||y|| on, which is about 1 / rtol. Derived: a forward
 * quotient errs by sqrt(eps) ||y||, which is then 0.05 tolerances. */
static const double CENTRING_NORM = 3e6;

/* The factor between the perturbations that centred quotients may take. Derived: truncation then
 * falls 64-fold and rounding grows 8-fold, so a gain of its square root is no chance. */
static const double INCREMENT_RATIO = 8;

/* The factor on a second perturbation. Arbitrary, but no power of 2, so that it rounds anew. */
static const double OTHER_PERTURBATION = 2.3;

/* The perturbation of y with which A is tested. Derived: rounding and the bend of fi are then both
 * small, and rounding the smaller by far, since a stiff A magnifies it. */
static const double COMPARISON_SHARE = 1e-6;

/* The largest breach of the constraints that is projected away, and how far inside a strict bound
 * a component is put, in tolerances. Heuristic: either changes linear invariants by as much. */
static const double MAX_BREACH = 0.01, INSIDE_BOUND = 1e-6;

/* The effect on an adaptive step, in tolerances, of the error that a solve with M may leave in a
 * change of g. Derived: a hundredth of the least estimate that the choice of order heeds. */
static const double MASS_ERROR = 1e-6;

/* ---- A stiff fe. Heuristics, set on ark_brusselator1D_manyvec ---- */

/* The step of the first test, and the rounds of the power method in each. */
enum { FIRST_FE_TEST = 8, POWER_ROUNDS = 8 };

/* The |h lambda| that suggests a limit of stability, which is 2 for Euler's method; and the angle
 * from the negative axis within which lambda counts as real. */
static const double STIFF_STEP = 1.5, REAL_ANGLE = 0.45;

#endif
