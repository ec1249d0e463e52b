/* The size of a step that has none before it. */
#ifndef EXPRK_DRIVER_FIRST_STEP_H
#define EXPRK_DRIVER_FIRST_STEP_H

#include "driver/driver.h"

/* `distance` is how far the caller means to go. Also sets the first order, if it `chooses_order`.
 */
int exprk_first_step(Driver* d, double distance, bool chooses_order, double* h);

#endif
