#include "driver/global_error.h"

static Problem* problem_of(const GlobalError* self) { return self->output->scheme->problem; }

/* Keeps the noted message as the cause of a loss, if the status is a failure. */
static void note_loss(GlobalError* self, int status, double t) {
  if (status == 0) return;
  (void)snprintf(self->cause, sizeof self->cause, "its estimate failed at t = %g: %.200s", t,
                 problem_of(self)->reporter->message);
}

/* Makes *to a copy of an error, lost or not. */
static int copy_error(const Problem* p, N_Vector from, N_Vector* to) {
  if (!from) {
    exprk_give(p->pool, 1, to);
    return 0;
  }
  TRY(exprk_take(p->pool, 1, to));
  exprk_copy(p->space, from, *to);
  return 0;
}

static void lose_all(GlobalError* self) {
  Pool* pool = problem_of(self)->pool;
  exprk_give(pool, 1, &self->at_start);
  exprk_give(pool, 1, &self->at_end);
  exprk_give(pool, 1, &self->returned);
  self->has_step = false;
}

static int start_from_zero(GlobalError* self) {
  lose_all(self);
  BORROW(zeros, problem_of(self)->pool, 3);
  for (int i = 0; i < 3; i++) N_VConst(0, zeros[i]);
  swap_vectors(&self->at_start, &zeros[0]);
  swap_vectors(&self->at_end, &zeros[1]);
  swap_vectors(&self->returned, &zeros[2]);
  (void)snprintf(self->cause, sizeof self->cause, "a callback did not return");
  return 0;
}

void exprk_global_error_release(GlobalError* self) {
  exprk_companion_release(&self->companion, self->output->scheme);
  lose_all(self);
}

int exprk_global_error_switch(GlobalError* self, bool on) {
  const int status = on ? start_from_zero(self) : 0;
  self->on = on && status == 0;
  if (!self->on) exprk_global_error_release(self);
  return status;
}

/* ---- Following the solution. An error is lost until the companion has given it ---- */

/* Sets *error = y - *z, in the vector that it takes over from *z. */
static int keep_difference(const Problem* p, N_Vector y, N_Vector* z, N_Vector* error) {
  exprk_add(p->space, -1, *z, 1, y, *z);
  if (!exprk_is_finite(p->space, *z)) return FAIL(p->reporter, RETRY_PHI, "it is not finite");
  swap_vectors(error, z);
  return 0;
}

static int follow_step(GlobalError* self) {
  const Problem* p = problem_of(self);
  BORROW(z, p->pool, 1);
  TRY(exprk_companion_step(&self->companion, self->output, &self->state->now, self->at_start, *z));
  TRY(keep_difference(p, self->state->now.y, z, &self->at_end));
  self->has_step = true;
  return 0;
}

void exprk_global_error_advance(GlobalError* self) {
  if (!self->on) return;
  exprk_hand_over(problem_of(self)->pool, &self->at_end, &self->at_start);
  self->has_step = false;
  const long products = problem_of(self)->op->num_products;
  if (self->at_start) note_loss(self, follow_step(self), self->output->start.t);
  exprk_discount_products(problem_of(self), products);
}

static int interpolate(GlobalError* self, double t, N_Vector y) {
  const Problem* p = problem_of(self);
  exprk_give(p->pool, 1, &self->returned);
  BORROW(z, p->pool, 1);
  TRY(exprk_companion_output(&self->companion, self->output, &self->state->now, t, *z));
  return keep_difference(p, y, z, &self->returned);
}

void exprk_global_error_note_return(GlobalError* self, double t, N_Vector y) {
  if (!self->on) return;
  const bool is_inside = t != self->state->now.t && self->has_step && has_output(self->output);
  const long products = problem_of(self)->op->num_products;
  note_loss(self,
            is_inside ? interpolate(self, t, y)
                      : copy_error(problem_of(self), self->at_end, &self->returned),
            t);
  exprk_discount_products(problem_of(self), products);
}

int exprk_global_error_copy(const GlobalError* self, N_Vector* error) {
  return copy_error(problem_of(self), self->at_end, error);
}

void exprk_global_error_move(GlobalError* self, N_Vector error) {
  if (!self->on) return;
  note_loss(self, copy_error(problem_of(self), error, &self->at_end), self->state->now.t);
  self->has_step = false;
}

void exprk_global_error_restart(GlobalError* self, Restart kind, double t) {
  if (!self->on) return;
  if (kind != RESET) exprk_global_error_release(self);
  if (kind == RESIZE) {
    (void)snprintf(self->cause, sizeof self->cause, "the state was resized at t = %g", t);
  } else if (kind == RESET && fabs(t - self->state->t_returned) <= exprk_time_fuzz(self->state)) {
    exprk_global_error_move(self, self->returned);
  } else {
    note_loss(self, start_from_zero(self), t);
  }
}
