/* The quiet components: those that the last step moved so little that no error test saw them. */
#ifndef EXPRK_DRIVER_QUIET_H
#define EXPRK_DRIVER_QUIET_H

#include "scheme/output.h"

/* Gives the rate at which a perturbation grows among the components that moved by less than `limit`
 * tolerances, or 0 if that is below `harmless`. Needs the slope at the current state. */
int exprk_quiet_growth(const Output* last, double limit, double harmless, double* rate);

#endif
