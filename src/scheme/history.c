#include "scheme/history.h"

#include <string.h>

static void give_step(Pool* pool, PastStep* step) {
  exprk_give(pool, 1, &step->change);
  exprk_give(pool, 1, &step->move);
  exprk_give(pool, 1, &step->rise);
}

static void keep_latest(History* history, Pool* pool, int count) {
  for (int j = count; j <= MAX_PAST; j++) give_step(pool, &history->steps[j]);
  history->count = imin(history->count, count);
}

void exprk_forget_history(History* history, Pool* pool) {
  keep_latest(history, pool, 0);
  give_step(pool, &history->next);
}

/* A given A with a short way to these steps has no other coordinates either. */
static bool keeps_moves(const Scheme* scheme) {
  const Problem* p = scheme->problem;
  const bool lasts = operator_lasts(p) && !mass_varies(p);
  return !lasts || !(operator_is_zero(p->op) || exprk_phi_extrapolates(scheme->phi));
}

/* ---- From a parallel-stage step ---- */

static int seed_moves(History* history, Output* last) {
  const Problem* p = last->scheme->problem;
  BORROW(y, p->pool, 2);
  TRY(exprk_frame_output(&last->frame, &last->polynomial, 1, 0, y[0]));
  for (int j = 0; j < history->count; j++) {
    PastStep* step = &history->steps[j];
    TRY(exprk_take(p->pool, 1, &step->move));
    TRY(exprk_take(p->pool, 1, &step->rise));
    const double theta = fmax(0, 1 - (j + 1) * step->h / last->h);
    TRY(exprk_frame_output(&last->frame, &last->polynomial, theta, 0, y[1]));
    exprk_add(p->space, 1, y[0], -1, y[1], step->move);
    TRY(exprk_rise_of_move(&last->frame, step->move, step->change, step->rise));
    swap_vectors(&y[0], &y[1]);
  }
  exprk_pause_outputs(&last->frame);
  return 0;
}

int exprk_seed_history(History* history, Output* last, int count, double h) {
  const Problem* p = last->scheme->problem;
  const Polynomial* q = &last->polynomial;
  const double share = fmin(h / last->h, 1.0 / imax(1, count));
  double c[MAX_PAST][MAX_DIFFERENCES];
  N_Vector changes[MAX_PAST];
  exprk_forget_history(history, p->pool);
  for (int j = 0; j < count; j++) {
    history->steps[j].h = share * last->h;
    TRY(exprk_take(p->pool, 1, &history->steps[j].change));
    changes[j] = history->steps[j].change;
    for (int i = 0; i < q->count; i++) {
      c[j][i] = exprk_weight_at(q, i, 1 - j * share) - exprk_weight_at(q, i, 1 - (j + 1) * share);
    }
  }
  if (count > 0) {
    exprk_mix(p->space,
              &(Mix){q->count, count, MAX_DIFFERENCES, c[0], q->differences, NULL, changes});
  }
  last->scheme->relaxation = (Relaxation){0};
  history->count = count;
  history->serial += MAX_PAST;
  history->version = last->version;
  return keeps_moves(last->scheme) ? seed_moves(history, last) : 0;
}

/* ---- In a step ---- */

static int remake_changes(History* history, const Step* step) {
  const Problem* p = step->scheme->problem;
  if (history->version == p->op->version) return 0;
  for (PastStep* past = history->steps; past < history->steps + history->count; past++) {
    if (!past->move) return FAIL(p->reporter, RETRY_PHI, "A has changed under a multistep step");
    TRY(exprk_remainder_of_move(&step->frame, past->move, past->rise, past->change));
  }
  history->version = p->op->version;
  history->serial += MAX_PAST + 1;
  return 0;
}

int exprk_recall_history(History* history, const Step* step, Predictor* predictor) {
  const int past = past_of(step->method);
  TRY(remake_changes(history, step));
  Polynomial* q = &predictor->q;
  double sizes[MAX_PAST];
  for (int j = 0; j < past; j++) {
    sizes[j] = history->steps[j].h / step->h;
    q->differences[j + 1] = history->steps[j].change;
  }
  exprk_adams_rule(past, sizes, &predictor->rule);
  predictor->skipped = 0;
  q->differences[0] = NULL;
  q->degree = q->count = past + 1;
  q->newest = history->serial;
  for (int k = 0; k <= past; k++) {
    memcpy(q->weights[k], predictor->rule.weights[k], sizeof predictor->rule.weights[k]);
  }
  return 0;
}

/* ---- After it ---- */

int exprk_prepare_entry(History* history, Step* step) {
  const Problem* p = step->scheme->problem;
  PastStep* next = &history->next;
  next->h = step->h;
  exprk_hand_over(p->pool, &step->frame.predicted, &next->change);
  if (!keeps_moves(step->scheme)) return 0;
  TRY(exprk_take(p->pool, 1, &next->move));
  TRY(exprk_take(p->pool, 1, &next->rise));
  exprk_add(p->space, 1, step->end.y, -1, step->start->y, next->move);
  exprk_add(p->space, 1, step->end.slope, -1, step->start->slope, next->rise);
  return 0;
}

/* One more than the step had allows a higher order, and another one shows whether that pays. */
void exprk_enter_step(History* history, const Step* step) {
  keep_latest(history, step->scheme->problem->pool, imin(past_of(step->method) + 1, MAX_PAST));
  memmove(history->steps + 1, history->steps, MAX_PAST * sizeof *history->steps);
  history->steps[0] = history->next;
  history->next = (PastStep){0};
  history->count++;
  history->serial++;
}

int exprk_error_with_past(const History* history, const Step* step, int past, double* error) {
  *error = 0;
  if (past < 0 || past > MAX_PAST || past > history->count) return 0;
  double sizes[MAX_GROUP], weights[MAX_GROUP];
  for (int j = 0; j <= past; j++) sizes[j] = j == 0 ? 1 : history->steps[j - 1].h / step->h;
  exprk_adams_error(past, sizes, weights);
  Terms terms;
  terms.count = 0;
  for (int j = 0; j <= past; j++) {
    add_term(&terms, step->h * weights[j],
             j == 0 ? history->next.change : history->steps[j - 1].change);
  }
  BORROW(out, step->scheme->problem->pool, 1);
  *error = exprk_measure_slopes(&step->frame, &terms, *out);
  return 0;
}
