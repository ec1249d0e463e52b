/* Takes out of a step's result the moves that are only noise, where those could be seeds. */
#ifndef EXPRK_SCHEME_NOISE_H
#define EXPRK_SCHEME_NOISE_H

#include "scheme/step.h"

int exprk_drop_noise(Step* step);

/* Whether a grid's transforms would err by more than can be taken out, at that point. */
bool exprk_transforms_leave_noise(const Scheme* scheme, const Point* at);

#endif
