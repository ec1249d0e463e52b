/* Linked into the ARKStep examples. With TIGHTEN in its environment, an example runs at a hundredth
 * of its scalar tolerances. */
#include <arkode/arkode_arkstep.h>
#include <stdlib.h>

#if SUNDIALS_VERSION_MAJOR * 100 + SUNDIALS_VERSION_MINOR >= 701
#define CALL(prefix, suffix) prefix##ARKode##suffix
#else
#define CALL(prefix, suffix) prefix##ARKStep##suffix
#endif

int CALL(__real_, SStolerances)(void* mem, sunrealtype rtol, sunrealtype atol);
int CALL(__wrap_, SStolerances)(void* mem, sunrealtype rtol, sunrealtype atol);

int CALL(__wrap_, SStolerances)(void* mem, sunrealtype rtol, sunrealtype atol) {
  if (!getenv("TIGHTEN")) return CALL(__real_, SStolerances)(mem, rtol, atol);
  CALL(, SetMaxNumSteps)(mem, -1);
  return CALL(__real_, SStolerances)(mem, rtol / 100, atol / 100);
}
