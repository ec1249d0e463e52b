/* The tuning constants of a frame, each with its origin. */
#ifndef EXPRK_PHI_FRAME_TUNING_H
#define EXPRK_PHI_FRAME_TUNING_H

/* ---- The accuracy of phi calls ---- */

/* Their share of the tolerance. The step's own error is usually far below its estimate, and they
 * must not dominate it. Heuristic. */
static const double PHI_SHARE = 0.03;

/* An error in a stage reaches the result only through h g', so each earlier group may be this much
 * less accurate, up to a limit. Heuristic. */
static const double SLACK_PER_GROUP = 15, MAX_SLACK = 300;

/* A further factor where errors must stay local. A tail is a multiple of the front, so it has the
 * relative error of the whole call, magnified by its steepness. Tuned on test_fronts, where 0.03
 * still lets a series amplify the rounding in its shortest waves. */
static const double LOCAL_SHARE = 1e-3;

/* An estimate below this may be mostly the error of a provisional phi call. Tuned on the sweep of
 * implicit programs. */
static const double NOISY_ESTIMATE = 0.3;

/* The weight of a larger one beside the clean estimate. It stands for the share of an error in the
 * stages that reaches the result. Tuned likewise. */
static const double STAGE_NOISE_WEIGHT = 0.1;

/* With fixed steps and no tolerances, relative to the solution. From Luan's experiments. */
static const double UNIFORM_ACCURACY = 1e-12;

/* The relative rounding that a fixed step, which cannot shrink, puts up with: about sqrt(eps). */
static const double FIXED_STEP_ROUNDING = 1e-8;

/* The bound eps |h A| |u|, in tolerances, from which products with a matrix are made exactly. The
 * next step, which is longer, inherits F from this one. Heuristic. */
static const double VISIBLE_ROUNDING = 0.01;

/* The rounding of a step in an eigenbasis, in units of eps |u|. Measured on the problem E5. */
static const double MODAL_ROUNDING = 1e3;

/* The tolerance for the mean of w over that for w. Derived: damping by a solve multiplies its error
 * by h / gamma, about 8, and the product must stay well below the tolerance. */
static const double INTEGRAL_SHARE = 0.01;

/* On the limit for rounding, so that an output does not fail where its step passed. Heuristic. */
static const double OUTPUT_ROUNDING_SLACK = 10;

/* ---- probes.c ---- */

/* The accuracy of a defect's effect, as a share of what is allowed; and of rough damping, relative
 * to its input. Tuned on test_pulses and test_fronts. */
static const double DEFECT_ACCURACY = 0.2, ROUGH_ACCURACY = 0.01;

/* The largest share of a step over which the defect is differenced, so that the tangent stands for
 * the solution; and where a phi call gives that. Tuned on the sweep of implicit programs. */
static const double LONGEST_GLANCE = 1e-3, LONGEST_LOOK = 0.1;

/* The -h Re(lambda) from which a mode cannot resonate. Derived: the filter for resonance leaves
 * e^-20. */
static const double SPENT_DECAY = 40;

/* ---- noise.c. Tuned on test_fronts, where 1e3 or 0.8 in the first two lets seeds through ---- */

/* The largest error that an engine spreads, over its estimate of their norm; and the rounding of a
 * step that is not stiff, in units of eps times the component. Measured: where g limits the step,
 * the weights of a method magnify the first beyond 1e3. */
static const double SPREAD_MARGIN = 1e4, OWN_ROUNDING = 4;

/* The most of that rounding, in the tolerances of a phi call. A true move that is so small is lost
 * in each step. Derived: 300 steps lose a tenth of the tolerance. */
static const double UNDONE_SHARE = 0.01;

/* The radius of h A up to which Euler's step does not magnify rounding. */
static const double STABLE_EULER = 2;

#endif
