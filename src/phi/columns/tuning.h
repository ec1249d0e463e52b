/* The tuning constants of the exponential of many columns (tests columns and column_allocations).
 */
#ifndef EXPRK_PHI_COLUMNS_TUNING_H
#define EXPRK_PHI_COLUMNS_TUNING_H

/* ---- Stages of the engines ---- */

/* A stage stands if no result is under this share of the largest of them and its input, which
 * <exprk/phi.h> promises, or if all are about to underflow. Otherwise it is halved. After one that
 * stands, the next may be longer. */
static const double LEAST_SHARE = 1e-3, UNDERFLOWING = 1e-290, STAGE_GROWTH = 1.5;

/* The stages into which each is cut to confirm it. Derived: halves would repeat the work of scaling
 * and squaring, with the same errors. */
enum { RETRACE_SPLIT = 3 };

/* ---- Looking at a matrix. These affect only speed. ---- */

/* The products with one vector that a call must be about to make before the engines are asked: if
 * the matrix has diagonals, whose packing soon pays, and otherwise, when asking may cost the
 * ordering for a factorisation. Timed on grids, graphs and spin chains. */
static const double PRODUCTS_TO_PACK = 40, PRODUCTS_TO_ASK = 2000;

/* For each unknown, in memory accesses: a term of the chebyshev engine beyond its product, and the
 * passes that check and measure any call of an engine. Timed on grids. */
static const double SWEEP_TERM_COST = 2, LONE_CALL_COST = 100;

/* The work of the rational engine in such a call, over what it predicts for one of a step, which is
 * far less accurate. Timed on tridiagonal matrices: diffusion, and for the second, convection and
 * chains of births and deaths. */
static const double SOLVES_EXCESS = 10, UNSYMMETRIC_EXCESS = 100;

/* The norm of h A up to which Gershgorin's discs serve the engines. Heuristic: a series on them
 * takes twice the terms of one on an interval, and loses two digits. */
static const double SHORT_CALL = 4;

/* The columns for which a Kronecker sum is assembled, so that a panel can compete. Heuristic. */
enum { COLUMNS_TO_ASSEMBLE = 8 };

/* ---- The survey. These affect only speed. ---- */

/* Its products, and how many times as much work the series must have without it. Heuristics. */
enum { SURVEY_STEPS = 20, SURVEY_PAYOFF = 3 };

/* How far the spectrum is taken to reach beyond the Ritz values, over their range. Measured: they
 * fall short by up to 3% on spin chains, and by 1% on grids and random matrices. */
static const double SURVEY_MARGIN = 0.03;

/* ---- The series ---- */

/* The radius of a stage below which a shorter one has no less cancellation. Derived: e^(2 r) < 3.
 */
static const double SHORTEST_STAGE = 0.5;

/* ---- The dense exponential ---- */

enum { MAX_DENSE_NUMBERS = 1 << 24 }; /* in a matrix, of which it holds seven: 0.9 GB */

/* The blocks of four Taylor terms. Derived: a fifth would allow a norm less than twice as large. */
enum { MAX_TAYLOR_BLOCKS = 4 };

/* Entries this far below the largest column are dropped. Derived: no product is then subnormal. */
static const double NEGLIGIBLE_BESIDE_COLUMN = 1e-150;

#endif
