/* Printing the counters and the options, and naming flags. */
#include <stdlib.h>
#include <string.h>

#include "api/handle.h"

/* ---- Statistics ---- */

typedef struct {
  FILE* file;
  bool csv, begun;
} Printer;

static void print_text(Printer* printer, const char* label, const char* text) {
  if (printer->csv) {
    (void)fprintf(printer->file, "%s%s,%s", printer->begun ? "," : "", label, text);
  } else {
    (void)fprintf(printer->file, "%-29s = %s\n", label, text);
  }
  printer->begun = true;
}

static void print_number(Printer* printer, const char* label, double value) {
  char text[32];
  (void)snprintf(text, sizeof text, "%.15g", value);
  print_text(printer, label, text);
}

typedef struct {
  const char* label;
  int (*get)(void* mem, long int* count);
} Counter;

static void print_counters(Printer* printer, void* mem, const Counter* counters) {
  for (; counters->label; counters++) {
    long count = 0;
    counters->get(mem, &count);
    print_number(printer, counters->label, (double)count);
  }
}

static const Counter STEP_COUNTERS[] = {{"Steps", EXPRKStepGetNumSteps},
                                        {"Adams steps", EXPRKStepGetNumAdamsSteps},
                                        {"Steps with a stiff g", EXPRKStepGetNumStiffSteps},
                                        {"Step attempts", EXPRKStepGetNumStepAttempts},
                                        {"Stability limited steps", EXPRKStepGetNumExpSteps},
                                        {"Accuracy limited steps", EXPRKStepGetNumAccSteps},
                                        {"Error test fails", EXPRKStepGetNumErrTestFails},
                                        {"Recoverable step fails", EXPRKStepGetNumStepSolveFails},
                                        {"Inequality constraint fails", EXPRKStepGetNumConstrFails},
                                        {"Root fn evals", EXPRKStepGetNumGEvals},
                                        {"Phi calls", EXPRKStepGetNumPhiCalls},
                                        {"Operator products", EXPRKStepGetNumOperatorProducts},
                                        {"Shifted solves", EXPRKStepGetNumShiftedSolves},
                                        {"LS setups", EXPRKStepGetNumLinSolvSetups},
                                        {"Jac fn evals", EXPRKStepGetNumJacEvals},
                                        {"LS RHS fn evals", EXPRKStepGetNumLinRhsEvals},
                                        {"Prec setup evals", EXPRKStepGetNumPrecEvals},
                                        {"Prec solves", EXPRKStepGetNumPrecSolves},
                                        {"LS iters", EXPRKStepGetNumLinIters},
                                        {"LS fails", EXPRKStepGetNumLinConvFails},
                                        {"Jac-times setups", EXPRKStepGetNumJTSetupEvals},
                                        {"Jac-times evals", EXPRKStepGetNumJtimesEvals},
                                        {NULL, NULL}};

static const Counter MASS_COUNTERS[] = {{"Mass setups", EXPRKStepGetNumMassSetups},
                                        {"Mass solves", EXPRKStepGetNumMassSolves},
                                        {"Mass Prec setup evals", EXPRKStepGetNumMassPrecEvals},
                                        {"Mass Prec solves", EXPRKStepGetNumMassPrecSolves},
                                        {"Mass LS iters", EXPRKStepGetNumMassIters},
                                        {"Mass LS fails", EXPRKStepGetNumMassConvFails},
                                        {"Mass-times setups", EXPRKStepGetNumMTSetups},
                                        {"Mass-times evals", EXPRKStepGetNumMassMult},
                                        {NULL, NULL}};

static void print_rejection(Printer* printer, const char* reason, long count) {
  char label[64];
  (void)snprintf(label, sizeof label, "Rejected by %s", reason);
  print_number(printer, label, (double)count);
}

static void print_rejections(Printer* printer, const Driver* d) {
  for (int i = 0; exprk_check_reason(i); i++) {
    print_rejection(printer, exprk_check_reason(i), d->checks.rejections[i]);
  }
  for (int status = 1; status < NUM_RETRIES; status++) {
    print_rejection(printer, exprk_retry_reason(status), d->tally.retries[status]);
  }
}

int EXPRKStepPrintAllStats(void* mem, FILE* file, SUNOutputFormat format) {
  ENTER_TO_READ(s);
  if (!file) return REFUSE(s, "the file is NULL");
  if (format != SUN_OUTPUTFORMAT_TABLE && format != SUN_OUTPUTFORMAT_CSV) {
    return REFUSE(s, "the format must be SUN_OUTPUTFORMAT_TABLE or SUN_OUTPUTFORMAT_CSV");
  }
  Printer printer = {file, format == SUN_OUTPUTFORMAT_CSV, false};
  double h_next = 0;
  EXPRKStepGetCurrentStep(mem, &h_next);
  print_number(&printer, printer.csv ? "Time" : "Current time", s->driver.state.now.t);
  print_counters(&printer, mem, STEP_COUNTERS);
  if (s->problem.mass.core.solver.solver) print_counters(&printer, mem, MASS_COUNTERS);
  print_number(&printer, "Explicit RHS fn evals", (double)s->problem.equation.num_fe);
  print_number(&printer, "Implicit RHS fn evals", (double)s->problem.equation.num_fi);
  print_number(&printer, "Initial step size", s->driver.sizes.first);
  print_number(&printer, "Last step size", s->driver.state.h_last);
  print_number(&printer, "Current step size", h_next);
  print_text(&printer, "Method", exprk_method_name(&s->scheme.method));
  print_text(&printer, "Phi engine", exprk_phi_engine_name(&s->phi));
  print_rejections(&printer, &s->driver);
  if (printer.csv) (void)fputc('\n', file);
  return ARK_SUCCESS;
}

/* ---- Options ---- */

int EXPRKStepWriteParameters(void* mem, FILE* file) {
  ENTER_TO_READ(s);
  if (!file) return REFUSE(s, "the file is NULL");
  Printer printer = {file, false, false};
  const Tolerances* tolerances = &s->problem.tolerances;
  const ControllerOptions* controller = &s->driver.controller.options;
  const char* concurrency = NULL;
  EXPRKStepGetStageConcurrency(mem, NULL, &concurrency);
  print_text(&printer, "Method", exprk_method_name(&s->scheme.method));
  print_text(&printer, "Phi engine", exprk_phi_engine_name(&s->phi));
  print_text(&printer, "Vector kernels", s->phi.space.tuned ? "tuned" : "generic");
  print_text(&printer, "Stages", concurrency);
  print_text(&printer, "Error weights",
             tolerances->function ? "user function"
             : tolerances->atols  ? "vector atol"
                                  : "scalar atol");
  const struct {
    const char* label;
    double value;
  } numbers[] = {{"Method order", s->scheme.method.order},
                 {"Threads", s->phi.space.requested_threads},
                 {"Maximum Krylov dimension", s->phi.context.max_dim},
                 {"Relative tolerance", tolerances->rtol},
                 {"Absolute tolerance", tolerances->atol},
                 {"Fixed step size", s->problem.tolerances.fixed_step},
                 {"Initial step size", s->driver.limits.first_step},
                 {"Minimum step size", s->driver.limits.min_step},
                 {"Maximum step size", s->driver.limits.max_step},
                 {"Maximum steps", (double)s->driver.limits.max_steps},
                 {"Maximum error test fails", s->driver.limits.max_error_failures},
                 {"Maximum recoverable fails", s->driver.limits.max_retries},
                 {"Maximum constraint fails", s->driver.limits.max_constraint_failures},
                 {"Maximum Jacobian age", (double)s->problem.jacobian.options.max_age},
                 {"Controller", controller->kind},
                 {"Safety factor", controller->safety},
                 {"Error bias", controller->bias},
                 {"Maximum growth", controller->max_growth},
                 {"Maximum first growth", controller->max_first_growth},
                 {"Minimum reduction", controller->min_reduction},
                 {"CFL fraction", controller->cfl_fraction}};
  for (size_t i = 0; i < sizeof numbers / sizeof *numbers; i++) {
    print_number(&printer, numbers[i].label, numbers[i].value);
  }
  return ARK_SUCCESS;
}

void EXPRKStepPrintMem(void* mem, FILE* file) {
  if (!file) file = stdout;
  if (EXPRKStepWriteParameters(mem, file) == 0) {
    EXPRKStepPrintAllStats(mem, file, SUN_OUTPUTFORMAT_TABLE);
  }
}

/* ---- Names of flags ---- */

typedef struct {
  long flag;
  const char* name;
} FlagName;

#define NAMED(flag) \
  { flag, #flag }

static char* copy_name(const FlagName* names, long flag) {
  while (names->flag != flag && names[1].name) names++;
  const char* name = names->flag == flag ? names->name : "NONE";
  const size_t size = strlen(name) + 1;
  char* copy = malloc(size);
  return copy ? memcpy(copy, name, size) : NULL;
}

static const FlagName ARK_FLAGS[] = {NAMED(ARK_SUCCESS),
                                     NAMED(ARK_TSTOP_RETURN),
                                     NAMED(ARK_ROOT_RETURN),
                                     NAMED(ARK_WARNING),
                                     NAMED(ARK_TOO_MUCH_WORK),
                                     NAMED(ARK_TOO_MUCH_ACC),
                                     NAMED(ARK_ERR_FAILURE),
                                     NAMED(ARK_CONV_FAILURE),
                                     NAMED(ARK_LINIT_FAIL),
                                     NAMED(ARK_LSETUP_FAIL),
                                     NAMED(ARK_LSOLVE_FAIL),
                                     NAMED(ARK_RHSFUNC_FAIL),
                                     NAMED(ARK_FIRST_RHSFUNC_ERR),
                                     NAMED(ARK_REPTD_RHSFUNC_ERR),
                                     NAMED(ARK_UNREC_RHSFUNC_ERR),
                                     NAMED(ARK_RTFUNC_FAIL),
                                     NAMED(ARK_LFREE_FAIL),
                                     NAMED(ARK_MASSINIT_FAIL),
                                     NAMED(ARK_MASSSETUP_FAIL),
                                     NAMED(ARK_MASSSOLVE_FAIL),
                                     NAMED(ARK_MASSFREE_FAIL),
                                     NAMED(ARK_MASSMULT_FAIL),
                                     NAMED(ARK_CONSTR_FAIL),
                                     NAMED(ARK_MEM_FAIL),
                                     NAMED(ARK_MEM_NULL),
                                     NAMED(ARK_ILL_INPUT),
                                     NAMED(ARK_NO_MALLOC),
                                     NAMED(ARK_BAD_K),
                                     NAMED(ARK_BAD_T),
                                     NAMED(ARK_BAD_DKY),
                                     NAMED(ARK_TOO_CLOSE),
                                     NAMED(ARK_VECTOROP_ERR),
                                     NAMED(ARK_NLS_INIT_FAIL),
                                     NAMED(ARK_NLS_SETUP_FAIL),
                                     NAMED(ARK_NLS_SETUP_RECVR),
                                     NAMED(ARK_NLS_OP_ERR),
                                     NAMED(ARK_INNERSTEP_ATTACH_ERR),
                                     NAMED(ARK_INNERSTEP_FAIL),
                                     NAMED(ARK_OUTERTOINNER_FAIL),
                                     NAMED(ARK_INNERTOOUTER_FAIL),
                                     NAMED(ARK_POSTPROCESS_STEP_FAIL),
                                     NAMED(ARK_POSTPROCESS_STAGE_FAIL),
                                     NAMED(ARK_USER_PREDICT_FAIL),
                                     NAMED(ARK_INTERP_FAIL),
                                     NAMED(ARK_INVALID_TABLE),
                                     NAMED(ARK_CONTEXT_ERR),
                                     NAMED(ARK_UNRECOGNIZED_ERROR),
                                     NAMED(ARK_PRESTEPFN_FAIL),
                                     NAMED(ARK_POSTSTEPFN_FAIL),
                                     NAMED(ARK_PRERHSFN_FAIL),
#ifdef ARK_INTERP_NONE
                                     NAMED(ARK_INTERP_NONE),
#endif
#ifdef ARK_RELAX_FAIL
                                     NAMED(ARK_RELAX_FAIL),
#endif
#ifdef ARK_RELAX_MEM_NULL
                                     NAMED(ARK_RELAX_MEM_NULL),
#endif
#ifdef ARK_RELAX_FUNC_FAIL
                                     NAMED(ARK_RELAX_FUNC_FAIL),
#endif
#ifdef ARK_RELAX_JAC_FAIL
                                     NAMED(ARK_RELAX_JAC_FAIL),
#endif
#ifdef ARK_CONTROLLER_ERR
                                     NAMED(ARK_CONTROLLER_ERR),
#endif
#ifdef ARK_STEPPER_UNSUPPORTED
                                     NAMED(ARK_STEPPER_UNSUPPORTED),
#endif
#ifdef ARK_DOMEIG_FAIL
                                     NAMED(ARK_DOMEIG_FAIL),
#endif
#ifdef ARK_MAX_STAGE_LIMIT_FAIL
                                     NAMED(ARK_MAX_STAGE_LIMIT_FAIL),
#endif
#ifdef ARK_SUNSTEPPER_ERR
                                     NAMED(ARK_SUNSTEPPER_ERR),
#endif
#ifdef ARK_STEP_DIRECTION_ERR
                                     NAMED(ARK_STEP_DIRECTION_ERR),
#endif
#ifdef ARK_ADJ_CHECKPOINT_FAIL
                                     NAMED(ARK_ADJ_CHECKPOINT_FAIL),
#endif
#ifdef ARK_ADJ_RECOMPUTE_FAIL
                                     NAMED(ARK_ADJ_RECOMPUTE_FAIL),
#endif
#ifdef ARK_SUNADJSTEPPER_ERR
                                     NAMED(ARK_SUNADJSTEPPER_ERR),
#endif
#ifdef ARK_DEE_FAIL
                                     NAMED(ARK_DEE_FAIL),
#endif
#ifdef ARK_STEP_H0_FAIL
                                     NAMED(ARK_STEP_H0_FAIL),
#endif
                                     {0, NULL}};

char* EXPRKStepGetReturnFlagName(long int flag) { return copy_name(ARK_FLAGS, flag); }

char* EXPRKStepGetLinReturnFlagName(long int flag) {
  static const FlagName names[] = {NAMED(ARKLS_SUCCESS),        NAMED(ARKLS_MEM_NULL),
                                   NAMED(ARKLS_LMEM_NULL),      NAMED(ARKLS_ILL_INPUT),
                                   NAMED(ARKLS_MEM_FAIL),       NAMED(ARKLS_PMEM_NULL),
                                   NAMED(ARKLS_MASSMEM_NULL),   NAMED(ARKLS_JACFUNC_UNRECVR),
                                   NAMED(ARKLS_JACFUNC_RECVR),  NAMED(ARKLS_MASSFUNC_UNRECVR),
                                   NAMED(ARKLS_MASSFUNC_RECVR), NAMED(ARKLS_SUNMAT_FAIL),
                                   NAMED(ARKLS_SUNLS_FAIL),     {0, NULL}};
  return copy_name(names, flag);
}
