/* The smallest program that needs ARKODE's headers and its library. */
#include <sundials/sundials_config.h>

#ifndef SUNDIALS_DOUBLE_PRECISION
#error another_precision
#endif

#include <arkode/arkode.h>

int main(void) {
  ARKodeButcherTable_Free(NULL);
  return 0;
}
