/* The user's problem, M y' = fe(t, y) + fi(t, y) or M y' = A y + fe(t, y), with its tolerances and
 * constraints. The layers above see it as y' = M^-1 A y + g(t, y).
 *
 * In each part, api/ writes `options`, and the file of the part's name writes the rest. */
#ifndef EXPRK_PROBLEM_PROBLEM_H
#define EXPRK_PROBLEM_PROBLEM_H

#include <float.h>
#include <math.h>

#include "operator/solve/shifted.h"
#include "problem/band_preconditioner.h"
#include "problem/constraints.h"
#include "problem/equation.h"
#include "problem/jacobian.h"
#include "problem/mass_matrix.h"
#include "problem/tolerances.h"

struct Problem {
  SUNContext ctx;
  Reporter* reporter;
  Space* space;
  Pool* pool;
  Operator* op;
  Shifted* shifted;

  Equation equation;
  Jacobian jacobian;
  BandPreconditioner band;
  MassMatrix mass;
  Tolerances tolerances;
  N_Vector constraints; /* or NULL */
};

static inline bool is_fixed(const Problem* p) { return p->tolerances.fixed_step != 0; }

static inline bool mass_varies(const Problem* p) { return p->op->mass && p->mass.options.varies; }

/* Whether the user's functions give y' more than M^-1 A y, for a constant M. */
static inline bool has_g(const Problem* p) {
  return p->equation.options.use_fe || p->equation.options.use_fi || mass_varies(p);
}

static inline void* user_data_of(const Problem* p) { return p->equation.options.user_data; }

/* Whether the user's A is the operator. */
static inline bool uses_given_operator(const Problem* p) {
  return p->equation.options.has_operator && !p->jacobian.is_poor;
}

/* Whether A stays as it is from step to step, being no Jacobian. */
static inline bool operator_lasts(const Problem* p) {
  return !p->equation.options.use_fi || uses_given_operator(p);
}

static inline int setup_status(const Problem* p, int returned, const char* name) {
  return exprk_callback_status(p->reporter, returned, name, RETRY_LINEAR, ARK_LSETUP_FAIL);
}

/* Moves on whenever fi has been called, or may have been. What fi leaves in the user's data belongs
 * to a point as long as this equals the point's stamp. */
static inline long rhs_clock(const Problem* p) {
  const Equation* e = &p->equation;
  return e->num_fe + e->num_fi + e->num_interludes + p->jacobian.quotients.num_rhs_calls;
}

/* These enclose a step hook or a root function, which may make more calls than other callbacks. */
static inline void begin_interlude(Problem* p) { p->reporter->phase = BETWEEN_STEPS; }

static inline void end_interlude(Problem* p) {
  p->reporter->phase = BUSY;
  p->equation.num_interludes++;
}

/* Whether a hook has seen the steps so far, and may keep records of them. */
static inline bool has_step_hook(const Problem* p) {
  const EquationOptions* user = &p->equation.options;
  return user->process_step || user->pre_step || user->post_step;
}

#endif
