#include "problem/problem.h"
#include "problem/tuning.h"

void exprk_equation_restart(Equation* equation) { equation->num_fe = equation->num_fi = 0; }

/* ---- fe + fi ---- */

void exprk_evaluate(const Problem* p, Evaluation* e) {
  const EquationOptions* user = &p->equation.options;
  if (user->pre_rhs) {
    e->hook_flag = user->pre_rhs(e->t, e->y, user->user_data);
    if (e->hook_flag != 0) return;
  }
  if (user->use_fe) {
    e->fe_calls++;
    e->fe_flag = user->fe(e->t, e->y, e->out, user->user_data);
  }
  if (user->use_fi && e->fe_flag == 0) {
    e->fi_calls++;
    e->fi_flag = user->fi(e->t, e->y, user->use_fe ? e->scratch : e->out, user->user_data);
  }
  if (has_two_parts(&p->equation) && e->fe_flag == 0 && e->fi_flag == 0) {
    exprk_add(p->space, 1, e->out, 1, e->scratch, e->out);
  }
  if (!user->use_fe && !user->use_fi) N_VConst(0, e->out);
}

void exprk_count_evaluation(Equation* equation, const Evaluation* e) {
  equation->num_fe += e->fe_calls;
  equation->num_fi += e->fi_calls;
}

static int pre_rhs_status(Problem* p, int returned) {
  return exprk_callback_status(p->reporter, returned, "the pre-RHS function", ARK_PRERHSFN_FAIL,
                               ARK_PRERHSFN_FAIL);
}

int exprk_evaluation_status(Problem* p, const Evaluation* e) {
  exprk_count_evaluation(&p->equation, e);
  if (e->hook_flag != 0) return pre_rhs_status(p, e->hook_flag);
  const int flag = e->fe_flag != 0 ? e->fe_flag : e->fi_flag;
  if (flag == 0) return 0;
  return FAIL(p->reporter, flag > 0 ? RETRY_RHS : ARK_RHSFUNC_FAIL,
              "the right-hand side %s returned %d at t = %g", e->fe_flag != 0 ? "fe" : "fi", flag,
              e->t);
}

/* ---- y' and g ---- */

/* Without fi, A y is a term of the equation. With it, A only stands in for a part of fe + fi. */
static bool adds_operator(const Problem* p) {
  return p->equation.options.has_operator && !p->equation.options.fi;
}

bool exprk_subtracts_operator(const Problem* p) {
  return (!adds_operator(p) || mass_varies(p)) && !operator_is_zero(p->op);
}

/* Adds the forcing at t, less that at t_from unless that is NaN. */
static void add_forcing(const Forcing* forcing, double t, double t_from, Terms* terms) {
  double power = 1;
  double power_from = isnan(t_from) ? 0 : 1;
  for (int k = 0; k < forcing->count; k++) {
    add_term(terms, power - power_from, forcing->vectors[k]);
    power *= (t - forcing->shift) / forcing->scale;
    if (!isnan(t_from)) power_from *= (t_from - forcing->shift) / forcing->scale;
  }
}

/* Replaces the terms by M(t)^-1 times their sum, which it puts in `out`. */
static int divide_by_mass(Problem* p, double t, Terms* terms, N_Vector weights, double error,
                          N_Vector out) {
  if (!p->op->mass) return 0;
  BORROW(sum, p->pool, 1);
  exprk_combine(p->space, terms, *sum);
  terms->count = 0;
  add_term(terms, 1, out);
  if (exprk_is_finite(p->space, *sum)) {
    return exprk_mass_solve_at(p, t, *sum, weights, error, out);
  }
  exprk_copy(p->space, *sum, out); /* for the caller to find, rather than the solver */
  return 0;
}

int exprk_not_finite(Problem* p, const Point* at) {
  if (!exprk_is_finite(p->space, at->y)) {
    return FAIL(p->reporter, RETRY_PHI, "the solution is not finite at t = %g", at->t);
  }
  return FAIL(p->reporter, RETRY_RHS,
              "the right-hand side, or a product with A or M, is not finite at t = %g", at->t);
}

/* The terms of y', with or without A y. They may include `scratch`. */
static int list_slope(Problem* p, const Point* at, N_Vector weights, bool with_operator,
                      N_Vector scratch, Terms* terms) {
  terms->count = 0;
  if (with_operator) {
    TRY(exprk_operator_times_exactly(p->op, p->op->needs_care, at->y, scratch));
    add_term(terms, 1, scratch);
  }
  add_term(terms, 1, at->f);
  TRY(divide_by_mass(p, at->t, terms, weights, 0, scratch));
  add_forcing(&p->equation.options.forcing, at->t, NAN, terms);
  return 0;
}

/* Puts y' in `out`. */
static int form_slope(Problem* p, const Point* at, N_Vector weights, N_Vector out) {
  Terms terms;
  TRY(list_slope(p, at, weights, adds_operator(p), out, &terms));
  exprk_combine(p->space, &terms, out);
  return 0;
}

/* The terms of g(at) - g(from), for image = A (y - u_n). An M that varies divides each f by itself,
 * which takes the two vectors of `slopes`. */
static int list_change(Problem* p, const Point* from, const Point* at, N_Vector image,
                       const N_Vector* slopes, N_Vector out, Terms* terms) {
  const double error = p->mass.h > 0 ? MASS_ERROR / p->mass.h : 0;
  terms->count = 0;
  if (!mass_varies(p)) {
    add_term(terms, 1, at->f);
    add_term(terms, -1, from->f);
    add_term(terms, -1, image);
    TRY(divide_by_mass(p, p->mass.t, terms, from->weights, error, out));
    add_forcing(&p->equation.options.forcing, at->t, from->t, terms);
    return 0;
  }
  TRY(form_slope(p, at, from->weights, slopes[0]));
  if (!from->slope) TRY(form_slope(p, from, from->weights, slopes[1]));
  add_term(terms, -1, image);
  if (image) TRY(divide_by_mass(p, p->mass.t, terms, from->weights, error, out));
  add_term(terms, 1, slopes[0]);
  add_term(terms, -1, from->slope ? from->slope : slopes[1]);
  return 0;
}

int exprk_change_in_g(Problem* p, const Point* from, const Point* at, N_Vector image,
                      const Terms* extra, double scale, N_Vector out, double* norm) {
  const bool subtracts = exprk_subtracts_operator(p) && !image;
  BORROW(work, p->pool, subtracts ? 2 : 0);
  BORROW(slopes, p->pool, mass_varies(p) ? 2 : 0);
  if (subtracts) {
    exprk_add(p->space, 1, at->y, -1, from->y, work[0]);
    TRY(exprk_operator_times_exactly(p->op, p->op->needs_care, work[0], work[1]));
  }
  Terms terms;
  TRY(list_change(p, from, at, subtracts ? work[1] : image, slopes, out, &terms));
  for (int i = 0; extra && i < extra->count; i++) add_term(&terms, extra->c[i], extra->x[i]);
  for (int i = 0; i < terms.count; i++) terms.c[i] *= scale;
  if (!norm) return exprk_combine_finite(p->space, &terms, out) ? 0 : exprk_not_finite(p, at);
  Measures measures = {.weights = from->weights};
  exprk_combine_measure(p->space, &terms, out, &measures);
  *norm = measures.norm;
  return isfinite(*norm) ? 0 : exprk_not_finite(p, at);
}

bool exprk_has_modal_term(const Problem* p) { return adds_operator(p) && !p->op->mass; }

int exprk_rest_of_slope(Problem* p, const Point* at, N_Vector weights, N_Vector scratch,
                        N_Vector* rest) {
  *rest = at->f;
  if (!p->op->mass && p->equation.options.forcing.count == 0) return 0;
  Terms terms;
  TRY(list_slope(p, at, weights, adds_operator(p) && p->op->mass, scratch, &terms));
  exprk_combine(p->space, &terms, *rest = scratch);
  return 0;
}

static int evaluate_slope(Problem* p, Point* at, N_Vector weights) {
  TRY(exprk_take(p->pool, 1, &at->f));
  TRY(exprk_take(p->pool, 1, &at->slope));
  Evaluation evaluation = {.t = at->t, .y = at->y, .out = at->f, .scratch = at->slope};
  exprk_evaluate(p, &evaluation);
  TRY(exprk_evaluation_status(p, &evaluation));
  at->stamp = rhs_clock(p);

  Terms terms;
  TRY(list_slope(p, at, weights, adds_operator(p), at->slope, &terms));
  return exprk_combine_finite(p->space, &terms, at->slope) ? 0 : exprk_not_finite(p, at);
}

int exprk_find_slope(Problem* p, Point* point, N_Vector weights) {
  const int status = evaluate_slope(p, point, weights);
  if (status != 0) forget_slope(p->pool, point);
  return status;
}

/* ---- Hooks ---- */

int exprk_announce_rhs(Problem* p, double t, N_Vector y) {
  const ARKPreRhsFn hook = p->equation.options.pre_rhs;
  return hook ? pre_rhs_status(p, hook(t, y, user_data_of(p))) : 0;
}

int exprk_evaluate_fi(Problem* p, double t, N_Vector y, N_Vector out) {
  TRY(exprk_announce_rhs(p, t, y));
  const int flag = p->equation.options.fi(t, y, out, user_data_of(p));
  return exprk_evaluation_status(p, &(Evaluation){.t = t, .fi_calls = 1, .fi_flag = flag});
}

int exprk_process_stage(Problem* p, double t, N_Vector y) {
  const ARKPostProcessFn process = p->equation.options.process_stage;
  if (!process) return 0;
  return exprk_callback_status(p->reporter, process(t, y, user_data_of(p)),
                               "the stage post-processing function", ARK_POSTPROCESS_STAGE_FAIL,
                               ARK_POSTPROCESS_STAGE_FAIL);
}

int exprk_process_step(Problem* p, double t, N_Vector y) {
  TRY(exprk_callback_status(p->reporter, p->equation.options.process_step(t, y, user_data_of(p)),
                            "the step post-processing function", ARK_POSTPROCESS_STEP_FAIL,
                            ARK_POSTPROCESS_STEP_FAIL));
  if (exprk_is_finite(p->space, y)) return 0;
  return FAIL(p->reporter, ARK_POSTPROCESS_STEP_FAIL,
              "the step post-processing function left a non-finite value");
}
