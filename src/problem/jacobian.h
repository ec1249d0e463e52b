/* Makes A from the Jacobian of fi, when the user has not set A, and decides when it is stale. The
 * method keeps its order with any A, so an old or inexact Jacobian only shortens the steps. */
#ifndef EXPRK_PROBLEM_JACOBIAN_H
#define EXPRK_PROBLEM_JACOBIAN_H

#include <arkode/arkode_ls.h>

#include "problem/jacobian_matrix.h"
#include "problem/probing.h"
#include "problem/quotients.h"
#include "problem/stiff_fe.h"

enum { DEFAULT_JACOBIAN_AGE = 20 };

typedef enum { FI_NONLINEAR, FI_LINEAR, FI_LINEAR_IN_Y } Linearity; /* the last depends on time */

typedef struct {
  ARKLsJacFn jac;
  ARKLsLinSysFn linsys;
  ARKLsJacTimesSetupFn times_setup;
  ARKLsJacTimesVecFn times;
  ARKRhsFn times_rhs;
  ARKLsPrecSetupFn preconditioner_setup;
  ARKLsPrecSolveFn preconditioner_solve;
  bool band_preconditioner; /* ours takes the place of those two */
} JacobianCallbacks;

typedef struct {
  JacobianCallbacks user;
  Linearity linearity;
  long max_age; /* in steps */
} JacobianOptions;

typedef struct {
  long evaluations, products, product_setups, preconditioner_setups;
} JacobianCounts;

/* The preconditioner's latest set-up, if that was in a fixed step. Otherwise gamma is 0. */
typedef struct {
  double gamma;
  long n;
} FixedSetup;

typedef struct {
  JacobianOptions options;
  bool valid;
  bool doubted;
  bool is_poor; /* what the user gave, be it a function, a band or A itself */
  /* While quotients stand in for the user's A: that matrix, which we do not read, and our copy. */
  SUNMatrix given, given_copy;
  bool new_to_preconditioner;
  FixedSetup fixed_setup;
  bool base_is_stale; /* at.f for quotients, or a probed band, since the user has had control */
  bool products_need_rhs, products_are_tested; /* for whether they use what fi leaves */
  /* The point of linearisation, whose f is that of `rhs`. Its weights and norm, and the norm of y',
   * scale the perturbations. Products take these anew at each step, as y may grow by far. */
  Point at;
  double speed;
  ARKRhsFn rhs;     /* fi, or the user's stand-in for products */
  double h;         /* the step size when it was taken */
  SUNMatrix matrix; /* ours: a clone of the solver's, or a small dense one */
  SUNMatrix
      target; /* ours: what the user fills in place of a sparse one, if its pattern must last */
  JacobianCounts counts;
  Quotients quotients;
  Probing probing;
  Pattern pattern;  /* found in place of products */
  Pattern sparsity; /* of the solver's sparse matrix, if quotients fill it */
  bool knows_sparsity;
  bool has_warned; /* of an unused attachment */
  StiffFe fe;
} Jacobian;

static inline bool uses_times(const Jacobian* jacobian) {
  return jacobian->options.user.times && !jacobian->is_poor;
}

static inline bool has_pattern(const Jacobian* jacobian) {
  return jacobian->pattern.num_groups > 0;
}

/* What the layers above can tell of the Jacobian in use. */
typedef enum {
  JACOBIAN_SERVES,
  JACOBIAN_DOUBTED,   /* a step failed or shrank: renew it, unless it is new or fi is linear */
  JACOBIAN_CHEAP,     /* a new one would cost the engine little: renew it, if it is cheap to make */
  JACOBIAN_TOO_STIFF, /* it damps what the equation does not: renew it, unless it is new */
  JACOBIAN_POOR       /* even a new one is far off: take quotients, and let it only precondition */
} JacobianReport;

void exprk_jacobian_report(Problem* p, const Point* now, JacobianReport report);

/* Whether A stands for the Jacobian at `now`, and quotients could replace it. */
bool exprk_jacobian_may_be_poor(const Problem* p, const Point* now);

/* Says what the user has attached in vain, or gives NULL. It says so once. */
const char* exprk_unused_attachment(Problem* p);

/* Renews the Jacobian, if one is in use and is due, for a step of size h from `now`. */
int exprk_jacobian_prepare(Problem* p, const Point* now, double h, bool is_multistep);

/* Makes A the products, at a new point. The second is that Product's function, for a Problem. */
int exprk_use_products(Problem* p);
int exprk_jacobian_times(void* problem, N_Vector v, N_Vector out);

/* Has it renewed before the next step. The second keeps that of a linear fi. */
void exprk_jacobian_discard(Jacobian* jacobian);
void exprk_jacobian_leave_state(Jacobian* jacobian);

/* The user has had control, and may have changed what a callback for products computes. Has all
 * that was derived from it made again; `was_copied` says that an engine holds a matrix of them.
 * The set-ups for a linear fi are not repeated. */
void exprk_distrust_products(Problem* p, bool was_copied);

/* Forgets the Jacobian. The second also frees its matrices, and the third zeroes the counters. */
void exprk_jacobian_forget(Problem* p);
void exprk_jacobian_release(Problem* p);
void exprk_jacobian_restart(Problem* p);

/* Hands the chosen preconditioner and any function for M - gamma J to the linear solver, and frees
 * a band preconditioner that is not chosen. */
void exprk_connect_preconditioner(Problem* p);

/* ARKODE calls fi at (t, y) last before the Jacobian and the set-ups there, so they may use its
 * intermediate results. The second calls fi at the point of linearisation if the first holds. */
bool exprk_rhs_has_moved(const Problem* p);
int exprk_recall_rhs(Problem* p, N_Vector scratch);

#endif
