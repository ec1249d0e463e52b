/* The last phi call of a step, which gives its result and its error. */
#ifndef EXPRK_SCHEME_RESULT_H
#define EXPRK_SCHEME_RESULT_H

#include "scheme/step.h"

/* If the step ends with a correction, q is the last polynomial less the one before. */
int exprk_find_result(Step* step, const Polynomial* q);

#endif
