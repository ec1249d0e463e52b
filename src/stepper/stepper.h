/* The integrator behind the void* handle. Each part of its state belongs to the file of
 * its name. */
#ifndef EXPRK_STEPPER_STEPPER_H
#define EXPRK_STEPPER_STEPPER_H

#include <exprk/exprkstep.h>
#include <float.h>
#include <math.h>

#include "phi/phi.h"
#include "stepper/advance.h"
#include "stepper/controller.h"
#include "stepper/equation.h"
#include "stepper/jacobian.h"
#include "stepper/mass_input.h"
#include "stepper/output.h"
#include "stepper/products.h"
#include "stepper/resonance.h"
#include "stepper/revision.h"
#include "stepper/roots.h"
#include "stepper/stages.h"
#include "stepper/step.h"
#include "stepper/tolerances.h"
#include "stepper/warm.h"

/* Where the integration stands. */
typedef struct {
  double t, t_carry; /* the carry holds what rounding dropped from t */
  N_Vector y;
  double direction; /* 1 or -1; 0 while it is open */
  double t_first;   /* of the problem, or of the last reset */
  double h_first, h_last, h_longest;
  bool has_failed; /* some error test */
  double h_next;   /* 0 until the first step is known */
  bool started;    /* the checks that follow a new state have been made */
  bool resized;    /* since the last step */
  bool has_stop;
  double t_stop;
  double t_returned;
  bool end_is_owed;    /* t was returned only with a failure */
  N_Vector y_returned; /* valid if t_returned is not t */
} State;

struct Stepper {
  uint64_t magic;
  SUNContext ctx;
  Phi phi;
  Method method;
  State state;
  Equation equation;
  Jacobian jacobian;
  MassInput mass;
  Tolerances tolerances;
  Controller controller;
  Limits limits;
  Constraints constraints;
  Stages stages;
  Step step;
  WarmStarts warm;
  Output output;
  Resonance resonance;
  Trust trust;
  Revision revision;
  Roots roots;
  StepCounts counts;
};

/* The integrator behind a handle, or NULL after a message. */
Stepper* exprk_stepper(void* mem, const char* function);

/* Takes a new state, and forgets what belonged to the old one. */
void exprk_move_to(Stepper* s, double t, N_Vector y);

/* Goes back to the state last returned, if the last step has run past it. */
void exprk_rewind(Stepper* s);

/* In options.c: what EXPRKStepSetDefaults restores. */
void exprk_set_defaults(Stepper* s);

/* The frame of a public function, whose handle is `mem`. */
#define ENTER(s)                                   \
  Stepper* const s = exprk_stepper(mem, __func__); \
  if (!(s)) return ARK_MEM_NULL
#define REPORT(s, status) exprk_report(&(s)->phi.reporter, __func__, (status))
#define REFUSE(s, ...) REPORT(s, FAIL(&(s)->phi.reporter, ARK_ILL_INPUT, __VA_ARGS__))

static inline void swap_vectors(N_Vector* a, N_Vector* b) {
  N_Vector kept = *a;
  *a = *b;
  *b = kept;
}

static inline bool is_fixed(const Stepper* s) { return s->limits.fixed_step != 0; }

/* Times closer than this count as equal. */
static inline double time_fuzz(const State* state) {
  return 8 * DBL_EPSILON * (fabs(state->t) + fabs(state->h_last));
}

#endif
