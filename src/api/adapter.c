#include "api/adapter.h"

#include "api/handle.h"

int exprk_set_forcing(void* mem, sunrealtype tshift, sunrealtype tscale, const N_Vector* forcing,
                      int count) {
  ENTER(s);
  if (count < 0 || count > MAX_FORCING || (count > 0 && !forcing) || (count > 1 && tscale == 0)) {
    return REFUSE(s, "the forcing must have from 0 to %d vectors, and a time scale that is not 0",
                  MAX_FORCING);
  }
  s->problem.equation.options.forcing = (Forcing){count, forcing, tshift, count > 1 ? tscale : 1};
  return ARK_SUCCESS;
}

static int full_rhs(Handle* s, double t, N_Vector y, N_Vector ydot) {
  TRY(exprk_space_check(&s->phi.space, y, "y"));
  TRY(exprk_space_check(&s->phi.space, ydot, "ydot"));
  TRY(exprk_state_weigh(&s->driver.state, &s->problem));
  TRY(exprk_mass_prepare(&s->problem, s->driver.state.now.t));
  Point at = {.t = t, .y = y};
  TRY(exprk_find_slope(&s->problem, &at, s->driver.state.now.weights));
  exprk_copy(&s->phi.space, at.slope, ydot);
  forget_slope(&s->pool, &at);
  return 0;
}

int exprk_full_rhs(void* mem, sunrealtype t, N_Vector y, N_Vector ydot) {
  ENTER(s);
  const int status = full_rhs(s, t, y, ydot);
  return REPORT(s, status > 0 ? ARK_UNREC_RHSFUNC_ERR : status);
}

int exprk_set_rtol(void* mem, sunrealtype rtol) {
  ENTER(s);
  if (!(rtol >= 0 && isfinite(rtol))) return REFUSE(s, "rtol is %g; it must not be negative", rtol);
  s->problem.tolerances.rtol = rtol;
  s->problem.tolerances.given = true;
  return ARK_SUCCESS;
}

int exprk_get_context(void* mem, const char* caller, SUNContext* ctx) {
  const Handle* s = exprk_handle(mem, caller);
  if (!s) return ARK_MEM_NULL;
  *ctx = s->problem.ctx;
  return ARK_SUCCESS;
}

int exprk_refuse(void* mem, const char* caller, int flag, const char* message) {
  Handle* s = exprk_handle(mem, caller);
  if (!s) return ARK_MEM_NULL;
  Entry entry = {.reporter = &s->phi.reporter, .function = caller};
  return exprk_conclude_with(&entry, flag, "%s", message);
}
