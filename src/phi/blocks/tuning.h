/* The tuning constants of the blocks engine. */
#ifndef EXPRK_PHI_BLOCKS_TUNING_H
#define EXPRK_PHI_BLOCKS_TUNING_H

/* Of a phase h omega, in eps. Derived: it is what EXPRKPhiSetTolerance leaves outside its bound. */
static const double PHASE_ROUNDING = 32;

/* The share of its limit on rounding that a call of an adaptive step may take. Fitted to the test
 * kinetics: what falls on an invariant adds up over the steps, and no check sees it. */
static const double STEP_ROUNDING_SHARE = 0.03;

/* ---- Eigenbases (blocks_steps) ---- */

/* The rows that go through their modes together. Timed: they stay near the processor, and repay the
 * start of a kernel. Blocks of 2, 3, 4 and 6 rows fill whole batches of modes. */
enum { TILE_ROWS = 768 };

/* The calls after which a matrix that has replaced another is decomposed. Heuristic: that costs as
 * much as about ten squarings, and a Jacobian that has lasted so long tends to last. */
enum { LASTING_CALLS = 40 };

/* The rounding that a basis may have: in tolerances, and with fixed steps beside the state. One
 * that is to last must be better by the margin, so that the weights can move. Heuristics: the trial
 * errs high, and a phi call may take 0.03 tolerances, or 1e-12 of the state. */
static const double BASIS_ROUNDING = 0.01, FIXED_BASIS_ROUNDING = 1e-12, LASTING_MARGIN = 10;

/* The bases are tested again after so many steps, or once those or their slopes have grown so much.
 * Heuristics: a test costs less than a step, and a Jacobian is renewed before its steps have grown
 * far. */
enum { STEPS_BETWEEN_TESTS = 64 };
static const double GROWTH_BETWEEN_TESTS = 10, GROWTH_OF_NEW_MATRIX = 2;

/* The steps for which the share of failed bases predicts that of later Jacobians. Heuristic: trying
 * again then wastes a tenth at most. */
enum { STEPS_OF_MEMORY = 10 };

/* ---- Costs for each unknown, in the memory accesses of phi/tuning.h. They affect only speed.
 * Timed on uncoupled cells. A call in eigenbases goes with the rows of a block; a call's share of
 * the QR algorithm with their square; and a level of squaring with that plus an overhead, and with
 * the inputs and nodes, of which a call that stands alone has few. ---- */

static const double BASIS_CALL_COST = 20, QR_SHARE_COST = 0.5, LEVEL_COST = 2,
                    LONE_LEVEL_COST = 0.5, LEVEL_OVERHEAD = 10;

#endif
