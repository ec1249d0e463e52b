/* Options from a command line, under ARKODE's keys. */
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "api/adapter.h"
#include "api/handle.h"

/* A key and its setter. Exactly one of the functions is set, and its type gives the values. */
typedef struct {
  const char* key;
  int (*bare)(void*);
  int (*integer)(void*, int);
  int (*count)(void*, long);
  int (*real)(void*, sunrealtype);
  int (*two_reals)(void*, sunrealtype, sunrealtype);
  int (*word)(void*, const char*);
  int (*two_words)(void*, const char*, const char*);
} Option;

static int write_parameters(void* mem) { return EXPRKStepWriteParameters(mem, stdout); }

static int set_logging(void* mem, int on) { return EXPRKStepSetLogging(mem, on, NULL); }

static int set_interpolant_type(void* mem, const char* name) {
  (void)name;
  return EXPRKStepSetInterpolantType(mem, 0);
}

#if HAVE_ACCUMULATED_ERROR
static int set_accumulation(void* mem, const char* name) {
  static const char* const names[] = {[ARK_ACCUMERROR_NONE] = "ARK_ACCUMERROR_NONE",
                                      [ARK_ACCUMERROR_MAX] = "ARK_ACCUMERROR_MAX",
                                      [ARK_ACCUMERROR_SUM] = "ARK_ACCUMERROR_SUM",
                                      [ARK_ACCUMERROR_AVG] = "ARK_ACCUMERROR_AVG"};
  for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
    if (strcmp(name, names[i]) == 0) return EXPRKStepSetAccumulatedErrorType(mem, (ARKAccumError)i);
  }
  return exprk_refuse(mem, "EXPRKStepSetOptions", ARK_ILL_INPUT,
                      "the accumulated error type must be ARK_ACCUMERROR_NONE, _MAX, _SUM or _AVG");
}
#endif

static const Option OPTIONS[] = {
    {"adaptivity_adjustment", .integer = EXPRKStepSetAdaptivityAdjustment},
    {"autonomous", .integer = EXPRKStepSetAutonomous},
    {"cfl_fraction", .real = EXPRKStepSetCFLFraction},
    {"clear_stop_time", .bare = EXPRKStepClearStopTime},
    {"deduce_implicit_rhs", .integer = EXPRKStepSetDeduceImplicitRhs},
    {"delta_gamma_max", .real = EXPRKStepSetDeltaGammaMax},
    {"eps_lin", .real = EXPRKStepSetEpsLin},
    {"error_bias", .real = EXPRKStepSetErrorBias},
    {"explicit", .bare = EXPRKStepSetExplicit},
    {"fixed_step", .real = EXPRKStepSetFixedStep},
    {"fixed_step_bounds", .two_reals = EXPRKStepSetFixedStepBounds},
    {"imex", .bare = EXPRKStepSetImEx},
    {"implicit", .bare = EXPRKStepSetImplicit},
    {"init_step", .real = EXPRKStepSetInitStep},
    {"interpolant_degree", .integer = EXPRKStepSetInterpolantDegree},
    {"interpolant_type", .word = set_interpolant_type},
    {"interpolate_stop_time", .integer = EXPRKStepSetInterpolateStopTime},
    {"jac_eval_frequency", .count = EXPRKStepSetJacEvalFrequency},
    {"linear", .integer = EXPRKStepSetLinear},
    {"linear_solution_scaling", .integer = EXPRKStepSetLinearSolutionScaling},
    {"logging", .integer = set_logging},
    {"ls_norm_factor", .real = EXPRKStepSetLSNormFactor},
    {"lsetup_frequency", .integer = EXPRKStepSetLSetupFrequency},
    {"mass_eps_lin", .real = EXPRKStepSetMassEpsLin},
    {"mass_ls_norm_factor", .real = EXPRKStepSetMassLSNormFactor},
    {"max_cfail_growth", .real = EXPRKStepSetMaxCFailGrowth},
    {"max_conv_fails", .integer = EXPRKStepSetMaxConvFails},
    {"max_efail_growth", .real = EXPRKStepSetMaxEFailGrowth},
    {"max_err_test_fails", .integer = EXPRKStepSetMaxErrTestFails},
    {"max_first_growth", .real = EXPRKStepSetMaxFirstGrowth},
    {"max_growth", .real = EXPRKStepSetMaxGrowth},
    {"max_hnil_warns", .integer = EXPRKStepSetMaxHnilWarns},
    {"max_nonlin_iters", .integer = EXPRKStepSetMaxNonlinIters},
    {"max_num_constr_fails", .integer = EXPRKStepSetMaxNumConstrFails},
    {"max_num_steps", .count = EXPRKStepSetMaxNumSteps},
    {"max_step", .real = EXPRKStepSetMaxStep},
    {"max_vectors", .integer = EXPRKStepSetMaxVectors},
    {"method", .word = EXPRKStepSetMethodByName},
    {"min_reduction", .real = EXPRKStepSetMinReduction},
    {"min_step", .real = EXPRKStepSetMinStep},
    {"no_inactive_root_warn", .bare = EXPRKStepSetNoInactiveRootWarn},
    {"nonlin_conv_coef", .real = EXPRKStepSetNonlinConvCoef},
    {"nonlin_crdown", .real = EXPRKStepSetNonlinCRDown},
    {"nonlin_rdiv", .real = EXPRKStepSetNonlinRDiv},
    {"nonlinear", .bare = EXPRKStepSetNonlinear},
    {"order", .integer = EXPRKStepSetOrder},
    {"phi", .word = EXPRKStepSetPhiByName},
    {"predictor_method", .integer = EXPRKStepSetPredictorMethod},
    {"safety_factor", .real = EXPRKStepSetSafetyFactor},
    {"scalar_tolerances", .two_reals = EXPRKStepSStolerances},
    {"small_num_efails", .integer = EXPRKStepSetSmallNumEFails},
    {"step_direction", .real = EXPRKStepSetStepDirection},
    {"stop_time", .real = EXPRKStepSetStopTime},
    {"table_names", .two_words = EXPRKStepSetTableName},
    {"use_compensated_sums", .integer = EXPRKStepSetUseCompensatedSums},
    {"write_parameters", .bare = write_parameters},
#if HAVE_ACCUMULATED_ERROR
    {"accumulated_error_type", .word = set_accumulation},
    {"reset_accumulated_error", .bare = EXPRKStepResetAccumulatedError},
#endif
};

static const Option* find_option(const char* key) {
  for (size_t i = 0; i < sizeof OPTIONS / sizeof *OPTIONS; i++) {
    if (strcmp(key, OPTIONS[i].key) == 0) return &OPTIONS[i];
  }
  return NULL;
}

static int num_values(const Option* option) {
  return option->bare ? 0 : option->two_reals || option->two_words ? 2 : 1;
}

/* Words stay as they are. Counts may be written as 1e6. */
static int read_number(Handle* s, const Option* option, const char* text, double* number) {
  if (!text) return FAIL(&s->phi.reporter, ARK_ILL_INPUT, "a value of %s is NULL", option->key);
  if (option->word || option->two_words) return 0;
  HOLD_DEFAULT_MODE();
  char* end = NULL;
  *number = strtod(text, &end);
  const bool whole = option->integer || option->count;
  const double limit = option->integer ? INT_MAX : (double)LONG_MAX;
  const bool fits = !whole || (fabs(*number) < limit && *number == trunc(*number));
  if (end != text && *end == '\0' && fits) return 0;
  return FAIL(&s->phi.reporter, ARK_ILL_INPUT, "the option %s takes %s, not \"%s\"", option->key,
              whole ? "an integer" : "a number", text);
}

static int call_setter(void* mem, const Option* option, char* const* words, const double* numbers) {
  if (option->integer) return option->integer(mem, (int)numbers[0]);
  if (option->count) return option->count(mem, (long)numbers[0]);
  if (option->real) return option->real(mem, numbers[0]);
  if (option->two_reals) return option->two_reals(mem, numbers[0], numbers[1]);
  if (option->word) return option->word(mem, words[0]);
  if (option->two_words) return option->two_words(mem, words[0], words[1]);
  return option->bare(mem);
}

/* What follows "id." in an argument, or NULL. */
static const char* key_of(const char* argument, const char* id) {
  const size_t length = strlen(id);
  const bool is_ours = argument && strncmp(argument, id, length) == 0 && argument[length] == '.';
  return is_ours ? argument + length + 1 : NULL;
}

int EXPRKStepSetOptions(void* mem, const char* id, const char* file_name, int argc, char* argv[]) {
  ENTER_TO_READ(s);
  exprk_close_entry(&entry); /* a setter's handler may jump past this function */
  if (file_name && *file_name) return REFUSE(s, "options cannot be read from a file");
  bool writes = false; /* as in ARKODE, once all the options are set */
  for (int i = 1; argv && i < argc; i++) {
    const char* key = key_of(argv[i], id && *id ? id : "arkode");
    if (!key) continue;
    const Option* option = find_option(key);
    if (!option) {
      return REFUSE(
          s, "unknown option \"%s\"; the keys are ARKODE's, logging, max_vectors, method and phi",
          key);
    }
    const int count = num_values(option);
    if (i + count >= argc) return REFUSE(s, "the option %s lacks a value", key);
    double numbers[2] = {0};
    for (int k = 0; k < count; k++) {
      TRY(REPORT(s, read_number(s, option, argv[i + 1 + k], &numbers[k])));
    }
    writes |= option->bare == write_parameters;
    if (option->bare != write_parameters) TRY(call_setter(mem, option, argv + i + 1, numbers));
    i += count;
  }
  return writes ? write_parameters(mem) : ARK_SUCCESS;
}
