/* J comes from forward quotients, in which columns a whole differenced width apart share a call.
 * Unlike ARKODE's modules, which factor I - gamma J whatever the mass matrix, we include M. */
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_band.h>

#include "operator/sparse/sunmatrix.h"
#include "problem/problem.h"
#include "problem/tuning.h"

static sunindextype smaller(sunindextype a, sunindextype b) { return a < b ? a : b; }

static HalfWidths narrower(HalfWidths a, HalfWidths b) {
  return (HalfWidths){smaller(a.upper, b.upper), smaller(a.lower, b.lower)};
}

/* Limits them to those of a matrix of order n. */
static HalfWidths within(sunindextype n, HalfWidths given) {
  const HalfWidths most = narrower(given, (HalfWidths){n - 1, n - 1});
  return (HalfWidths){most.upper > 0 ? most.upper : 0, most.lower > 0 ? most.lower : 0};
}

/* ---- Which vectors it serves ---- */

static bool has_length(const Space* space, sunindextype n) {
  if (space->has_arrays) return n == space->local_length;
  sunindextype bytes = 0;
  if (space->like->ops->nvbufsize && N_VBufSize(space->like, &bytes) == 0) {
    return n == bytes / (sunindextype)sizeof(double);
  }
  return n >= 0 && (double)n <= space->length;
}

/* A vector that wraps a device's may give an array too, but one that its operations pass by. */
static bool has_live_array(const Space* space, sunindextype n) {
  N_Vector probe = space->like;
  if (space->has_arrays) return true;
  if (!probe->ops->nvgetarraypointer || probe->ops->nvgetdevicearraypointer) return false;
  bool follows = true;
  for (int value = 1; value <= 2; value++) {
    N_VConst(value, probe);
    const double* entries = array_of(probe);
    follows = follows && (n <= 0 || (entries && entries[0] == value));
  }
  return follows;
}

const char* exprk_band_prec_obstacle(const Problem* p, const BandOptions* options) {
  const Space* space = p->space;
  if (exprk_on_any_rank(space, options->is_bbd && !options->local)) return "gloc is NULL";
  if (exprk_on_any_rank(space, !has_live_array(space, options->n))) {
    return "the vector's local entries are not in one host array";
  }
  if (exprk_on_any_rank(space, !has_length(space, options->n))) {
    return "the given length is not the vector's local length";
  }
  if (!options->is_bbd && exprk_on_any_rank(space, (double)options->n != space->length)) {
    return "the vector is distributed, which needs ARKBBDPrecInit";
  }
  return NULL;
}

/* ---- Making and freeing ---- */

void exprk_band_prec_free(BandPreconditioner* band) {
  if (band->solver) SUNLinSolFree(band->solver);
  if (band->view) N_VDestroy(band->view);
  if (band->factors) SUNMatDestroy(band->factors);
  if (band->jacobian) SUNMatDestroy(band->jacobian);
  *band = (BandPreconditioner){0};
}

static bool allocate(BandPreconditioner* band, SUNContext ctx) {
  const sunindextype n = band->options.n;
  const HalfWidths kept = band->options.kept;
  /* Pivoting fills so many diagonals above the main one. */
  const sunindextype filled = exprk_band_columns(n, kept, NULL).num_groups - 1;
  const double entries = (double)n * ((double)filled + (double)kept.lower + 1);
  if (entries >= ldexp(1, 8 * (int)sizeof(sunindextype) - 1)) return false;
  band->jacobian = SUNBandMatrixStorage(n, kept.upper, kept.lower, kept.upper, ctx);
  band->factors = SUNBandMatrixStorage(n, kept.upper, kept.lower, filled, ctx);
  band->view = N_VNewEmpty_Serial(n, ctx);
  if (!band->jacobian || !band->factors || !band->view) return false;
  band->solver = SUNLinSol_Band(band->view, band->factors, ctx);
  return band->solver && SUNLinSolInitialize(band->solver) == 0;
}

void exprk_band_prec_restart(BandPreconditioner* band, HalfWidths differenced, double increment) {
  band->options.differenced = within(band->options.n, differenced);
  band->options.increment = increment > 0 && isfinite(increment) ? increment : 0;
  band->num_calls = 0;
}

int exprk_band_prec_create(Problem* p, const BandOptions* options) {
  BandPreconditioner band = {.options = *options};
  band.options.kept = within(options->n, options->kept);
  exprk_band_prec_restart(&band, options->differenced, options->increment);
  if (exprk_on_any_rank(p->space, options->n > 0 && !allocate(&band, p->ctx))) {
    exprk_band_prec_free(&band);
    return OUT_OF_MEMORY(p->reporter, "the band preconditioner");
  }
  exprk_band_prec_free(&p->band);
  p->band = band;
  return 0;
}

/* ---- Differencing ---- */

/* Gives every rank the worst status. */
static int agree(const Problem* p, int status) {
  if (!exprk_on_any_rank(p->space, status != 0)) return 0;
  const bool is_fatal = exprk_on_any_rank(p->space, status < 0);
  if (status != 0 && is_fatal == (status < 0)) return status;
  return FAIL(p->reporter, is_fatal ? ARK_LSETUP_FAIL : RETRY_LINEAR,
              "the preconditioner's set-up failed on another rank");
}

/* The part of the equation whose Jacobian is A. */
static int stiff_part(Problem* p, N_Vector y, N_Vector out) {
  const EquationOptions* equation = &p->equation.options;
  if (equation->has_operator || !equation->use_fi) return exprk_operator_times(p->op, y, out);
  TRY(exprk_announce_rhs(p, p->jacobian.at.t, y));
  return setup_status(p, equation->fi(p->jacobian.at.t, y, out, user_data_of(p)),
                      "the right-hand side fi, called for the preconditioner,");
}

static int evaluate(void* problem, N_Vector y, N_Vector out) {
  Problem* p = problem;
  const BandOptions* options = &p->band.options;
  p->band.num_calls++;
  if (!options->is_bbd) return stiff_part(p, y, out);
  return setup_status(p, options->local(options->n, p->jacobian.at.t, y, out, user_data_of(p)),
                      "the preconditioner's function gloc");
}

/* ARKODE's guide lets cfn and gloc rely on what fi has exchanged for the same t and y. Without fi,
 * a product with A does that exchange. */
static int evaluate_base(Problem* p, N_Vector out) {
  const BandOptions* options = &p->band.options;
  const Jacobian* jacobian = &p->jacobian;
  BORROW(copy, p->pool, 1);
  N_Vector y = *copy;
  exprk_copy(p->space, jacobian->at.y, y);
  if (options->is_bbd) {
    if (!p->equation.options.use_fi) TRY(exprk_operator_times(p->op, y, out));
    if (options->exchange) {
      TRY(setup_status(p, options->exchange(options->n, jacobian->at.t, y, user_data_of(p)),
                       "the preconditioner's function cfn"));
    }
  } else if (!p->equation.options.has_operator && jacobian->rhs == p->equation.options.fi) {
    exprk_copy(p->space, jacobian->at.f, out);
    return 0;
  }
  return evaluate(p, y, out);
}

static Perturbation plan_perturbation(const Problem* p, N_Vector base) {
  const BandOptions* options = &p->band.options;
  const Point* at = &p->jacobian.at;
  const double change = fabs(p->jacobian.h) * exprk_norm(p->space, base, at->weights);
  if (!options->is_bbd &&
      (p->equation.options.has_operator || p->jacobian.options.linearity != FI_NONLINEAR)) {
    return (Perturbation){LINEAR_PERTURBATION, fmax(1, LINEAR_PERTURBATION * at->norm),
                          at->weights};
  }
  const double rounding = ROUNDING_MARGIN * DBL_EPSILON * (double)options->n * change;
  return (Perturbation){
      options->increment > 0 ? fmax(options->increment, DBL_EPSILON) : sqrt(DBL_EPSILON),
      change > 0 ? fmax(sqrt(DBL_EPSILON), rounding) : 1, at->weights};
}

static int renew_jacobian(Problem* p) {
  const BandOptions* options = &p->band.options;
  BORROW(base, p->pool, 1);
  p->equation.num_interludes++; /* what fi left in the user's data is about to be overwritten */
  TRY(agree(p, evaluate_base(p, *base)));
  Columns columns = exprk_band_columns(options->n, options->differenced, p->band.jacobian);
  columns.band = narrower(options->kept, options->differenced);
  if (options->n > 0) SUNMatZero(p->band.jacobian);
  const Probed probe = {evaluate, *base, plan_perturbation(p, *base)};
  return agree(p, exprk_probe_columns(p, &probe, &columns));
}

/* ---- Factoring and solving ---- */

static int mass_times(void* problem, N_Vector x, N_Vector out) {
  const Problem* p = problem;
  return exprk_mass_times(p->op->mass, x, out);
}

/* A product involves all ranks, whose widths may differ, so a distributed M is lumped to its row
 * sums. */
static int probe_mass(Problem* p, Columns columns) {
  if (exprk_on_any_rank(p->space, (double)columns.n != p->space->length)) {
    columns = (Columns){columns.n, 1, .matrix = columns.matrix};
  }
  return exprk_probe_columns(p, &(Probed){.function = mass_times}, &columns);
}

int exprk_band_prec_setup(Problem* p, bool renew) {
  const BandPreconditioner* band = &p->band;
  const sunindextype n = band->options.n;
  const Columns columns = exprk_band_columns(n, band->options.kept, band->factors);
  if (renew) TRY(renew_jacobian(p));
  if (n > 0) SUNMatZero(band->factors);
  if (p->op->mass) TRY(probe_mass(p, columns));
  for (sunindextype j = 0; j < n; j++) {
    const double* from = exprk_matrix_column(band->jacobian, j);
    double* to = exprk_matrix_column(band->factors, j);
    const Range rows = exprk_band_rows(&columns, j);
    if (!p->op->mass) to[j] = 1;
    for (ptrdiff_t i = rows.begin; i < rows.end; i++) to[i] -= p->shifted->gamma * from[i];
  }
  const bool is_singular = n > 0 && SUNLinSolSetup(band->solver, band->factors) != 0;
  return agree(
      p, is_singular ? FAIL(p->reporter, RETRY_LINEAR, "the band preconditioner is singular") : 0);
}

int exprk_band_prec_solve(void* problem, N_Vector r, N_Vector z, double tolerance, int side) {
  (void)tolerance, (void)side;
  const Problem* p = problem;
  const BandPreconditioner* band = &p->band;
  exprk_copy(p->space, r, z);
  if (band->options.n == 0) return 0;
  N_VSetArrayPointer(array_of(z), band->view);
  return exprk_callback_status(
      p->reporter, SUNLinSolSolve(band->solver, band->factors, band->view, band->view, 0),
      "the band preconditioner's solver", RETRY_LINEAR, ARK_LSOLVE_FAIL);
}
