#include "stepper/stepper.h"

void exprk_equation_set(Equation* equation, ARKRhsFn fe, ARKRhsFn fi) {
  equation->fe = fe;
  equation->fi = fi;
  equation->use_fe = fe != NULL;
  equation->use_fi = fi != NULL;
  equation->num_fe = equation->num_fi = 0;
}

void exprk_evaluate(const Stepper* s, Evaluation* e) {
  const Equation* equation = &s->equation;
  if (equation->use_fe) {
    e->fe_calls++;
    e->fe_flag = equation->fe(e->t, e->y, e->out, equation->user_data);
  }
  if (equation->use_fi && e->fe_flag == 0) {
    e->fi_calls++;
    e->fi_flag =
        equation->fi(e->t, e->y, equation->use_fe ? e->scratch : e->out, equation->user_data);
  }
  if (has_two_parts(equation) && e->fe_flag == 0 && e->fi_flag == 0) {
    exprk_add(&s->phi.space, 1, e->out, 1, e->scratch, e->out);
  }
  if (!equation->use_fe && !equation->use_fi) N_VConst(0, e->out);
}

int exprk_evaluation_status(Stepper* s, const Evaluation* e) {
  s->equation.num_fe += e->fe_calls;
  s->equation.num_fi += e->fi_calls;
  const int flag = e->fe_flag != 0 ? e->fe_flag : e->fi_flag;
  if (flag == 0) return 0;
  return FAIL(&s->phi.reporter, flag > 0 ? RETRY_RHS : ARK_RHSFUNC_FAIL,
              "the right-hand side %s returned %d at t = %g", e->fe_flag != 0 ? "fe" : "fi", flag,
              e->t);
}

/* Without fi, A y is a term of the equation. With it, A only stands in for a part of fe + fi. */
static bool adds_operator(const Stepper* s) { return s->equation.has_operator && !s->equation.fi; }

/* Adds the forcing at t, less that at t_from unless that is NaN. */
static void add_forcing(const Equation* equation, double t, double t_from, Terms* terms) {
  double power = 1;
  double power_from = isnan(t_from) ? 0 : 1;
  for (int k = 0; k < equation->num_forcing; k++) {
    add_term(terms, power - power_from, equation->forcing[k]);
    power *= (t - equation->forcing_shift) / equation->forcing_scale;
    if (!isnan(t_from)) power_from *= (t_from - equation->forcing_shift) / equation->forcing_scale;
  }
}

/* Replaces the terms by M^-1 times their sum, which it puts in `out`. */
static int divide_by_mass(Stepper* s, Terms* terms, N_Vector out) {
  Mass* mass = s->phi.op.mass;
  if (!mass) return 0;
  N_Vector sum = s->equation.work[0];
  exprk_combine(&s->phi.space, terms, sum);
  terms->count = 0;
  add_term(terms, 1, out);
  if (exprk_is_finite(&s->phi.space, sum)) {
    return exprk_mass_solve(mass, sum, s->tolerances.weights, out);
  }
  exprk_copy(&s->phi.space, sum, out); /* for the caller to find, rather than the solver */
  return 0;
}

static int not_finite(Stepper* s, double t, N_Vector y) {
  if (!exprk_is_finite(&s->phi.space, y)) {
    return FAIL(&s->phi.reporter, RETRY_PHI, "the solution is not finite at t = %g", t);
  }
  return FAIL(&s->phi.reporter, RETRY_RHS,
              "the right-hand side, or a product with A or M, is not finite at t = %g", t);
}

static int ensure_work(Stepper* s) {
  const bool needed = s->equation.use_fi || s->equation.fi || s->phi.op.mass;
  return needed ? exprk_ensure_vectors(&s->phi.space, 2, s->equation.work) : 0;
}

int exprk_change_in_g(Stepper* s, double t, N_Vector y, N_Vector f, N_Vector out, Terms* terms) {
  N_Vector* work = s->equation.work;
  TRY(ensure_work(s));
  terms->count = 0;
  add_term(terms, 1, f);
  add_term(terms, -1, s->step.start.f);
  if (!adds_operator(s) && s->phi.op.kind != OPERATOR_ZERO) {
    exprk_add(&s->phi.space, 1, y, -1, s->state.y, work[0]);
    TRY(exprk_operator_times(&s->phi.op, work[0], work[1]));
    add_term(terms, -1, work[1]);
  }
  TRY(divide_by_mass(s, terms, out));
  add_forcing(&s->equation, t, s->state.t, terms);
  return 0;
}

int exprk_sum_finite(Stepper* s, const Terms* terms, const Evaluation* e, double* norm) {
  Measures measures = {.weights = s->tolerances.weights};
  exprk_combine_measure(&s->phi.space, terms, e->out, &measures);
  *norm = measures.norm;
  return isfinite(*norm) ? 0 : not_finite(s, e->t, e->y);
}

int exprk_stage_difference(Stepper* s, const Evaluation* e, double* norm) {
  Terms terms;
  TRY(exprk_change_in_g(s, e->t, e->y, e->out, e->out, &terms));
  return exprk_sum_finite(s, &terms, e, norm);
}

int exprk_derivative(Stepper* s, double t, N_Vector y, Derivative* derivative) {
  Space* space = &s->phi.space;
  TRY(exprk_ensure_vectors(space, 1, &derivative->f));
  TRY(exprk_ensure_vectors(space, 1, &derivative->slope));
  TRY(ensure_work(s));
  Evaluation evaluation = {.t = t, .y = y, .out = derivative->f, .scratch = derivative->slope};
  exprk_evaluate(s, &evaluation);
  TRY(exprk_evaluation_status(s, &evaluation));

  Terms terms;
  terms.count = 0;
  if (adds_operator(s)) {
    TRY(exprk_operator_times(&s->phi.op, y, derivative->slope));
    add_term(&terms, 1, derivative->slope);
  }
  add_term(&terms, 1, derivative->f);
  TRY(divide_by_mass(s, &terms, derivative->slope));
  add_forcing(&s->equation, t, NAN, &terms);
  Measures measures = {.weights = s->tolerances.weights};
  exprk_combine_measure(space, &terms, derivative->slope, &measures);
  if (isfinite(measures.norm) || exprk_is_finite(space, derivative->slope)) return 0;
  return not_finite(s, t, y);
}
