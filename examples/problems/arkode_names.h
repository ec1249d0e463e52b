/* SUNDIALS 7.1 replaced the functions of each ARKODE stepper by shared ones. */
#ifndef EXPRK_PROBLEMS_ARKODE_NAMES_H
#define EXPRK_PROBLEMS_ARKODE_NAMES_H

#include <arkode/arkode_arkstep.h>
#include <arkode/arkode_erkstep.h>
#include <exprk/types.h>

#if EXPRK_SUNDIALS_AT_LEAST(7, 1)
#define ARKSTEP(name) ARKode##name
#define ERKSTEP(name) ARKode##name
#else
#define ARKSTEP(name) ARKStep##name
#define ERKSTEP(name) ERKStep##name
#endif

#endif
