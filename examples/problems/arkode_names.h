/* Calls ARKODE in the same way in every release. */
#ifndef EXPRK_PROBLEMS_ARKODE_NAMES_H
#define EXPRK_PROBLEMS_ARKODE_NAMES_H

#include <arkode/arkode_arkstep.h>
#include <arkode/arkode_erkstep.h>
#include <exprk/types.h>

/* From 7.1 the steppers share their functions. Before, ARKStep stands in for ERKStep, whose methods
 * of order 6 and 8 take several times too many steps, or fail, in 6.4. */
#if EXPRK_SUNDIALS_AT_LEAST(7, 1)
#define ARKODE(name) ARKode##name
#define CREATE_EXPLICIT(rhs, y, ctx) ERKStepCreate(rhs, 0, y, ctx)
#else
#define ARKODE(name) ARKStep##name
#define CREATE_EXPLICIT(rhs, y, ctx) ARKStepCreate(rhs, NULL, 0, y, ctx)
#endif

#endif
