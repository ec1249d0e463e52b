/* The tables that exprk_spectral prints. */
#ifndef EXPRK_SPECTRAL_STUDIES_H
#define EXPRK_SPECTRAL_STUDIES_H

#include "runs.h"

/* Each run of a sweep, with its counts and the share of its time that g takes. */
void study_sweep(const Settings* settings);

/* The time and the calls of ETDRK4, and of any other peers, over ours at equal error. */
void study_ratios(const Settings* settings);

#endif
