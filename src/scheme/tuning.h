/* The tuning constants of scheme/, each with its origin. "The benchmark" is benchmarks/run. */
#ifndef EXPRK_SCHEME_TUNING_H
#define EXPRK_SCHEME_TUNING_H

#include <float.h>

/* ---- Between the stages ---- */

/* The effect of an output's defect that a step's estimate explains, over that estimate. The
 * estimate is an integral, in which a smooth defect mostly cancels. Measured: outputs of the
 * benchmark's problems stay below it. */
static const double DEFECT_PER_ESTIMATE = 30;

/* N times the sixth power of the angle in a classical step. Fitted to CVODE's steps on an
 * oscillator, which turn by about 0.25 at rtol 1e-3. And the least ratio of one gap to the one
 * before. */
static const double PACE_ERROR = 0.3, MIN_GAP_RATIO = 0.3;

/* ---- Wild states. Tuned on ignition in GRI-Mech 3.0 and on the models of test_domains, at
 * tolerances from 1e-3 to 1e-9, for the least added work in the benchmark ---- */

/* The share of its size by which a component may move beyond the margin, and the margins at the
 * start, in units of atol. */
static const double BOX_SHARE = 0.5, FIRST_MARGIN = 30;

/* The margins over the furthest stage so far, and the most that one sample multiplies them by. */
static const double MARGIN_FACTOR = 2, MAX_WIDENING = 100;

/* The misfit that is not worth a phi call; that at which a walk ends; and that up to which it may
 * still reach a stage within one box. Derived: where A is stiff and a reaction has stopped it is 1.
 */
static const double SLIGHT_MISFIT = 0.1, MAX_MISFIT = 0.5, LAST_MISFIT = 2;

/* For one stage. Derived: a linear problem can cross the range of a double. */
enum { MAX_SAMPLES = 160 };

/* The error that an attempt reports if a stage is out of reach. It cuts the step to about a fifth.
 */
static const double DIVERGED_ERROR = 1e4;

/* ---- Warm starts. Heuristics, all exercised by the benchmark ---- */

/* The longest warm step over the one before, and a ratio safely below it. */
static const double MAX_WARM_RATIO = 2.5, SAFE_WARM_RATIO = 0.96 * 2.5;

/* A proposed ratio for which a cold step, though far less accurate, is worth trying, and the steps
 * for which none is tried after one has failed. */
static const double COLD_LEAP_RATIO = 3 * 2.5;
enum { CAUTIOUS_STEPS = 10 };

/* Warm starts pause when the mean of their failures, with this weight on the past, exceeds the
 * rate. The first pause lasts so many steps, and doubles so many times. */
static const double FAILURE_MEMORY = 0.93, MAX_FAILURE_RATE = 0.22;
enum { FIRST_PAUSE = 30, MAX_PAUSE_DOUBLINGS = 6 };

/* ---- The variable order. Tuned on the problems with A given, for the least work at errors from
 * 1e-3 to 1e-7, which changes by under 3 % when any of these is doubled or halved ---- */

/* The decay that is assumed where one term is all there is, and the least that is believed. */
static const double FIRST_DECAY = 0.3, LEAST_DECAY = 0.01;

/* The estimate of a cold step over the last term of its polynomial. It is from 0.05 to 3. */
static const double ESTIMATE_PER_TERM = 0.2;

/* The estimate below which g counts as quiet; and the share of the integration up to which a step
 * may then have few stages. With these, test_quiet_spells finds the pulses that order 6 finds. */
static const double QUIET_ESTIMATE = 1e-4, UNWATCHED_SHARE = 0.005;

/* With a Jacobian, a lower order must have next to no error. Tuned on the renamed problems. */
static const double JACOBIAN_AIM = 1e-4;

/* The sum of the estimates at which the lowest order aims, in tolerances; and the factor by which
 * a predicted estimate must be below its aim for the order to fall. */
static const double LOWEST_ORDER_BUDGET = 0.5, ORDER_MARGIN = 2;

/* ---- The companion solution. Heuristics, checked on seed 1 of the tests of its estimate ---- */

/* The tolerance of its phi calls over the error so far, and limits on it over the step's own. */
static const double COMPANION_PHI_SHARE = 0.1, TIGHTEST_COMPANION = 1e-5, LOOSEST_COMPANION = 0.1;

/* Sweeps have converged at this share of the error, and are slow at this share of the sweep before.
 */
static const double SWEEP_SHARE = 0.1, SLOW_SWEEP = 0.4;

/* A slow sweep of this size, over the tolerance of the step's phi calls, is let pass. */
static const double NEGLIGIBLE_SWEEP = 0.03;

/* Once a step has been halved, the next few ask for this share of the usual change. Tuned on the
 * family "runs out". */
static const double WARY_SHARE = 0.03;
enum { WARY_STEPS = 5 };

/* The most nodes on a multistep step. Derived: their quadrature is of order 10, above any such
 * step. */
enum { MULTISTEP_COMPANION = 5 };

/* For one piece, and for one step. They bound the work. */
enum { MAX_SWEEPS = 5, MAX_HALVINGS = 12 };

/* Relative to y. Derived: it moves every entry by at least 3 units in its last place. */
static const double NUDGE = 3 * DBL_EPSILON;

/* ---- Multistep steps ---- */

/* The share of its correction that A leaves, from which the defect is taken to be undamped.
 * Derived: that overrates its effect by a factor of 2 at most. */
static const double UNDAMPED_SHARE = 0.5;

/* The |rho| from which a correction is relaxed; the weight of the latest step in it; and the steps
 * between its measurements until then. Tuned on the spectral problems of the benchmark. */
static const double LEAST_RELAXATION = 0.1, RELAXATION_WEIGHT = 0.5;
enum { OVERLAP_GAP = 8 };

/* The largest positive rho that is heeded, since other modes may have a negative one. Tuned on
 * coarsening with a stabiliser. */
static const double MOST_EXCESS = 0.15;

/* The growth of a step beyond its limit of stability. Tuned likewise, and on a linear g. */
static const double CREEPING_GROWTH = 1.03;

/* What the result loses as noise counts so many times in the estimate, since it may be a wave that
 * is being driven. Tuned on test_fast_modes; it adds up to a tenth to the calls. */
static const double LOSS_WEIGHT = 30;

/* ---- Stages as tasks ---- */

/* Below this time for g, a task costs more than it saves. See the benchmark's `threads` study. */
static const double MIN_TASK_SECONDS = 8e-6;

/* The steps between timings of g, since reading the clock is not free either. Heuristic. */
enum { TIMING_INTERVAL = 8 };

#endif
