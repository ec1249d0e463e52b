/* The tuning constants of the phi layer. Each is a heuristic, with no derivation and no recorded
 * fit, unless its comment says otherwise. A section names the tests that exercise it. The two
 * parts of the rational engine keep their own. Those of Arnoldi's method are all heuristics (tests
 * properties, linear_solvers). */
#ifndef EXPRK_PHI_TUNING_H
#define EXPRK_PHI_TUNING_H

/* ---- The choice of engine. These affect only speed (large_problems, linear_solvers). ---- */

/* Products predicted for a spectrum of h A with real extent x and imaginary parts up to y:
 * BASE + PER_ROOT sqrt(x) + y. The form is that of the series' length below. */
static const double PRODUCTS_BASE = 6, PRODUCTS_PER_ROOT = 2.5, PRODUCTS_WITHOUT_BOUNDS = 8;
static const double LOOSE_BOUNDS = 30; /* over the measured radius, from which they are set aside */
static const double HYSTERESIS = 0.8;  /* on the cost of the engine in use */

/* The weight of a call in the running work ratio. */
static const double RATIO_WEIGHT = 0.2, RATIO_WEIGHT_AFTER_IDLE = 0.8;
static const double SMOOTHEST_RATIO = 0.4; /* that smooth data are taken to explain */
/* The work of a step whose subspace has seeds, over that of the first. Measured on the renamed
 * problems in 1-D. */
static const double SEEDED_SHARE = 0.5;

/* The calls of the best other engine that one call may cost. Derived: the hardest call of a step
 * costs about three times the mean, and a call that is given up then wastes about one step. */
static const double CALL_BUDGET = 4;

/* The calls of the others for which an engine rests after its first loss. Derived: a comeback that
 * overruns then adds a sixth to the work, and the next half as much. */
static const double RESTING_CALLS = 25;

/* On the cost, for each failure in a row. Derived: a failed step is tried again at a quarter of its
 * size, and its work is lost too. */
static const double FAILURE_PENALTY = 8;

/* The products up to which a series stands in for solves, where errors must stay local. Tuned on
 * test_fronts: the solves of a stiffer step damp what they magnify. */
static const double LONGEST_STAND_IN = 100;

/* The shortest series that earns a Krylov trial; a packed matrix makes a series cheap. */
static const double TRIAL_DEGREE = 40, TRIAL_DEGREE_FOR_MATRIX = 200;
static const double TRIAL_SHARE = 0.25; /* of the series' products, that a trial may take */
enum { LONG_CALL = 16 }; /* products of krylov, after which a series may take over the step */

/* The least ratio of a retry to a step that rounding has spoilt (classics). */
static const double DEEPEST_RETRY = 1e-3;

/* After a call of more than so many products, h grows by at most this factor. */
static const struct {
  long products;
  double factor;
} GROWTH_LIMITS[] = {{4000, 1}, {500, 2}, {60, 5}};

/* Costs in memory accesses. Krylov: for each unknown and iteration, and FIXED + CUBIC m^2 (m +
 * OFFSET) for the exponentials of a basis of dimension m. */
static const double ARNOLDI_COST = 40;
/* Full orthogonalisation adds these for each vector of the basis, on the kernels and without them.
 * Derived: two passes over half the basis; a dot and a sum read 2 vectors if fused, and else 5. */
static const double FULL_COST = 2, GENERIC_FULL_COST = 5;
static const double EXPM_FIXED_COST = 3e4, EXPM_CUBIC_COST = 20, EXPM_OFFSET = 30;
/* Chebyshev: its degree over Krylov's, and the cost of a term for each unknown and in all. */
static const double SERIES_EXCESS = 1.2, TERM_COST = 8, TERM_OVERHEAD = 500;
static const double COEFFICIENT_COST = 2e4; /* of a call, in all. Measured */
enum { MIN_SERIES_UNKNOWNS = 128 };

/* Rational. The solves of a call, before experience corrects them; the products of an iterative
 * solve; and the calls that share a factorisation. */
static const double SOLVES_IN_ARNOLDI = 10, SOLVES_IN_SUBSPACE = 3, PRODUCTS_PER_SOLVE = 25;
/* Those of a lone call for each radian of the fastest mode, unless some mode may decay by so many
 * e-foldings. Measured on wave packets, which take nearly 3. */
static const double SOLVES_PER_RADIAN = 2, LASTING_DECAY = 10;
static const double CALLS_PER_FACTORISATION = 12;
static const double ITERATION_COST = 60, PRECONDITIONER_COST = 40, PRECONDITIONER_SETUP_COST = 300;
static const double ARNOLDI_SOLVE_COST = 35, SHIFT_INVERT_FIXED_COST = 3e5;
static const double COST_TO_ANALYSE = 5000; /* of the best other engine */
enum { ALWAYS_ANALYSE = 512 };              /* unknowns, for which that takes no time to speak of */
/* A kept subspace has about BASE + PER_SOLVE s vectors for s solves a call, and at most MEAN. Each
 * solve costs PASS for each of them and each unknown, and CUBIC m^3 for the projected problem. */
static const double SUBSPACE_BASE_DIM = 4, SUBSPACE_DIM_PER_SOLVE = 2, SUBSPACE_MEAN_DIM = 30;
static const double SUBSPACE_PASS_COST = 3, SUBSPACE_CUBIC_COST = 6;
enum { MAX_GROWING_PRODUCTS = 20000 }; /* in a call, after which h may still grow */

/* When the subspace fails: the smaller steps that are tried before iterative solves take over, the
 * doublings of the pause that follows, and the plans after which all is forgotten. */
enum { SMALLER_STEPS_TRIED = 2, MAX_PAUSE_DOUBLINGS = 6, CLEAN_PLANS = 4 };

/* The plans after which the last solution is no seed. Derived: an attempt may plan twice. */
enum { STALE_PLANS = 2 };

/* ---- Memory (memory) ---- */

/* The numbers in a step's Krylov basis, about the last level of cache; and the least dimension to
 * which that lowers it, derived so that a step holds at most 45 vectors. Then the room below which
 * one engine at a time holds vectors. Tuned on the model problems with callbacks. */
enum { CACHED_NUMBERS = 1300000, LONG_VECTOR_DIM = 10, AMPLE_ROOM = 40 };

/* ---- The Arnoldi basis (known_answers, properties) ---- */

enum {
  DEFAULT_KRYLOV_DIM = 64,
  MIN_FREE_DIM = 8,       /* beyond the p vectors that the tail takes */
  MIN_ORTHOGONAL_DIM = 3, /* the same, where there is no room for those */
  LANCZOS_LENGTH = 2,     /* derived: the three-term recurrence of a symmetric A */
  INCOMPLETE_LENGTH = 3,  /* of the orthogonalisation for any other A */
  CALLS_TO_FORGET = 256,  /* that full orthogonalisation was needed */
  FULL_TRIAL_BACKOFF = 3, /* after a trial of it at call c, one is due at BACKOFF c + GAP */
  FULL_TRIAL_GAP = 30
};
static const double BREAKDOWN = 1e-7; /* H(m+1, m) over the largest entry above it */
/* The squared share of a vector that a second Gram-Schmidt pass would remove: below the first it is
 * skipped, and above the second the length is measured again. */
static const double NEGLIGIBLE_OVERLAP = 1e-26, LARGE_OVERLAP = 0.25;

/* The tail's weight saved a third of the products on smooth data, and cost half as many again on
 * rough data, where |h A v| > ROUGH_GAIN |v|. The values themselves are heuristics. */
static const double MAX_TAIL_WEIGHT = 3000, ROUGH_GAIN = 30;
static const double OVERSIZED_TAIL = 30, MIN_SHRINKAGE = 1e-15; /* beside the result */

/* ---- Convergence of the krylov engine (large_problems, properties) ---- */

enum {
  SAMPLING_LEVELS = 4,  /* the residual is sampled at 2^4 times, */
  MIN_GOOD_SAMPLES = 4, /* of which a substep spans at least these */
  MAX_REPROJECTIONS = 8 /* on ever shorter spans, to find a substep */
};
/* Digits gained in an iteration: assumed at first, the least assumed, and a factor on the measured
 * rate, since convergence is superlinear. */
static const double FIRST_RATE = 0.5, MIN_RATE = 0.05, RATE_GAIN = 1.3;
/* Iterations between checks: as many as cost one check, CHECK_COST m^2 (m + EXPM_OFFSET) / n, up to
 * m / SHORT; or as the rate predicts, up to m / LONG + 2. */
static const double CHECK_COST = 0.3, SHORT_CHECK_GAP = 8, LONG_CHECK_GAP = 3;
static const double FIRST_CHECK = 0.875; /* of the dimension that the slot last needed */

/* Ritz values of h A estimate its bounds from this dimension on, if n > UNKNOWNS m^2 makes them
 * cheap. They lie inside the spectrum, so they get a margin; the tail scatters some around 0. */
static const double MIN_RITZ_DIM = 10, RITZ_UNKNOWNS = 10, RITZ_MARGIN = 1.06, MIN_RITZ_VALUE = 2;

/* The products of a survey, and the factor on the count of long calls from one to the next. Tuned
 * on the model problems with callbacks. */
enum { SURVEY_DIM = 20, SURVEY_BACKOFF = 4 };

/* ---- Substeps (limits, properties) ---- */

enum {
  MAX_SUBSTEPS = 20000,
  MAX_SUBSTEPS_IF_SHRINKABLE = 500,
  SETTLING_SUBSTEPS = 16 /* the first substeps cross a transient, and predict little */
};
static const double MAX_RECOVERY = 10; /* of the relative size, before a second pass */

/* ---- Rounding and growth (properties, quotient_noise, small_results) ---- */

static const double TYPICAL_ROUNDING = 0.25; /* of a sum, in eps times its largest term */
/* The share of a step's tolerance for rounding of size eps |h A|. Unlike truncation, it breaks
 * linear invariants, and nothing damps that. */
static const double INVARIANT_SHARE = 0.03;
static const double ROUNDING_MARGIN = 100; /* to the tolerance, for a shortcut that loses digits */
static const double TRANSFORM_ROUNDING = 10; /* in eps times the norm: never held against a grid */
static const double SUSPECT_GROWTH = 1e4;    /* of exp(s H), that suggests lost orthogonality */
static const double TRANSIENT_MARGIN = 30;   /* of |exp(s H)| over its mean eigenvalue */
static const double OVERSIZED_BASIS = 3;     /* beside the result, under difference quotients */

/* ---- The chebyshev engine (large_problems, properties) ---- */

/* Coefficients for semi-axes a (real) and b: b + CBRT b^(1/3) + sqrt(SQRT a) + EXTRA. Derived for
 * large a and b: e^-a I_j(a) ~ exp(-j^2 / 2a) is then e^-80, and J_j(b) ~ Ai((2/b)^(1/3) (j - b))
 * is e^-60. EXTRA, for small ones, is a heuristic. */
static const double LENGTH_CBRT = 16, LENGTH_SQRT = 160, LENGTH_EXTRA = 48;
static const double MIN_SEMI_AXIS = 1e-3;
/* How far the bounds may reach right of the ellipse, over its height; derived for central
 * differences. And the part of them that it keeps, since a series is least accurate at its end,
 * which should not be where the smooth modes are. Tuned on the benchmark's advection. */
static const double OVERHANG = 0.5, KEPT_GROWTH = 2.5;
static const double MAX_EXPONENT = 30; /* derived: terms of e^30 leave three digits of a unit sum */
static const double WILD_GROWTH = 30;  /* of |F_j| for each degree: the bounds are far off */
enum {
  MAX_DEGREE = 200000,
  MAX_DEGREE_IF_SHRINKABLE = 20000,
  TAYLOR_TERMS_TRIED = 3, /* or p, if that is more */
  MAX_TAYLOR_TERMS = 8,
  SHORT_SWEEP = 8, /* the terms between two measurements, when few more are expected */
  LOOKAHEAD = 32,  /* terms that are predicted one by one */
  /* From this degree j, or this length of the tail, |F_j| is taken to fall no faster than j^-POWER.
   * Set from random cases in which a series stopped in a trough of |F_j|. */
  LONG_SERIES = 200,
  LONG_TAIL = 7,
  ENVELOPE_POWER = 4
};

/* ---- The diagonal engine's cache. These affect only speed and memory (memory). ---- */

enum {
  MAX_CACHED_NODES = 48,
  MAX_STEP_SIZES = 6,   /* for which a node keeps tables */
  SMALL_SPECTRUM = 2112 /* the most modes that have tables: those of a real field on 64^2 points */
};

/* Without a host array, the most vectors in the tables. It is about what those of a small spectrum
 * take for one step size. */
enum { MAX_TABLE_VECTORS = 64 };

/* Where new coefficients are dear, a step keeps its size within these ratios, and is otherwise
 * quantised. Tuned on the benchmark's spectral problems. */
static const double HOLD_LOWER = 0.93, HOLD_UPPER = 1.1, STEPS_PER_OCTAVE = 8;

/* ---- EXPRKPhiApply (known_answers, properties) ---- */

enum { MAX_RESCALINGS = 20 }; /* of a relative tolerance, to ever smaller results */
/* The expected result of v_k, as a share of what A = 0 would give. */
static const double EXPECTED_DAMPING = 0.05;
static const double SMALL_RESULT = 100; /* times smaller than expected: a weighted call repeats */
/* The least error that is promised, as a share of the result: by default, so that a stiff A is not
 * refused unasked, and under the user's weights. */
static const double DEFAULT_ROUNDING = 1e-10, WEIGHTED_ROUNDING = 1e-13;
/* Derived: truncation and rounding each get half of the tolerance. */
static const double ERROR_SHARE = 0.5;
/* A result must be confirmed if its estimated rounding is above that share, up to this many
 * tolerances, or if errors may have grown by this factor. From the random phi calls, where the
 * estimates failed over humps of some thousands and more. */
static const double DOUBTFUL_ROUNDING = 4, DOUBTFUL_GROWTH = 100;
/* The confirming call's unit, which is no power of 2, and its share of the first's truncation. */
static const double OTHER_UNIT = 0.9, CONFIRMING_SHARE = 1e-3;

/* ---- The dense engine (tests classics, kinetics, properties) ---- */

/* Unknowns up to which it is always chosen, and up to which it beats a smaller step. Tuned on the
 * renamed benchmark. */
enum { ALWAYS_DENSE = 32, CHEAP_DENSE = 64 };

/* Its cost for each unknown: times n for a call, and times n^2 for a call's share of a
 * decomposition. Tuned on the renamed benchmark. */
static const double DENSE_CALL_COST = 10, DECOMPOSITION_COST = 1;

/* The calls that share one of a passing Jacobian, which are those of a step. */
enum { CALLS_PER_DECOMPOSITION = 6 };

/* The calls that are expected, over those so far. Heuristic: low, since a decomposition may prove
 * useless. */
static const double CALLS_TO_COME = 0.2;

/* A call's share of scaling and squaring, in the unit of a decomposition. Measured on depletion
 * chains: a step starts it afresh for each order, with some 30 levels. */
static const double SQUARING_COST = 40;

/* The error of h lambda that the stages of a step are left to correct. Derived: each group shrinks
 * its effect by this factor. */
static const double STEP_RESOLUTION = 1e-4;

/* The radians through which a mode turns, in a step or its life, beyond which the stages do not
 * correct its errors. Heuristic: about one turn. */
static const double FOLLOWED_PHASE = 6;

/* Rounding counts as negligible below this share of its limit, and as inevitable up to this many
 * times eps n of the result. */
static const double NEGLIGIBLE_ROUNDING = 1e-2, INEVITABLE_ROUNDING = 10;

/* The |h lambda| up to which a block takes the Taylor series, or order / 2 if that is more.
 * Derived: either formula then loses a factor of about 10 to cancellation. The series has room for
 * clusters of up to so many modes. */
static const double SERIES_RADIUS = 2;
enum { MAX_SERIES_CLUSTER = 20 };

/* The change in a ratio of weights after which a decomposition that had to form clusters, or did
 * not serve, is made again. */
static const double REWEIGHING = 100;

/* A cancellation in a squaring that is not worth counting, and the levels between samples of the
 * other rounding. */
static const double MILD_CANCELLATION = 100;
enum { SAMPLED_LEVELS = 2 };

/* ---- Multistep steps ---- */

/* The angle up to which a step follows a faint mode. Measured: at twice this, the growth of a
 * sideband is halved by shrinking. */
static const double RESOLVED_TURN = 0.15;

#endif
