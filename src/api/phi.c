/* The public face of the phi module, <exprk/phi.h>. */
#include <exprk/phi.h>
#include <math.h>
#include <stdlib.h>

#include "base/entry.h"
#include "operator/forms/entries.h"
#include "phi/columns/columns.h"

static const uint64_t MAGIC = 0x4558505250484931U;
static const double DEFAULT_TOLERANCE = 1e-12;

struct EXPRKPhi_ {
  uint64_t magic;
  Phi core;
  Promise promise;
  Columns columns;
  Buffer addresses; /* of the vectors of a call, to find one that is repeated */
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
  exprk_columns_free(&(*phi)->columns, &(*phi)->core.space);
  exprk_release(&(*phi)->addresses);
  exprk_phi_free(&(*phi)->core);
  (*phi)->magic = 0;
  free(*phi);
  *phi = NULL;
}

/* ---- Applying ---- */

static int check_inputs(Phi* core, double h, int count, const N_Vector* v, bool may_be_null) {
  Reporter* reporter = &core->reporter;
  if (!isfinite(h)) return FAIL(reporter, ARK_ILL_INPUT, "h is not finite");
  if (!v) return FAIL(reporter, ARK_ILL_INPUT, "the array v is NULL");
  for (int k = 0; k < count; k++) {
    if (!v[k] && may_be_null) continue;
    TRY(exprk_space_check(&core->space, v[k], may_be_null || count > 1 ? "an input vector" : "v"));
    if (!exprk_is_finite(&core->space, v[k])) {
      return FAIL(reporter, ARK_ILL_INPUT, "v[%d] has a non-finite entry", k);
    }
  }
  return 0;
}

static int check_nodes(Reporter* reporter, int num_nodes, const double* rho, const N_Vector* w) {
  if (num_nodes < 1 || !rho || !w) {
    return FAIL(reporter, ARK_ILL_INPUT, "there must be at least one node, and rho and w for each");
  }
  for (int i = 0; i < num_nodes; i++) {
    if (rho[i] >= 0 && isfinite(rho[i])) continue;
    return FAIL(reporter, ARK_ILL_INPUT, "rho[%d] is %g; nodes must be finite and non-negative", i,
                rho[i]);
  }
  return 0;
}

typedef struct {
  uintptr_t address;
  ptrdiff_t output; /* its index in w; negative for an input */
} Use;

static int compare_uses(const void* first, const void* second) {
  const Use *a = first, *b = second;
  if (a->address != b->address) return a->address < b->address ? -1 : 1;
  return (a->output > b->output) - (a->output < b->output);
}

static int check_outputs(EXPRKPhi phi, int num_inputs, const N_Vector* v, ptrdiff_t num_outputs,
                         const N_Vector* w) {
  Reporter* reporter = &phi->core.reporter;
  for (ptrdiff_t i = 0; i < num_outputs; i++) {
    TRY(exprk_space_check(&phi->core.space, w[i], "an output vector"));
  }
  const ptrdiff_t count = num_inputs + num_outputs;
  Use* uses = RESERVE(&phi->addresses, count, Use);
  if (!uses) return OUT_OF_MEMORY(reporter, "a list of vectors");
  for (ptrdiff_t i = -num_inputs; i < num_outputs; i++) {
    uses[num_inputs + i] = (Use){(uintptr_t)(i < 0 ? v[num_inputs + i] : w[i]), i};
  }
  qsort(uses, (size_t)count, sizeof *uses, compare_uses);
  for (ptrdiff_t i = 1; i < count; i++) {
    if (uses[i].output < 0 || uses[i].address != uses[i - 1].address) continue;
    return FAIL(reporter, ARK_ILL_INPUT, "w[%td] is also an input or another output",
                uses[i].output);
  }
  return 0;
}

static int renew_matrix(Operator* op) {
  if (!exprk_operator_is_outdated(op)) return 0;
  const int status = exprk_operator_inspect_matrix(op, op->source, "A");
  return status > 0 ? ARK_ILL_INPUT : status;
}

static int apply(EXPRKPhi phi, PhiRequest all) {
  Phi* core = &phi->core;
  if (all.order < 0 || all.order > MAX_PHI_ORDER) {
    return FAIL(&core->reporter, ARK_ILL_INPUT, "the order p is %d; it must be from 0 to %d",
                all.order, MAX_PHI_ORDER);
  }
  TRY(check_inputs(core, all.h, all.order + 1, all.v, true));
  TRY(check_nodes(&core->reporter, all.num_nodes, all.rho, all.out));
  TRY(check_outputs(phi, all.order + 1, all.v, all.num_nodes, all.out));
  TRY(renew_matrix(&core->op));
  phi->columns.served = NULL;
  const int status = exprk_phi_apply_alone(core, &phi->promise, all);
  return status > 0 ? ARK_CONV_FAILURE : status;
}

int EXPRKPhiApply(EXPRKPhi phi, sunrealtype h, int p, const N_Vector* v, int num_nodes,
                  const sunrealtype* rho, const N_Vector* w) {
  RUN(apply(phi, (PhiRequest){h, p, v, num_nodes, rho, .out = w, .slot = NO_SLOT}));
}

static int propagate(EXPRKPhi phi, ColumnRequest all) {
  Phi* core = &phi->core;
  if (all.num_columns < 1) {
    return FAIL(&core->reporter, ARK_ILL_INPUT, "there must be at least one column, not %d",
                all.num_columns);
  }
  TRY(check_inputs(core, all.h, all.num_columns, all.v, false));
  TRY(check_nodes(&core->reporter, all.num_nodes, all.rho, all.w));
  TRY(check_outputs(phi, all.num_columns, all.v, (ptrdiff_t)all.num_nodes * all.num_columns,
                    all.w));
  for (int i = 1; i < all.num_nodes; i++) {
    if (all.rho[i] >= all.rho[i - 1]) continue;
    return FAIL(&core->reporter, ARK_ILL_INPUT, "rho[%d] is below rho[%d]; sort the nodes", i,
                i - 1);
  }
  TRY(renew_matrix(&core->op));
  const int status = exprk_propagate(&phi->columns, core, &phi->promise, &all);
  return status > 0 ? ARK_CONV_FAILURE : status;
}

int EXPRKPhiPropagate(EXPRKPhi phi, sunrealtype h, N_Vector v, int num_nodes,
                      const sunrealtype* rho, const N_Vector* w) {
  RUN(propagate(phi, (ColumnRequest){h, 1, &v, num_nodes, rho, w}));
}

int EXPRKPhiPropagateColumns(EXPRKPhi phi, sunrealtype h, int num_columns, const N_Vector* v,
                             int num_nodes, const sunrealtype* rho, const N_Vector* w) {
  RUN(propagate(phi, (ColumnRequest){h, num_columns, v, num_nodes, rho, w}));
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
  if (status == 0) phi->columns.served = NULL;
  return status > 0 ? ARK_ILL_INPUT : status;
}

int EXPRKPhiSetMatrix(EXPRKPhi phi, SUNMatrix A) {
  RUN(replaced(phi, exprk_operator_inspect_matrix(&phi->core.op, A, "A")));
}

int EXPRKPhiSetComplexMatrix(EXPRKPhi phi, SUNMatrix re, SUNMatrix im) {
  RUN(replaced(phi, exprk_operator_set_complex_matrix(&phi->core.op, re, im)));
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

int EXPRKPhiSetBlocks(EXPRKPhi phi, int block_size, const sunrealtype* blocks,
                      EXPRKGridLayout layout) {
  RUN(replaced(phi, exprk_operator_set_blocks(&phi->core.op, block_size, blocks, false, layout)));
}

int EXPRKPhiSetComplexBlocks(EXPRKPhi phi, int block_size, const sunrealtype* blocks,
                             EXPRKGridLayout layout) {
  RUN(replaced(phi, exprk_operator_set_blocks(&phi->core.op, block_size, blocks, true, layout)));
}

int EXPRKPhiSetCoupledGrid(EXPRKPhi phi, int num_axes, const EXPRKGridAxis* axes, int num_species,
                           const sunrealtype* diffusion, EXPRKMatrixSymbolFn symbol, void* data,
                           EXPRKGridLayout layout) {
  const Coupling coupling = {num_species, false, diffusion, symbol, data};
  RUN(replaced(phi, exprk_coupled_grid_operator(&phi->core.op, num_axes, axes, &coupling, layout)));
}

int EXPRKPhiSetComplexGrid(EXPRKPhi phi, int num_axes, const EXPRKGridAxis* axes, int num_species,
                           const sunrealtype* diffusion, EXPRKMatrixSymbolFn symbol, void* data,
                           EXPRKGridLayout layout) {
  const Coupling coupling = {num_species, true, diffusion, symbol, data};
  RUN(replaced(phi, exprk_coupled_grid_operator(&phi->core.op, num_axes, axes, &coupling, layout)));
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

int EXPRKPhiSetComplexKronecker(EXPRKPhi phi, int num_axes, int num_species, const SUNMatrix* re,
                                const SUNMatrix* im, EXPRKGridLayout layout) {
  RUN(replaced(phi, exprk_operator_set_complex_factors(&phi->core.op, num_axes, num_species, re, im,
                                                       layout)));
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
  RUN((phi->columns.served = NULL, exprk_phi_set_engine(&phi->core, name)));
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
  GIVE(name, phi->columns.served ? phi->columns.served->name : exprk_phi_engine_name(&phi->core));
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
