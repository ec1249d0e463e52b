/* The constants of trajectories. c_j is the norm, in tolerances, of the leading Chebyshev
 * coefficient of a piece when it has degree j. */
#ifndef EXPRK_DRIVER_TRAJECTORY_TUNING_H
#define EXPRK_DRIVER_TRAJECTORY_TUNING_H

/* A piece is complete when c_j and c_(j-1) are below these. A layer at its start that is thinner
 * than all samples then holds at most 3 tolerances. The second guards against a c_j that vanishes
 * by chance. Tuned on the oscillations and layers of test_trajectory.c. */
static const double MAX_LAST_TERM = 0.2, MAX_TERM_BEFORE = 3;

/* c_3 and c_4 over c_1 and c_2. A sinusoid reaches this at about a third of its period, so a piece
 * holds at most one of its zeros. */
static const double MAX_PIECE_TURN = 0.05;

/* Dense output is only as accurate as the tolerance at the start of its step. After so many trials
 * in one step, pieces are held to no more, lest its errors keep them short for ever. */
enum { STRICT_TRIALS = 100 };

/* Rounding the time of a sample moves y too. A piece may be off by what y does in this many epsilon
 * of t, and need be no shorter. */
static const double TIME_ROUNDING = 16;

/* The length of the next piece over that of the last: a safety factor, its bounds, and the gain
 * from each degree that the last did not use. */
static const double PIECE_SAFETY = 0.85, MIN_PIECE_FACTOR = 0.1, MAX_PIECE_FACTOR = 10;
static const double GAIN_PER_DEGREE = 1.25;

/* For fixed steps without tolerances, relative to the largest entry of the state. It is the
 * rounding that such a step puts up with. */
static const double UNTOLD_TOLERANCE = 1e-8;

/* The default limit on memory. The overhead, in bytes, is that of a serial vector. */
static const double DEFAULT_BYTES = 1 << 30, VECTOR_OVERHEAD = 640;
enum { LEAST_DEFAULT_VECTORS = 100 };

#endif
