/* The studies of the renamed problems. Each ends with its tables, in Markdown. */
#ifndef EXPRK_RENAMED_STUDIES_H
#define EXPRK_RENAMED_STUDIES_H

#include "timing.h"

typedef struct {
  const char *problems, *solvers; /* lists with commas; NULL for all */
  const char *method, *engine;
  double rtol; /* 0 leaves it to the study */
  int rounds;  /* in which a problem's solvers take turns; the fastest time of each run counts */
  bool quotients, verbose;
  Effort effort;
  const char* cache;
  SUNContext ctx;
} Settings;

extern const char* const group_names[NUM_GROUPS];

/* EXPRKStep against ARKStep and CVODE. */
void study_peers(const Settings* settings);

/* The automatic choice of engine against each forced one. */
void study_engines(const Settings* settings);

#endif
