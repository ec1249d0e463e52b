/* Chooses an engine under "auto". Every input is a count or a global quantity, never a time, so all
 * ranks choose alike and runs repeat. */
#ifndef EXPRK_PHI_CHOICE_H
#define EXPRK_PHI_CHOICE_H

#include "phi/engine.h"

typedef enum {
  ENGINE_KRYLOV,
  ENGINE_CHEBYSHEV,
  ENGINE_RATIONAL,
  ENGINE_DIAGONAL,
  ENGINE_DENSE,
  NUM_ENGINES,
  ENGINE_AUTO = NUM_ENGINES
} EngineId;

/* Starts as zeros. */
typedef struct {
  double surprise[NUM_ENGINES]; /* the logarithm of an engine's recent work over its model's */
  int failures[NUM_ENGINES];
  long barred_until[NUM_ENGINES]; /* in calls */
  long num_calls;
  long trial_call;             /* the latest trial of krylov, */
  double radius;               /* of the bounds under which the surprises arose */
  double trial_products;       /* and the length of the series then */
  long last_call[NUM_ENGINES]; /* of each engine */
} Experience;

const Engine* exprk_engine(EngineId id);

/* The cheapest engine for steps of size h, with a bias for the current one. It leaves out those in
 * the bit set `excluded`, and gives ENGINE_AUTO if none can serve. */
int exprk_choose_engine(const Experience* experience, PhiContext* context, double h,
                        EngineId current, unsigned excluded, EngineId* choice);

/* The products within which krylov should get a trial before a call of chebyshev, or 0 for no
 * trial. */
int exprk_krylov_trial(Experience* experience, const PhiContext* context, double h);

void exprk_record_work(Experience* experience, const PhiContext* context, EngineId id, double h,
                       long products, long solves);
void exprk_record_failure(Experience* experience, EngineId id);

#endif
