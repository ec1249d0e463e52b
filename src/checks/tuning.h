/* The tuning constants of checks/, each with its origin. Errors are in tolerances. "Tuned" ones
 * were set so that the named test passes with a margin. */
#ifndef EXPRK_CHECKS_TUNING_H
#define EXPRK_CHECKS_TUNING_H

/* ---- initial_layer.c. Heuristics, exercised by test_stalls and test_kinetics ---- */

/* A step has a layer if h F exceeds its change by this factor. */
static const double LAYER_SLOPE = 4;

/* The effect of g that a step may miss there. It is small, since the samples are few and the
 * tolerances may tighten by decades as a dose is cleared. Tuned on test_kinetics, where an effect
 * of 0.04 has hidden an error of 50. */
static const double HARMLESS_LAYER = 0.002;

/* The last sample as a share of the step, the ratio of successive ones, and the move in tolerances
 * within which g is taken to be constant. */
static const double LATEST_SAMPLE = 0.03, LAYER_RATIO = 8, LINEAR_MOVE = 3;

/* ---- late_change.c ---- */

/* A defect above this many final gaps is no smooth one. Heuristic. */
static const double JUMP_RATIO = 3;

/* ---- overdamping.c ---- */

/* A defect that cannot matter even if nothing damps it. Derived: half the tolerance. */
static const double HARMLESS_DEFECT = 0.5;

/* The |h lambda| below which A hides nothing. Derived: phi_1(-3) = 0.32. */
static const double HARMLESS_STIFFNESS = 3;

/* Two groups have converged if the defect is under this share of the final gap. Tuned on the
 * coupled families of test_properties. */
static const double CONVERGED_DEFECT = 0.05;

/* ---- coupling.c ---- */

/* The estimate below which its ratio to the defect may be that of two roundings. */
static const double NOTABLE_ESTIMATE = 1e-4;

/* The steps for which a measured damping is trusted. Derived: one phi call in about forty. */
enum { DAMPING_STEPS = 8 };

/* ---- products.c ---- */

/* Derived: two phi calls, each within PHI_SHARE, may differ by nearly this. */
static const double HARMLESS_GAP = 0.1;

/* The gap to an image has no such error, and counts this many times: an output is not corrected for
 * it, and it may all lie in a few components. Tuned on test_robertson_cells. */
static const double IMAGE_GAP_WEIGHT = 10;

/* A comparison that passed holds for this many attempts, of up to this many times the size.
 * Heuristic: it keeps the cost under a tenth of that of the steps. */
enum { ATTEMPTS_TO_TRUST = 16 };
static const double TRUSTED_GROWTH = 2;

/* ---- poor_jacobian.c. Heuristics, exercised by test_patterns ---- */

/* The step by which a second comparison is due, and the factor to that of each later one. */
static const double SECOND_COMPARISON = 8, COMPARISON_GROWTH = 1.5;

/* The gain of T from which A is poor, if it is also so many times what the quotients' error could
 * give, and so many times the bend of the solution. */
static const double POOR_CONTRACTION = 0.2, SURE_MULTIPLE = 10, STIFF_MULTIPLE = 2;

/* The gain of a first round, whose vector is a mixture, that calls for a second. */
static const double SUSPECT_GAIN = 0.05;

/* The error that a failure reports. */
static const double POOR_FAILURE = 2;

/* ---- resonance.c. Tuned on the oscillatory families of test_properties ---- */

/* The phase h omega from which the check runs, and at which its weight is 1. A polynomial of
 * degree 0 or 1 needs it this many times sooner. */
static const double RESOLVED_PHASE = 8, BLIND_PHASE = 12, LOW_DEGREE_FACTOR = 20;

/* The largest weight. It exceeds 1 because what is missed has the same sign in every step. */
static const double MAX_WEIGHT = 10;

/* The phase in a step below which a defect counts as smooth: one with noise or a jump has 6 and
 * more. And the noise that rounding may explain, over one sample of it. Measured on forced strings.
 */
static const double SMOOTH_PHASE = 3, ROUNDING_SPREAD = 6;

/* The nodes of the two filters. The first passes phases from about 4 / FILTER_TIME. */
static const double FILTER_TIME = 0.2, DECAY_TIME = 0.5;
static const double FILTER_TOLERANCE = 0.3;

/* The limit on the step rises by the first factor in each attempt, or by the second once the error
 * is too small to be luck. A failure lowers it by at most the square root of the last. */
static const double SLOW_RELEASE = 1.05, FAST_RELEASE = 3, NO_LUCK = 0.03, MAX_MISSED = 100;

/* ---- decay.c ---- */

/* Components that pass through 0 look like those that decay, so the error may be this many times
 * the later tolerance. Tuned on test_properties: at 30, a few steps added up to 100. */
static const double DECAY_ALLOWANCE = 10;

/* A tightening below this is ignored, and the next step aims this far below the limit. Heuristic.
 */
static const double MIN_TIGHTENING = 3, DECAY_MARGIN = 3;

/* ---- crossing.c. Heuristics, exercised by test_classics and test_kinetics ---- */

/* The negative components, each beyond its tolerance, from which a state counts as signed; and the
 * real crossings in such states after which the check rests. */
static const double MANY_NEGATIVES = 16.5;

/* As shares of the value that a component has reached below 0: where y' is sampled, and the least
 * fall h y' that explains a crossing. */
static const double JUST_BELOW_ZERO = 1e-100, SLOWEST_CROSSING = 1e-6;

/* ---- between_stages.c. Tuned on test_pulses, at a cost of a few percent on the benchmark ---- */

/* The estimate below which g is quiet, and so does not hold the step back. */
static const double QUIET_STEP = 1e-3;

/* The classical steps in one of ours from which it is sampled: where g is quiet, which is what the
 * last group's nodes cover; and where it is not, which ordinary problems stay below. */
static const double QUIET_GAPS = 5, BUSY_GAPS = 25;

/* The classical steps in a multistep step below which the solution counts as at rest; and the
 * factor on the samples then. Tuned on pulses after logistic growth. */
static const double RESTING_COURSE = 0.2, MULTISTEP_DENSITY = 3;

/* The samples over a whole integration at rest, times rtol^(1/6). */
static const double SAMPLES_AT_REST = 10;

/* Derived: sixth differences need the fewest. The most are the steps that CVODE allows by default.
 */
enum { FEWEST_GAPS = 8, MOST_GAPS = 500 };

/* The angle from which a step oscillates. Derived: a decay, however fast, gives at most 2. */
static const double OSCILLATING_ANGLE = 2.5;

/* The phase through which a smooth g may turn in a step; and the share of its square that the
 * differences of its rounding may reach. */
static const double SMOOTH_ANGLE = 5, SQUARE_ROUNDING = 1e-11;

/* ---- Shared ---- */

/* The multistep steps for which a check rests; each rest without a concern doubles the next. The
 * first is about one parallel-stage step. Tuned on the spectral problems, where the longest leaves
 * overdamping.c 3 % of the calls. */
enum { FIRST_REST = 4, LONGEST_REST = 32 };

/* The deepest cut that a check asks for, and the share of the way to a constraint that the next
 * attempt covers. ARKODE's values. */
static const double DEEPEST_CUT = 0.1, CONSTRAINT_SAFETY = 0.9;

/* The error that a check reports for a failure, where the cut comes from its own ratio. */
static const double PLAIN_FAILURE = 2;

/* The error at which the next attempt aims, where it is in proportion to h. Heuristic. */
static const double LINEAR_AIM = 0.7;

#endif
