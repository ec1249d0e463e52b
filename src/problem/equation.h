/* The right-hand side: fe, fi, A, the mass matrix and any outer forcing, put together as
 * y' = M^-1 A y + g(t, y). */
#ifndef EXPRK_PROBLEM_EQUATION_H
#define EXPRK_PROBLEM_EQUATION_H

#include "problem/point.h"

enum { MAX_FORCING = 16 };

/* The sum of vectors[k] ((t - shift) / scale)^k, which an outer integrator adds to y'. */
typedef struct {
  int count;
  const N_Vector* vectors;
  double shift, scale;
} Forcing;

typedef struct {
  ARKRhsFn fe, fi;
  bool use_fe, use_fi;
  bool has_operator; /* the user set A, so that no Jacobian is needed */
  void* user_data;
  ARKPostProcessFn process_step, process_stage;
  ARKPreStepFn pre_step;
  ARKPostStepFn post_step;
  ARKPreRhsFn pre_rhs;
  Forcing forcing;
} EquationOptions;

typedef struct {
  EquationOptions options;
  long num_fe, num_fi;
  long num_interludes; /* calls of other callbacks, which may have called fi themselves */
} Equation;

/* One evaluation of fe + fi. It has its own counts and flags, so that several can run at once. */
typedef struct {
  double t;
  N_Vector y, out, scratch;
  int fe_calls, fi_calls, fe_flag, fi_flag, hook_flag;
} Evaluation;

/* Whether an evaluation needs its scratch vector. */
static inline bool has_two_parts(const Equation* equation) {
  return equation->options.use_fe && equation->options.use_fi;
}

void exprk_equation_restart(Equation* equation);

/* Calls the user's functions. Touches nothing but the evaluation. */
void exprk_evaluate(const Problem* p, Evaluation* evaluation);

void exprk_count_evaluation(Equation* equation, const Evaluation* evaluation);

/* Counts an evaluation and gives its status. */
int exprk_evaluation_status(Problem* p, const Evaluation* evaluation);

/* Whether g is what is left of fe + fi after a product with A. */
bool exprk_subtracts_operator(const Problem* p);

/* Sets out = scale (g(at) - g(from) + extra), from their t, y and f and any image A (y - u_n), and
 * gives its norm in the weights of `from`. `out` may be f, and `extra` and `norm` NULL. A result
 * that is not finite asks for a retry. */
int exprk_change_in_g(Problem* p, const Point* from, const Point* at, N_Vector image,
                      const Terms* extra, double scale, N_Vector out, double* norm);

/* Whether A y is a term of y' that a modal form of A can supply. */
bool exprk_has_modal_term(const Problem* p);

/* Gives y' at a point whose f is known, less any such term. It is in `scratch`, or is that f. */
int exprk_rest_of_slope(Problem* p, const Point* at, N_Vector weights, N_Vector scratch,
                        N_Vector* rest);

/* Gives the status for a slope at this point that is not finite. */
int exprk_not_finite(Problem* p, const Point* at);

/* Evaluates point->f and point->slope, and checks that they are finite. Leaves them NULL after a
 * failure. Here and above, the weights scale the accuracy of an iterative solve with M. */
int exprk_find_slope(Problem* p, Point* point, N_Vector weights);

/* Calls fi alone, and counts that. */
int exprk_evaluate_fi(Problem* p, double t, N_Vector y, N_Vector out);

/* Calls the pre-RHS hook, if there is one, for a call of fi that is not an Evaluation. */
int exprk_announce_rhs(Problem* p, double t, N_Vector y);

/* The user's hooks, which may change y. */
int exprk_process_stage(Problem* p, double t, N_Vector y);
int exprk_process_step(Problem* p, double t, N_Vector y);

#endif
