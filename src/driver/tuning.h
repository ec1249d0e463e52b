/* The tuning constants of driver/, each with its origin. The user's options, and ARKODE's defaults
 * for them, are in api/. */
#ifndef EXPRK_DRIVER_TUNING_H
#define EXPRK_DRIVER_TUNING_H

#include <float.h>

/* ---- What t can resolve, relative to |t|. Each is some roundings of t + h ---- */

static const double TIME_FUZZ = 8 * DBL_EPSILON;          /* times this close are equal */
static const double LEAST_STEP_LIMIT = 1e4 * DBL_EPSILON; /* our own limits stop here */
static const double ROOT_TOLERANCE = 100 * DBL_EPSILON;   /* as in ARKODE */

/* Shorter steps than t can resolve add up in its carry, so a transient may be faster than that. A
 * failure is final at a step that the carry cannot resolve either. */
static const double LEAST_STEP = 16 * DBL_EPSILON * DBL_EPSILON;

/* So many steps in a row that leave t as it was are no transient. Heuristic. */
enum { MAX_UNRESOLVED_STEPS = 5000 };

/* The advised tolerances over the rounding that was refused. Heuristic: it leaves room for the
 * rounding of a step's sums, and for a solution that grows. */
static const double TOLERANCE_MARGIN = 100;

/* ---- Step sizes ---- */

/* The longest step, as a multiple of the time asked for or covered, and of the longest so far.
 * Tuned on test_quiet_spells. */
static const double MAX_OVERSHOOT = 1.5, MAX_LEAP = 2.5;

/* Without a stop time, how far a step may pass an output, as a share of the time up to that.
 * Measured: ARKStep and CVODE pass one by up to about as much on smooth problems. */
static const double BEYOND_SPAN = 0.2;

/* A step that aims at an output, over the distance. Derived: rounding must not leave it short. */
static const double BEYOND_OUTPUT = 1 + 1e-6;

/* The growth beyond which a step may hide a transient before its first node. Derived: the first
 * nodes are near 0.1, and the layer check samples at ratios of 8. */
static const double LEAP = 50;

/* A mesh that adapts between steps needs enough of them, which the error estimate does not know.
 * Tuned on the renamed ark_heat1D_adapt. */
static const double GROWTH_AFTER_RESIZE = 1.5;

/* A step that a stop time cut below this share, and whose error would let it grow by this factor,
 * says nothing against the size that it had before. Heuristic. */
static const double SLIVER = 0.2, SLIVER_GROWTH = 2;

/* A proposed ratio below this casts doubt on the Jacobian. Heuristic. */
static const double DOUBTFUL_RATIO = 0.95;

/* So does a defect above this share of the estimate, unless the ratio is above the second. Tuned on
 * the renamed problems: from 0.01 to 0.1 the work is the same, and a third less than without. */
static const double DRIFTED_DEFECT = 0.03, CAREFREE_RATIO = 5;

/* The error from which a method takes its wide form, and the highest order that does so on any
 * engine. Tuned on the renamed problems, and on those with A given. */
static const double NOTABLE_ERROR = 1e-4;
enum { ALWAYS_WIDE_ORDER = 4 };

/* Divisors for the first step: of the solution's time scale, to give the probe; of the size that
 * the probe suggests; and of the distance to go. Heuristic; the second was tuned on the benchmark.
 */
static const double PROBE_DIVISOR = 100, FIRST_STEP_SAFETY = 3, FIRST_STEP_DIVISOR = 10;

/* In place of the second, where the order is chosen for the tolerance. Tuned with the order. */
static const double FITTED_FIRST_STEP_SAFETY = 1.3;

/* The effect of g over that time scale, in tolerances, below which it is quiet. Tuned with the
 * order; lower values gain nothing. */
static const double QUIET_EFFECT = 0.01;

/* The most unknowns of a system that may be idle. Heuristic: larger ones are mostly grids, where a
 * seed below the tolerance may start a front. */
enum { LARGEST_CELL = 128 };

/* The samples of g that must show it to be. Measured: with those of between_stages.c, they find as
 * many pulses as the stages of the full order would. */
enum { IDLE_SAMPLES = 12 };

/* The samples before the probe, and the ratio of their times. Heuristic: they reach 1e-7 of the
 * way, and a forcing t^2 exp(-t) is notable over a wider ratio. */
enum { EARLY_SAMPLES = 4 };
static const double EARLY_RATIO = 16;

/* ---- Unstable quiet components. Tuned on test_fronts, unless a comment says otherwise ---- */

/* The h sigma of a step; and the sigma, times the span of the integration, that is let pass. */
static const double STEP_GROWTH = 0.5, HARMLESS_GROWTH = 3;

/* The least number of steps in which a stable spell is retraced, and the multiple of those and its
 * own after which that is given up. */
enum { RETRACE_STEPS = 32, RETRACE_PATIENCE = 4 };

/* The most by which that may move a state, in tolerances, if the program has had control since.
 * Measured: nearly all move it by under 0.5. */
static const double RETRACE_GAP = 3;

/* The h sigma if the unstable state is not 0. A method's weights magnify the rounding of its stages
 * in proportion, and that must stay below the moves that are undone. */
static const double ROUNDED_STEP_GROWTH = 0.25;

/* A state counts as 0 up to so many tolerances, or quiet moves if those are larger. Derived: a tail
 * is its move over h sigma, and any other state is at least 1 / rtol. */
static const double FAINT_STATE = 10;

/* A move is quiet below the first, in the tolerances of a phi call, and the second, in the errors
 * of the engine. Once it has been found unstable, it is quiet below the third, in those tolerances.
 */
static const double QUIET_MOVE = 30, NOISY_MOVE = 1e6, RELEASED_MOVE = 3e4;

/* For the first, if the engine spreads its errors. Derived: moves below one such tolerance may have
 * been undone, and a steep tail needs three decades to show a few components. */
static const double QUIET_SPREAD_MOVE = 1e3;

/* The growth of the step that calls for a new test, and the steps between tests. Derived: a test of
 * a few stages then adds some percent at most. */
static const double RETEST_GROWTH = 8;
enum { FIRST_TEST_GAP = 4, LONGEST_TEST_GAP = 16 };

/* Long steps are tested at least so often, since growth may set in at any time. */
enum { TESTS_PER_SPAN = 8 };

/* The h sigma that needs no care if errors are local. Row sums that have proved harmless are let
 * pass up to this factor on their extent, and on the number of steps. Tuned on the renamed
 * problems. */
static const double SAFE_STEP_GROWTH = 0.1, SAME_EXTENT = 1.5;
enum { CLEARED_STEPS = 4 };

/* Growth is idle once the speed has stayed below the first, times what it was, for so many
 * e-foldings. Derived: anything above the rounding of that speed would have overtaken it. */
static const double IDLE_SPEED = 2, IDLE_GROWTH = 40;

/* The share of the largest row sum from which a row enters the probe. */
static const double SUSPECT_SHARE = 1e-3;

/* The probe is followed until the bound would have grown it by e to this power, and counts if it
 * has that share of the power. Derived: growth in proportion to time has a third. */
static const double PROBE_HORIZON = 6, CONVECTIVE_SHARE = 0.45;

/* The dimension of Arnoldi's method, which is to exceed the species of most models. What is left of
 * a vector once it has converged; and the least perturbation, in the tolerances of a phi call. */
enum { GROWTH_DIM = 6 };
static const double GROWTH_BREAKDOWN = 1e-4, LEAST_PERTURBATION = 0.03;

/* ---- The controller ---- */

/* Floors on the error: for its power, for the history of a filter, and for a SUNAdaptController.
 * The last is ARKODE's; the others are heuristic. */
static const double MIN_ERROR = 1e-30, MIN_PAST_ERROR = 1e-4, MIN_EXTERNAL_ERROR = 1e-10;

/* The predictive controller. Tuned on the renamed problems of benchmarks/ and a dozen small
 * kinetics and oscillators; the work changes by about 1 % when any of these changes by a third.
 * They are the weights of a second or lone fall of the ideal step, and of the lesser of two rises;
 * the bounds on the logarithm of the trend; and the power of a ratio above 1, since with a fresh
 * Jacobian the error grows faster than the method's order says. */
static const double WEAK_TREND = 0.3, RISING_TREND = 0.7, MAX_FALL = 0.7, MAX_RISE = 0.4;
static const double GROWTH_GAIN = 0.8;

/* With a given A it predicts from this sum of failures on, where each attempt leaves so much of the
 * sum. So it takes two failures within about 15 attempts. Tuned on the problems with A given. */
static const double MIN_UNREST = 1.2, UNREST_MEMORY = 0.93;

/* The error counts more by this times that sum. Tuned as the controller: it takes a third of the
 * rejections away, for 1 % more work at equal error. */
static const double CAUTION = 2;

/* ---- The order. Tuned as its constants in scheme/ ---- */

/* A first step has one more order for so many digits of accuracy. */
static const double DIGITS_PER_ORDER = 1.5;

/* Work, in stages: of the end of a step and its checks; of a Jacobian and what is made from it; and
 * of a product with A. A solve counts as one. */
static const double STEP_WORK = 2, JACOBIAN_WORK = 20, PRODUCT_WORK = 0.3;

/* On the work of the present order, since a change costs tables and the controller's history. */
static const double ORDER_HYSTERESIS = 0.8;

/* About the controller's step over the ideal one; and the steps to a stop time that are counted. */
static const double STEP_SAFETY = 0.85, FEW_STEPS = 4;

/* Up to this order a warm start saves too little to hold back the growth of the steps. */
enum { HIGHEST_COLD_ORDER = 4 };

/* The steps for which a lower order is on trial; and the first and the longest bar on one that
 * fails it. */
enum { TRIAL_STEPS = 3, FIRST_BAR = 4, LONGEST_BAR = 1024 };

/* The decay is measured again after so many steps, or a change of their size by so much. */
enum { CONVERGENCE_INTERVAL = 6 };
static const double STEADY_OCTAVES = 0.5;

/* ---- Multistep steps. Tuned for the fewest calls at equal error, on the spectral problems of the
 * benchmark and on 18 others in 1-D. Doubling or halving any changes their mean by under 5 % ----
 */

/* The coupling of a parallel-stage step from which they follow; and their own, as a mean with this
 * weight on the latest, down to which they go on. Then the first must rise by the factor. */
static const double STRONG_COUPLING = 0.3, WEAK_COUPLING = 0.1, COUPLING_WEIGHT = 0.15;
static const double RETURN_FACTOR = 2;

/* The parallel-stage steps that then show their size, and its ratio to the last multistep step at
 * which the two are even. By their calls that is 6, but they err less, and may still be growing. */
enum { FAMILY_TRIAL_STEPS = 4 };
static const double EVEN_STEP_RATIO = 3;

/* The share of the integration beyond which such a step leaves too few to repay a history. */
static const double LONGEST_SHARE = 0.125;

/* The most that one grows, and the parallel-stage step over the last.
 */
static const double MULTISTEP_GROWTH = 2, STEP_AFTER_MULTISTEP = 3;

/* How much a lower order gains at the limit of stability. Derived: the limits of neighbouring
 * orders differ by about this. */
static const double STABILITY_FAVOUR = 0.3;

/* So many failures, or such an error, suggest a break, which no history should span. And the steps
 * after which a run of them has repaid its start. */
enum { MULTISTEP_FAILURES = 3, PAYING_STEPS = 16 };
static const double MULTISTEP_BREAK = 100;

/* What a hook may change in each result, in tolerances. More bends the history alike in every step,
 * which no estimate sees. Derived: the error that such a step is allowed. */
static const double HARMLESS_HOOK = 0.1;

/* They count as this share of a step towards the user's limit. Derived: 2 calls of g, of 16. */
static const double MULTISTEP_SHARE = 0.125;

/* A further correction of this share of the first renews the Jacobian.
 * Tuned on the small renamed problems. */
static const double STALE_CONTRACTION = 0.15;

/* ---- A stiff g under parallel-stage steps. Tuned on the benchmark's stiff_g ---- */

/* The step over the limit of stability; and the factor by which the rate of g falls in a step that
 * it holds back, and in one that it does not. */
static const double STABLE_SHARE = 0.95, HELD_RELEASE = 0.99, FREE_RELEASE = 0.95;

/* The steps before a cold one is first tried. Each trial more than doubles them. */
enum { COLD_TRIAL_GAP = 16 };

/* ---- The budget of memory ---- */

/* Counted: the stepper at its full order, and what krylov holds beside its basis. */
enum { VECTORS_BESIDE_BASIS = 35 };

/* Derived: the lowest order that has a group to skip. Below it the last step is of no use. */
enum { LOWEST_WARM_ORDER = 4 };

/* ---- Breaks. Heuristics, tried on the problems of test_breaks; errors are in tolerances ---- */

/* A failure is searched for a break if its error is above this, if it is the second, or within so
 * many steps of a break. A step makes at most so many searches. */
static const double SUSPECT_ERROR = 30;
enum { RECENT_STEPS = 8, MAX_SEARCHES = 3 };

/* The factor by which a break's second difference exceeds the others; and an effect on the solution
 * that is not worth narrowing. */
static const double BREAK_CONTRAST = 8, HARMLESS_BREAK = 0.3;

/* Derived: so many zooms by 4 reach the rounding of the step. */
enum { MAX_ZOOMS = 26 };

/* The step after a break, over the distance between the last two. */
static const double PIECES_PER_STEP = 1.5;

/* A suspected break is bisected while the steps' errors are below this, so many times in a row. */
static const double QUIET_ERROR = 1e-3;
enum { MAX_HALVINGS = 3 };

/* ---- Outputs ---- */

/* The most that the rounding of a grid's transforms may be in an output, in tolerances. As
 * DECAY_ALLOWANCE in checks/. */
static const double MAX_TRANSFORM_ERROR = 10;

/* An output's weights are loosened by those this share of the way to the nearer end. Heuristic. */
static const double CROSSING_WIDTH = 0.1;

/* A repeated step is at least this many times TIME_FUZZ long. Heuristic. */
static const double LEAST_REPEAT = 1e3;

/* ---- The search for roots. Heuristics, exercised by test_roots ---- */

static const double MAX_TURN = 0.4;    /* about the angle, in radians, that one gap may span */
static const double FIRST_GAP = 1e-6;  /* as a share of the step; the gaps then double */
static const double PAST_ZERO = 1.25;  /* how far a gap reaches, over the way to a foreseen root */
static const double OFF_ZERO = 1e-3;   /* of the finest gap, to learn the sign beside a zero */
static const double SAMPLE_NOISE = 30; /* of a difference of outputs, in phi tolerances */
static const double NEGLIGIBLE_BEND = 0.1; /* of a function, as a share of its distance from 0 */
enum {
  GAPS_PER_STEP = 64,    /* the most that y may ask for */
  MAX_REFINEMENT = 32,   /* by which the functions may shorten those gaps */
  SECANT_ITERATIONS = 12 /* after which every other one bisects */
};

#endif
