/* One step of any method. The notation is that of method.h, and of Luan's paper. */
#ifndef EXPRK_SCHEME_STEP_H
#define EXPRK_SCHEME_STEP_H

#include "method/adams.h"
#include "scheme/scheme.h"

/* The estimates of a multistep step count so many times, since they are many and close to its true
 * errors. Tuned so that on 18 spectral problems the mean global error is that of the other steps.
 */
static const double MULTISTEP_WEIGHT = 10;

/* What the driver has decided for an attempt. */
typedef struct {
  const Method* method;
  double h, t_end;
  double share;        /* of the integration; 0 if the order is not ours to choose */
  double lifetime;     /* of the problem, across resets, as far as it is known */
  bool can_shrink;     /* it is above the minimum size */
  bool is_capped;      /* it has the longest size that the user allows */
  bool wants_error;    /* it is adaptive, or its estimate was asked for */
  bool leaps;          /* no step of nearly its size has led up to it */
  bool may_be_warm;    /* it may start from the last step's polynomial */
  bool may_stop_early; /* at a lower order than it begins with */
  bool needs_locality; /* errors must stay near their source, if an engine can keep them there */
} Plan;

/* The polynomial that the first calls would give, from elsewhere. Zeros make a cold start. */
typedef struct {
  int skipped; /* calls */
  Polynomial q;
  AdamsRule rule; /* of a multistep step */
} Predictor;

/* Its vectors come from the pool, and each is NULL unless it holds what its name says. */
typedef struct {
  Scheme* scheme;
  const Point* start; /* u_n, with its slope and weights */
  Plan plan;
  const Method* method; /* the plan's, or a lower order if it has stopped early */
  double h;             /* the plan's */
  int num_calls;        /* of the method, that it has made */
  Frame frame;
  Point end;                        /* u_(n+1) */
  Polynomial polynomial;            /* that gave it */
  N_Vector differences[MAX_STAGES]; /* D_j, as long as they are needed */
  int num_taken;                    /* from which on those are NULL */
  N_Vector error;                   /* the estimate, which lasts until the next attempt */
  double error_norm, result_norm;   /* in the weights of u_n */

  /* h (g(t_(n+1), u_(n+1)) - g(t_n, u_n) - q(1)): how far the last polynomial ends from g */
  N_Vector defect;
  double defect_norm;

  /* For a multistep step. The norms are of h times the factor of l, and of its effect. */
  AdamsRule rule;
  double change_norm, correction_norm;
  double next_correction; /* that of the defect's effect */
} Step;

static inline Step new_step(Scheme* scheme, const Point* start) {
  return (Step){.scheme = scheme,
                .start = start,
                .method = &scheme->method,
                .frame = {.phi = scheme->phi, .problem = scheme->problem}};
}

/* The norm in which a step's errors are measured. */
static inline double step_norm(const Step* step, N_Vector x) {
  return exprk_norm(step->scheme->problem->space, x, step->start->weights);
}

static inline const N_Vector* inputs_of(const Step* step, const PhiCall* call) {
  return step->differences + call->first_input;
}

/* Forgets the last attempt, but for its error, and takes the start and the plan of the next. */
void exprk_begin_step(Step* step, const Point* start, const Plan* plan);

/* Computes end.y and, if it is wanted, the error, in a frame that the caller has opened. A stage
 * out of reach leaves only an error_norm that fails. */
int exprk_compute_step(Step* step, const Predictor* predictor);

/* Takes noise out of the result, and moves it onto the constraints that it breaks by no more than
 * the error of the phi calls; or by nothing, if an earlier attempt has broken them. */
int exprk_settle_step(Step* step, bool has_breached);

/* Adds the slope at the end, and the defect. */
int exprk_close_step(Step* step);

/* Adds the weights at the end. */
int exprk_weigh_step(Step* step);

/* Takes y as the result, after a hook that may have changed it or the equation. Gives the norm of
 * the change. */
int exprk_replace_result(Step* step, N_Vector y, double* change);

/* Ends the attempts at a step that has failed for good. */
void exprk_abandon_step(Step* step);

/* Gives up the end of an accepted step, and returns to the pool all else but the error. */
Point exprk_yield_end(Step* step);

/* Returns all its vectors to the pool. */
void exprk_step_release(Step* step);

/* ---- For the checks ---- */

/* The defect if the step had ended at `at`, whose f is known. `out` may be that f. */
int exprk_defect_at(const Step* step, const Point* at, N_Vector out, double* norm);

/* The norm of h (q(1) - r(1)), for the polynomials q and r of the last two calls. */
int exprk_final_gap(const Step* step, double* norm);

#endif
