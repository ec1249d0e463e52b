/* The tuning constants of the operator layer. Each is a heuristic, with no derivation and no
 * recorded fit, unless its comment says otherwise. A section names the tests that exercise it. */
#ifndef EXPRK_OPERATOR_TUNING_H
#define EXPRK_OPERATOR_TUNING_H

/* ---- What counts as rounding (grid_symbols, mass, properties) ---- */

static const double SKEW_ROUNDING = 8;          /* of a_ij - a_ji, in eps |a_ij| */
static const double DISC_ROUNDING = 1e-14;      /* of M's left bound, over its right one */
static const double SYMMETRY_TOLERANCE = 1e-10; /* of a real operator's symbol, over its maximum */

/* ---- Kronecker sums (kronecker_recognition) ---- */

/* How far a diagonal entry may be from the sum of the factors', in eps times the sum of its row and
 * of the row through which the factors were read. Derived: four entries enter that difference, and
 * if each is a sum of six terms, it is off by at most 2.5 eps times their size, which is about half
 * of the row's. */
static const double DIAGONAL_ROUNDING = 3;
static const double FACTOR_ASYMMETRY = 32; /* that scaling may leave, in eps times the norm */
/* A matrix is not recognised with more species than this, or more entries in a row. */
enum { MAX_FOUND_SPECIES = 64, MAX_FOUND_ROW = 512 };
enum { PROBED_ROWS = 8 }; /* at each place where the shape of the grid should show */
/* Factors are assembled into a matrix only if that has at most so many entries in a row. */
static const double MAX_ASSEMBLED_ROW = 64;
static const double FACTOR_PRODUCT_COST = 6; /* and 1 for each entry of a row */

/* ---- Costs for each row, in memory accesses. These affect only speed (linear_solvers). ---- */

static const double CALLBACK_COST = 10, QUOTIENT_COST = 40, MASS_SOLVE_COST = 40;
static const double MASS_ITERATION_COST =
    15; /* derived: the vectors that conjugate gradients pass */
/* A packed product costs 1 for each diagonal, less the saving where a stencil stands in. */
static const double STENCIL_SAVING = 0.6, INDEXED_ENTRY_COST = 5, BLOCK_ENTRY_COST = 3;

/* A factorisation and a solve: a fixed part, and one for each flop or entry of the factors. A
 * solver that we cannot see into is priced by the larger fixed parts. */
static const double KLU_FACTOR_COST = 500, KLU_FLOP_COST = 3;
static const double KLU_SOLVE_COST = 30, KLU_ENTRY_COST = 6;
static const double BAND_FACTOR_COST = 200, BAND_FLOP_COST = 0.3;
static const double BAND_SOLVE_COST = 80, BAND_ENTRY_COST = 1.5;
static const double NARROW_FACTOR_COST = 25, NARROW_SOLVE_COST = 3; /* for each place of the band */

/* ---- Direct solves (linear_solvers, properties) ---- */

/* A small matrix is multiplied and factored as a full one. LAPACK also takes wide bands with at
 * most so many places for each entry. */
enum { MAX_SMALL_MATRIX = 32, MIN_WIDE_BAND = 40 };
static const double MAX_BAND_PADDING = 4;
/* The widest band that is factored without row exchanges: in any case, and if it is that full. */
enum { MAX_NARROW_BAND = 17, MAX_FILLED_BAND = 65 };
/* Such factors are kept if no pivot is this much smaller than the terms that formed it. */
static const double MAX_PIVOT_CANCELLATION = 1e3;
static const double MAX_FILL = 1e9; /* derived: 8 GB, and within 32-bit indices */

/* Factors on reused pivots are made again if one refinement changes x by more than this. A single
 * right-hand side can hide a bad pivot, so several are tried. */
static const double STALE_PIVOTS = 1e-11;
enum { PIVOT_TRIALS = 4 };
/* The relative error that passes for exact. Solves with M go that far, as a stiff A magnifies it.
 */
static const double EXACT_SOLVE = 1e-13;

/* A preconditioner may be rougher: reused pivots by so much, and a solver that stands in for one is
 * asked to reduce the residual by so much. */
static const double ROUGH_PIVOTS = 1e-4, ROUGH_SOLVE = 0.01;

/* ---- Keeping a preconditioner (frameworks) ---- */

/* The drift up to which it is kept. Derived: it then hides at most half of an error, and a phi call
 * has a thirtieth of the step's tolerance. And the Jacobians that it may outlast, as many as the
 * steps in ARKODE. */
static const double MAX_DRIFT = 0.5;
enum { MAX_REUSES = 50 };

/* For a rough probe without host arrays. Derived: a round of the logistic map doubles a difference,
 * so these spread one of 1e-14. The mean of n independent entries then swings by about 1.2 /
 * sqrt(n), and by twice that if they are equal in fours, as under two symmetries. */
enum { MIXING_ROUNDS = 48, WATCHED_ROUNDS = 16 };
static const double MAX_SWING = 4;

/* ---- Iterative refinement (linear_solvers, mass, properties) ---- */

/* The basis of our own GMRES, and its restarts around a matrix that is only near M. */
enum { OWN_GMRES_VECTORS = 20, MASS_RESTARTS = 5 };
enum { MAX_REFINEMENTS = 60, MAX_STALLS = 3, MAX_FINAL_CORRECTIONS = 3 };
static const double SLOW_REFINEMENT = 0.01; /* a round then gains under two digits. Heuristic */
static const double STALL_RATIO = 0.8;      /* of successive residuals */
/* The attainable residual, in errors of a product, and the most that it may be of |b|. */
static const double RESIDUAL_FLOOR = 10, MAX_RESIDUAL_FLOOR = 1e-3;
/* Divisors of the solver's tolerance: for each correction, and after a stall. */
static const double TIGHTENING = 4, TIGHTENING_AFTER_STALL = 100;

/* ---- Layouts. These affect only speed (sweeps, grid_threads). ---- */

enum {
  DIAGONAL_FILL = 4,             /* a diagonal is stored if it has over n / FILL entries, */
  DIAGONAL_REACH = 8,            /* and lies within n / REACH of the main one */
  SAMPLED_ROWS = 4096,           /* that judge this, */
  SAMPLING_STEP = 1299709,       /* so far apart: a prime, which resonates with no grid */
  MISFIT_SHARE = 16,             /* one row in so many may differ from a block's stencil */
  BLOCKS_PER_RUN = 8,            /* and in a tile; tuned, so that some 16 arrays stay in cache */
  BLOCKS_PER_THREAD = 16,        /* in a sweep, to repay starting the thread */
  BLOCK_ITEM_COST = 40,          /* for each entry of a BLOCK, of a batch or tile of small blocks */
  LEAST_SLICE = 32,              /* of a grid, whose differences are taken one slice at a time */
  LEAST_SCRATCH_BYTES = 1 << 17, /* for a transform's panels, or a vector's worth if that is more */
  NUMBERS_PER_THREAD = 4096      /* in a pass of a transform, to repay starting the thread */
};

#endif
