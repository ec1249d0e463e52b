/* The tuning constants of the kronecker engine. */
#ifndef EXPRK_PHI_KRONECKER_TUNING_H
#define EXPRK_PHI_KRONECKER_TUNING_H

enum { MAX_AXIS_POINTS = 2048 };      /* a function of a factor is a full matrix, here of 32 MiB */
enum { MIN_THREADED_POINTS = 16384 }; /* heuristic: a product then takes about 50 us */

enum { COLLIDING_GAP = 128 }; /* derived: rows 1 KiB apart share 4 of the sets of a 4 KiB way */

/* ---- Leaving out fast modes (kronecker_accuracy) ---- */

/* The share of the tolerance that it may take. Heuristic: a step's true error is often a thousandth
 * of its tolerance, and stays so. */
static const double TRUNCATION_SHARE = 0.01;
static const double LEAST_DECAY = 1;     /* of such a mode within the call, as a logarithm */
static const double REUSE_MARGIN = 1e-4; /* for v_1, which later and stricter calls share */

/* ---- Rounding, in units of eps. Fitted to kronecker_accuracy, which holds errors to them. ---- */

static const double EIGENVECTOR_ROUNDING = 2; /* as a change of a factor, over its norm */
static const double SQUARING_ROUNDING = 0.25; /* of the start, and of each squaring */
static const double PRODUCT_ROUNDING = 2;     /* of a product along the axes */

/* An eigenbasis is not tried if the scales that symmetrise A span more than this. Heuristic: it
 * leaves about six digits. */
static const double MAX_CONDITION = 1e8;

/* ---- Scaling and squaring ---- */

enum { MAX_DOUBLINGS = 200 };
/* Derived: entries this far below the largest are dropped, as a whole row of them is below eps. */
static const double NEGLIGIBLE_ENTRY = 0x1p-64;
/* Derived: three such multipliers and any value above 1e-120 make no subnormal number. */
static const double NEGLIGIBLE_MULTIPLIER = 1e-60;

/* ---- Costs for each unknown, in the memory accesses of phi/tuning.h. They affect only speed.
 * The first is timed; the rest are heuristics, with which "auto" was compared with both this
 * engine and chebyshev on grids from 24^2 to 80^3. ---- */

static const double PACK_FMA_COST = 2.4; /* of a multiplication and sum in all SIMD lanes */
static const double PASS_COST = 7, MODE_PASS_COST = 15;
static const double DECOMPOSITION_CUBIC = 8, DECOMPOSITION_SQUARE = 600; /* in n^3 and n^2 */
static const double COMPLEX_DECOMPOSITION_CUBIC = 150;
static const double CALL_OVERHEAD = 2e4;                /* for all unknowns together */
static const double BAND_BASE = 24, BAND_PER_ROOT = 12; /* of exp(t A), in the root of its norm */

/* A fast transform along a periodic axis, for each unit of the sum of its prime factors, in which
 * all large ones count as one; and the set-up of a grid. Timed on axes of 128 to 1,024 points. By
 * these, no axis below the last figure is worth a look. */
static const double FFT_FACTOR_COST = 2.2, GRID_SET_UP_COST = 150;
enum { LARGE_PRIME = 70, LONG_AXIS = 64 };

static const double ASSEMBLY_COST = 150; /* for each entry of a row, with its packing. Timed */

static const double KEPT_SHARE = 0.5; /* of the slices, after fast modes are left out */

/* The usual call of a step, and the calls that share an eigenbasis: the first in a stepper, and
 * any other, as when A changes. */
enum { USUAL_ORDER = 3, USUAL_NODES = 3 };
static const double FIRST_CALLS = 40, FEW_CALLS = 2;

#endif
