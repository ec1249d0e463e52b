/* Options for the tolerances and the constraints. */
#include "api/handle.h"

static const double DEFAULT_RTOL = 1e-4, DEFAULT_ATOL = 1e-9; /* ARKODE's */

static int check_tolerance(Handle* s, const char* name, double value) {
  if (value >= 0 && isfinite(value)) return 0;
  return FAIL(&s->phi.reporter, ARK_ILL_INPUT,
              "%s is %g; a tolerance must be finite and not negative", name, value);
}

static void set_tolerances(Problem* p, double rtol, double atol, N_Vector atols,
                           ARKEwtFn function) {
  exprk_give(p->pool, 1, &p->tolerances.atols);
  p->tolerances = (Tolerances){rtol, atol, atols, function, true, false, p->tolerances.fixed_step};
}

void exprk_default_tolerances(Problem* p) {
  set_tolerances(p, DEFAULT_RTOL, DEFAULT_ATOL, NULL, NULL);
  p->tolerances.given = false;
}

/* A step keeps the weights that it began with, unless tolerances change what they mean. */
#define ENTER_TO_SET_TOLERANCES(s) \
  ENTER_UP_TO(s, is_fixed(&(s)->problem) && !(s)->problem.tolerances.given ? BETWEEN_STEPS : BUSY)

int EXPRKStepSStolerances(void* mem, sunrealtype rtol, sunrealtype atol) {
  ENTER_TO_SET_TOLERANCES(s);
  TRY(REPORT(s, check_tolerance(s, "rtol", rtol)));
  TRY(REPORT(s, check_tolerance(s, "atol", atol)));
  if (rtol == 0 && atol == 0) {
    return REFUSE(s, "rtol and atol are both 0; no tolerance can be that tight");
  }
  set_tolerances(&s->problem, rtol, atol, NULL, NULL);
  return ARK_SUCCESS;
}

int EXPRKStepSVtolerances(void* mem, sunrealtype rtol, N_Vector atol) {
  ENTER_TO_SET_TOLERANCES(s);
  Space* space = &s->phi.space;
  TRY(REPORT(s, check_tolerance(s, "rtol", rtol)));
  TRY(REPORT(s, exprk_space_check(space, atol, "atol")));
  if (!atol->ops->nvmin) return REFUSE(s, "a vector of tolerances needs the operation N_VMin");
  TRY(REPORT(s, check_tolerance(s, "an entry of atol",
                                exprk_is_finite(space, atol) ? N_VMin(atol) : NAN)));
  N_Vector copy = NULL;
  TRY(REPORT(s, exprk_take(&s->pool, 1, &copy)));
  exprk_copy(space, atol, copy);
  set_tolerances(&s->problem, rtol, 0, copy, NULL);
  return ARK_SUCCESS;
}

int EXPRKStepWFtolerances(void* mem, ARKEwtFn weights) {
  ENTER_TO_SET_TOLERANCES(s);
  if (!weights) return REFUSE(s, "the error weight function is NULL");
  set_tolerances(&s->problem, s->problem.tolerances.rtol, s->problem.tolerances.atol, NULL,
                 weights);
  return ARK_SUCCESS;
}

int EXPRKStepSetEnsembleSize(void* mem, sunindextype members) {
  ENTER(s);
  Space* space = &s->phi.space;
  if (members > 1 && !is_whole_array(space)) {
    return REFUSE(s, "an ensemble needs a serial, OpenMP or pthreads vector");
  }
  if (members < 1 || space->local_length % members != 0) {
    return REFUSE(s, "the number of members is %ld; it must be positive and divide the length, %ld",
                  (long)members, (long)space->local_length);
  }
  space->members = members;
  return ARK_SUCCESS;
}

int EXPRKStepGetErrWeights(void* mem, N_Vector weights) {
  ENTER_ANY_TIME(s);
  TRY(REPORT(s, exprk_space_check_locally(&s->phi.space, weights, "the output")));
  const Point* now = &s->driver.state.now;
  if (entry.phase != IDLE && s->problem.tolerances.function) { /* which may be the caller */
    if (!now->weights) return exprk_admit(&entry, IDLE);
    exprk_copy(&s->phi.space, now->weights, weights);
    return ARK_SUCCESS;
  }
  return REPORT(s, exprk_error_weights(&s->problem, now->y, weights, NULL));
}

int EXPRKStepGetResWeights(void* mem, N_Vector weights) {
  return EXPRKStepGetErrWeights(mem, weights);
}

int EXPRKStepSetConstraints(void* mem, N_Vector constraints) {
  ENTER_BETWEEN_STEPS(s);
  return REPORT(s, exprk_set_constraints(&s->problem, constraints));
}
