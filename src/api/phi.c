/* The public face of the phi module, <exprk/phi.h>. */
#include <exprk/phi.h>
#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "base/entry.h"
#include "phi/alone.h"

static const uint64_t MAGIC = 0x4558505250484931U;
static const double DEFAULT_TOLERANCE = 1e-12;

struct EXPRKPhi_ {
  uint64_t magic;
  Phi core;
  Promise promise;
  N_Vector staged[2]; /* for EXPRKPhiPropagate; NULL until they are needed */
};

static bool is_valid(EXPRKPhi phi, const char* function) {
  if (phi && phi->magic == MAGIC) return true;
  exprk_report_orphan(function, ARK_MEM_NULL,
                      phi ? "the handle was not made by EXPRKPhiCreate" : "the handle is NULL");
  return false;
}

/* Bodies of public functions, which check the handle and report the status of `call`. Callbacks may
 * call only those that read, or that RUN_ANY_TIME. */
#define ENTER_TO_READ()                              \
  if (!is_valid(phi, __func__)) return ARK_MEM_NULL; \
  DECLARE_ENTRY(&phi->core.reporter)
#define RUN_UP_TO(phase, call)                \
  ENTER_TO_READ();                            \
  HOLD_TEAM(exprk_threads(&phi->core.space)); \
  TRY(exprk_open_entry(&entry, phase));       \
  return exprk_conclude(&entry, (call))
#define RUN(call) RUN_UP_TO(IDLE, call)
#define RUN_ANY_TIME(call) RUN_UP_TO(BUSY, call)

EXPRKPhi EXPRKPhiCreate(N_Vector like, SUNContext ctx) {
  if (!ctx) {
    exprk_report_orphan(__func__, ARK_ILL_INPUT, "the SUNContext is NULL");
    return NULL;
  }
  HOLD_DEFAULT_MODE();
  EXPRKPhi phi = calloc(1, sizeof *phi);
  if (!phi) {
    exprk_report_orphan(__func__, ARK_MEM_FAIL, "out of memory for the evaluator");
    return NULL;
  }
  phi->magic = MAGIC;
  phi->promise = (Promise){DEFAULT_TOLERANCE, .is_default = true};
  int status = exprk_phi_init(&phi->core, like);
  if (status == 0) status = exprk_ensure_vectors(&phi->core.space, 1, &phi->promise.weights);
  if (exprk_report(&phi->core.reporter, __func__, status) != 0) EXPRKPhiFree(&phi);
  return phi;
}

void EXPRKPhiFree(EXPRKPhi* phi) {
  if (!phi || !*phi || !is_valid(*phi, __func__)) return;
  Entry entry = {&(*phi)->core.reporter, __func__, .phase = (*phi)->core.reporter.phase};
  if (exprk_open_entry(&entry, IDLE) != 0) return;
  exprk_free_vectors(&(*phi)->core.space, 1, &(*phi)->promise.weights);
  exprk_free_vectors(&(*phi)->core.space, 2, (*phi)->staged);
  exprk_phi_free(&(*phi)->core);
  (*phi)->magic = 0;
  free(*phi);
  *phi = NULL;
}

/* ---- Applying ---- */

static int check_inputs(Phi* core, double h, int p, const N_Vector* v) {
  Reporter* reporter = &core->reporter;
  if (!isfinite(h)) return FAIL(reporter, ARK_ILL_INPUT, "h is not finite");
  if (p < 0 || p > MAX_PHI_ORDER) {
    return FAIL(reporter, ARK_ILL_INPUT, "the order p is %d; it must be from 0 to %d", p,
                MAX_PHI_ORDER);
  }
  if (!v) return FAIL(reporter, ARK_ILL_INPUT, "the array v is NULL");
  for (int k = 0; k <= p; k++) {
    if (!v[k]) continue;
    TRY(exprk_space_check(&core->space, v[k], "an input vector"));
    if (!exprk_is_finite(&core->space, v[k])) {
      return FAIL(reporter, ARK_ILL_INPUT, "v[%d] has a non-finite entry", k);
    }
  }
  return 0;
}

static int check_outputs(Phi* core, const PhiRequest* all) {
  Reporter* reporter = &core->reporter;
  if (all->num_nodes < 1 || !all->rho || !all->out) {
    return FAIL(reporter, ARK_ILL_INPUT, "there must be at least one node, and rho and w for each");
  }
  for (int i = 0; i < all->num_nodes; i++) {
    if (!(all->rho[i] >= 0 && isfinite(all->rho[i]))) {
      return FAIL(reporter, ARK_ILL_INPUT, "rho[%d] is %g; nodes must be finite and non-negative",
                  i, all->rho[i]);
    }
    TRY(exprk_space_check(&core->space, all->out[i], "an output vector"));
    bool repeated = false;
    for (int k = 0; k <= all->order; k++) repeated |= all->out[i] == all->v[k];
    for (int j = 0; j < i; j++) repeated |= all->out[i] == all->out[j];
    if (repeated) {
      return FAIL(reporter, ARK_ILL_INPUT, "w[%d] is also an input or another output", i);
    }
  }
  return 0;
}

/* A Kronecker sum is assembled only if another engine than its own is to serve. */
static int plan(Phi* core, const PhiRequest* all) {
  const Engine* own = exprk_kronecker_engine();
  core->context.lone = (LoneCall){all->h * largest_node(all), all->order, all->num_nodes};
  if (awaits_assembly(&core->op) && (!core->requested || core->requested->engine == own)) {
    TRY(exprk_phi_plan(core, all->h));
    if (core->planned->engine == own) return 0;
  }
  TRY(exprk_operator_assemble(&core->op));
  return exprk_phi_plan(core, all->h);
}

static int apply(EXPRKPhi phi, PhiRequest all) {
  Phi* core = &phi->core;
  TRY(check_inputs(core, all.h, all.order, all.v));
  TRY(check_outputs(core, &all));
  if (exprk_operator_is_outdated(&core->op)) {
    const int status = exprk_operator_inspect_matrix(&core->op, core->op.source, "A");
    if (status != 0) return status > 0 ? ARK_ILL_INPUT : status;
  }
  TRY(plan(core, &all));
  const int status = exprk_phi_apply_alone(core, &phi->promise, all);
  return status > 0 ? ARK_CONV_FAILURE : status;
}

int EXPRKPhiApply(EXPRKPhi phi, sunrealtype h, int p, const N_Vector* v, int num_nodes,
                  const sunrealtype* rho, const N_Vector* w) {
  RUN(apply(phi, (PhiRequest){h, p, v, num_nodes, rho, .out = w, .slot = NO_SLOT}));
}

/* ---- The exponential in stages ---- */

/* A stage stands if no result is under this share of the largest of them and its input, or if all
 * are about to underflow. Otherwise it is halved. After one that stands, the next may be longer. */
static const double LEAST_SHARE = 1e-3, UNDERFLOWING = 1e-290, STAGE_GROWTH = 1.5;

/* Each stage starts from v, which it then advances. One that reaches no node borrows an output. */
static int run_stages(EXPRKPhi phi, const PhiRequest* all, N_Vector v, N_Vector weights) {
  const Space* space = &phi->core.space;
  double done = 0, reach = INFINITY;
  for (int first = 0; first < all->num_nodes;) {
    double rho[MAX_OUTPUTS] = {reach};
    int due = 0;
    for (; due < imin(MAX_OUTPUTS, all->num_nodes - first); due++) {
      if (all->rho[first + due] - done > reach) break;
      rho[due] = fmax(0, all->rho[first + due] - done);
    }
    const int count = imax(due, 1);
    const double length = rho[count - 1]; /* the engine is chosen for h, so h spans the stage */
    for (int i = 0; i < count && length > 0; i++) rho[i] /= length;
    const N_Vector* w = all->out + first;
    TRY(apply(phi, (PhiRequest){length * all->h, 0, &v, count, rho, .out = w, .slot = NO_SLOT}));
    const double size = fmax(N_VMaxNorm(v), DBL_MIN);
    N_VConst(1 / size, weights);
    double least = INFINITY, largest = exprk_norm(space, v, weights);
    for (int i = 0; i < count; i++) {
      const double norm = exprk_norm(space, w[i], weights);
      least = fmin(least, norm), largest = fmax(largest, norm);
    }
    const bool is_underflowing = largest * size <= UNDERFLOWING;
    if (least < LEAST_SHARE * largest && !is_underflowing) {
      reach = length / 2;
      if (reach > 0) continue;
      return FAIL(&phi->core.reporter, ARK_CONV_FAILURE, "h A is too large for any stage");
    }
    exprk_copy(space, w[count - 1], v);
    first += due;
    done = due > 0 ? all->rho[first - 1] : done + reach;
    reach = is_underflowing ? INFINITY : STAGE_GROWTH * reach;
  }
  return 0;
}

static int propagate(EXPRKPhi phi, PhiRequest all) {
  Phi* core = &phi->core;
  TRY(exprk_space_check(&core->space, all.v[0], "v"));
  TRY(check_outputs(core, &all));
  for (int i = 1; i < all.num_nodes; i++) {
    if (all.rho[i] >= all.rho[i - 1]) continue;
    return FAIL(&core->reporter, ARK_ILL_INPUT, "rho[%d] is below rho[%d]; sort the nodes", i,
                i - 1);
  }
  TRY(exprk_ensure_vectors(&core->space, 2, phi->staged));
  exprk_copy(&core->space, all.v[0], phi->staged[0]);
  return run_stages(phi, &all, phi->staged[0], phi->staged[1]);
}

int EXPRKPhiPropagate(EXPRKPhi phi, sunrealtype h, N_Vector v, int num_nodes,
                      const sunrealtype* rho, const N_Vector* w) {
  RUN(propagate(phi, (PhiRequest){h, 0, &v, num_nodes, rho, .out = w, .slot = NO_SLOT}));
}

/* ---- The tolerance ---- */

static int set_tolerance(EXPRKPhi phi, double tolerance, N_Vector weights) {
  Phi* core = &phi->core;
  if (!(tolerance > 0 && isfinite(tolerance))) {
    return FAIL(&core->reporter, ARK_ILL_INPUT, "the tolerance is %g; it must be positive",
                tolerance);
  }
  if (weights) {
    TRY(exprk_space_check(&core->space, weights, "the vector of weights"));
    if (!exprk_is_finite(&core->space, weights) || (weights->ops->nvmin && N_VMin(weights) <= 0)) {
      return FAIL(&core->reporter, ARK_ILL_INPUT, "the weights must be positive and finite");
    }
    exprk_copy(&core->space, weights, phi->promise.weights);
  }
  phi->promise = (Promise){tolerance, phi->promise.weights, .is_weighted = weights != NULL};
  return 0;
}

int EXPRKPhiSetTolerance(EXPRKPhi phi, sunrealtype tol, N_Vector weights) {
  RUN(set_tolerance(phi, tol, weights));
}

/* ---- The operator ---- */

static int replaced(EXPRKPhi phi, int status) {
  if (status == 0) exprk_phi_forget(&phi->core);
  return status > 0 ? ARK_ILL_INPUT : status;
}

int EXPRKPhiSetMatrix(EXPRKPhi phi, SUNMatrix A) {
  RUN(replaced(phi, exprk_operator_inspect_matrix(&phi->core.op, A, "A")));
}

int EXPRKPhiSetOperator(EXPRKPhi phi, SUNATimesFn times, void* data) {
  RUN(replaced(phi, exprk_operator_set_callback(&phi->core.op, times, data)));
}

int EXPRKPhiSetDiagonal(EXPRKPhi phi, N_Vector d) {
  RUN(replaced(phi, exprk_operator_set_diagonal(&phi->core.op, d, false)));
}

int EXPRKPhiSetComplexDiagonal(EXPRKPhi phi, N_Vector d) {
  RUN(replaced(phi, exprk_operator_set_diagonal(&phi->core.op, d, true)));
}

int EXPRKPhiSetGrid(EXPRKPhi phi, int num_axes, const EXPRKGridAxis* axes, int num_species,
                    const EXPRKGridSpecies* species, EXPRKGridLayout layout) {
  RUN(replaced(phi,
               exprk_grid_operator(&phi->core.op, num_axes, axes, num_species, species, layout)));
}

int EXPRKPhiSetKronecker(EXPRKPhi phi, int num_axes, int num_species, const SUNMatrix* factors,
                         EXPRKGridLayout layout) {
  RUN(replaced(phi,
               exprk_operator_set_factors(&phi->core.op, num_axes, num_species, factors, layout)));
}

int EXPRKPhiSetSymmetric(EXPRKPhi phi, sunbooleantype symmetric) {
  RUN((phi->core.op.claimed_symmetric = symmetric, 0));
}

int EXPRKPhiSetSpectralBounds(EXPRKPhi phi, sunrealtype re_min, sunrealtype re_max,
                              sunrealtype im_max) {
  RUN(replaced(phi, exprk_operator_claim_bounds(&phi->core.op, (Bounds){re_min, re_max, im_max})));
}

int EXPRKPhiSetLinearSolver(EXPRKPhi phi, SUNLinearSolver solver, SUNMatrix work) {
  RUN(replaced(phi, exprk_shifted_attach(&phi->core.shifted, solver, work)));
}

/* ---- Options and counters ---- */

int EXPRKPhiSetEngineByName(EXPRKPhi phi, const char* name) {
  RUN(exprk_phi_set_engine(&phi->core, name));
}

int EXPRKPhiSetMaxKrylovDim(EXPRKPhi phi, int max_dim) {
  RUN(exprk_phi_set_max_dim(&phi->core, max_dim));
}

int EXPRKPhiSetNumThreads(EXPRKPhi phi, int n) {
  RUN(exprk_space_set_threads(&phi->core.space, n));
}

int EXPRKPhiSetTunedKernels(EXPRKPhi phi, sunbooleantype on) {
  RUN((exprk_space_set_tuned(&phi->core.space, on), 0));
}

int EXPRKPhiSetErrHandlerFn(EXPRKPhi phi, EXPRKErrHandlerFn handler, void* data) {
  RUN_ANY_TIME((phi->core.reporter.handler = handler, phi->core.reporter.data = data, 0));
}

#define GIVE(out, value)                                                               \
  ENTER_TO_READ();                                                                     \
  if (!(out)) return exprk_conclude_with(&entry, ARK_ILL_INPUT, "the output is NULL"); \
  *(out) = (value);                                                                    \
  return ARK_SUCCESS

int EXPRKPhiGetEngineName(EXPRKPhi phi, const char** name) {
  GIVE(name, exprk_phi_engine_name(&phi->core));
}

int EXPRKPhiGetNumOperatorProducts(EXPRKPhi phi, long int* count) {
  GIVE(count, phi->core.op.num_products);
}

int EXPRKPhiGetNumShiftedSolves(EXPRKPhi phi, long int* count) {
  GIVE(count, phi->core.shifted.num_solves);
}

int EXPRKPhiGetCurrentGamma(EXPRKPhi phi, sunrealtype* gamma) {
  GIVE(gamma, phi->core.shifted.gamma);
}
