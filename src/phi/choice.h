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
  /* At the latest choice: the cost of a call, the ratio behind that, and the least of the others.
   */
  double cost, priced_ratio, rival;
  long last_call;  /* in calls of any engine */
  long first_plan; /* of its present run of calls */
  /* In the work of all engines: when that run began, how long it is to rest after it, and until
   * when. */
  double began, rest, rests_until;
  int failures; /* in a row */
  long failed_plan;
  double failed_h;
} Candidate;

typedef struct {
  Candidate candidates[NUM_ENGINES];
  long num_calls;
  long next_gauge; /* the call from which the spectral radius is measured again */
  double work;     /* the cost of all calls so far */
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

/* The work that a call on the chosen engine may take before another is the better bet. */
WorkLimit exprk_call_budget(const PhiContext* context, const Candidate* chosen, double h);

/* The dimension within which a Krylov engine gets a trial in place of a series, or 0. */
int exprk_trial_dim(const Choice* choice, const PhiContext* context, const Candidate* series,
                    const Candidate* krylov, double h);

static inline bool has_failed_lately(const Choice* choice, const Candidate* candidate) {
  return candidate->failures > 0 && choice->work < candidate->rests_until;
}

typedef enum { CALL_SUCCEEDED, CALL_OVERRAN, CALL_FAILED } Fate;

void exprk_record_call(Choice* choice, const PhiContext* context, Candidate* used, double h,
                       long products, long solves, Fate fate);

#endif
