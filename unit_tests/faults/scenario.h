/* One small problem, M y' = A y + g(t, y) with the solution y_i = cos(t + i), set up in ways that
 * between them use every engine and every callback. Any call of a callback can be made to fail. */
#ifndef EXPRK_TEST_SCENARIO_H
#define EXPRK_TEST_SCENARIO_H

#include "support/forms.h"
#include "support/messages.h"

enum { SCENARIO_SIZE = 6 };
static const double SCENARIO_END = 0.4;

typedef enum {
  CALL_FE,
  CALL_FI,
  CALL_TIMES,
  CALL_JAC,
  CALL_LINSYS,
  CALL_JTIMES_SETUP,
  CALL_JTIMES,
  CALL_LOCAL,
  CALL_EXCHANGE,
  CALL_PREC_SETUP,
  CALL_PREC_SOLVE,
  CALL_MASS,
  CALL_MASS_TIMES,
  CALL_ROOT,
  CALL_WEIGHTS,
  CALL_STEP_HOOK,
  CALL_STAGE_HOOK,
  CALL_STABILITY,
  CALL_ADAPT,
  NUM_CALLBACKS
} Callback;

typedef enum { FAULT_RECOVERABLE, FAULT_FATAL, FAULT_NAN, FAULT_INF, NUM_FAULT_KINDS } FaultKind;

typedef struct {
  Callback callback;
  long call; /* counted from 1; 0 for no fault */
  FaultKind kind;
} Fault;

/* What a scenario adds to an operator and an engine. */
enum {
  WITH_FI = 1 << 0,     /* A is the Jacobian of fi, and the form only picks the solver */
  WITH_JAC = 1 << 1,    /* else difference quotients */
  WITH_LINSYS = 1 << 2, /* likewise */
  WITH_JTIMES = 1 << 3, /* with GMRES and a preconditioner */
  WITH_MASS = 1 << 4,
  WITH_MASS_TIMES = 1 << 5,
  WITH_HOOKS = 1 << 6, /* roots, constraints, weights, post-processing and step control */
  WITH_THREADS = 1 << 7,
  WITH_FIXED_STEP = 1 << 8,
  WITH_GLOBAL_ERROR = 1 << 9,
  WITH_ADAMS = 1 << 11,
  WITH_BAND_PREC = 1 << 9, /* GMRES, with the band preconditioner */
  WITH_BBD_PREC = 1 << 10
};

typedef struct {
  Form form;
  Engine engine;
  unsigned features;
} Plan;

typedef struct {
  Plan plan;
  SUNContext ctx;
  double a[SCENARIO_SIZE * SCENARIO_SIZE];
  Presented presented;
  SUNMatrix jacobian, mass;
  SUNLinearSolver solver, mass_solver;
  N_Vector y, constraints, estimate;
  sunrealtype t;
  void* mem;
  Messages messages;
  Fault fault;
  bool has_lost_estimate; /* of the global error, at any return */
  _Atomic long calls[NUM_CALLBACKS];
} Scenario;

extern const char* const callback_names[NUM_CALLBACKS];
extern const Plan plans[];
extern const int num_plans;

/* Makes the user's objects, and no call to the library. */
Scenario* scenario_new(Plan plan);
void scenario_free(Scenario* scenario);

/* Makes the integrator unless it exists, and configures it. Returns the first flag that is
 * not 0. */
int scenario_set_up(Scenario* scenario);

/* Integrates to tout, past any roots. Success or not, y must be the solution at t, and a failure
 * must come with one message and at the integrator's current state. */
int scenario_evolve(Scenario* scenario, double tout);

/* Fails the test, saying which scenario and fault it was, unless the condition holds. */
void scenario_require(const Scenario* scenario, bool condition, const char* complaint);

#endif
