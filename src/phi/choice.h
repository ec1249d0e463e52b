/* Chooses an engine under "auto". Every input is a count or a global quantity, never a time, so all
 * ranks choose alike and runs repeat. */
#ifndef EXPRK_PHI_CHOICE_H
#define EXPRK_PHI_CHOICE_H

#include "phi/engine.h"

#define COUNT_ENGINE(name) counts_##name,
enum { FOR_EACH_ENGINE(COUNT_ENGINE) NUM_ENGINES };

/* A row of the table, with the engine's state and what its calls have shown. */
typedef struct {
  const Engine* engine;
  void* state;
  double log_work_ratio; /* of its recent measured over predicted work */
  double last_h;         /* of its latest call */
  int failures;
  long penalised_until, last_call; /* in calls of any engine */
  long first_plan;                 /* of its present run of calls */
} Candidate;

typedef struct {
  Candidate candidates[NUM_ENGINES];
  long num_calls;
  double diameter;       /* of the spectral bounds under which the work ratios arose */
  long trial_call;       /* the latest trial of a fallback, */
  double trial_products; /* and the products predicted without it */
} Choice;

/* Fills the table, and forgets all that was measured. The engines' states stay. */
void exprk_choice_reset(Choice* choice);

/* The row of that name, or NULL. */
Candidate* exprk_find_engine(Choice* choice, const char* name);

/* The cheapest engine for steps of size h, with a bias for the current one; NULL if none can serve.
 * `excluded` is NULL, or has a flag for each row. */
int exprk_choose_engine(Choice* choice, PhiContext* context, double h, const Candidate* current,
                        const bool* excluded, Candidate** cheapest);

/* The products that a polynomial needs for a call, by the bounds on the spectrum. */
double exprk_model_products(const PhiContext* context, double h);

/* The dimension within which the fallback of an engine that follows bounds gets a trial, or 0. */
int exprk_trial_dim(Choice* choice, const PhiContext* context, const Candidate* planned, double h);

void exprk_record_work(Choice* choice, const PhiContext* context, Candidate* used, double h,
                       long products, long solves);
void exprk_record_failure(const Choice* choice, Candidate* failed);

#endif
