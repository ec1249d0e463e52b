#include "driver/instability.h"

#include "driver/quiet.h"
#include "driver/tuning.h"
#include "vector/moves.h"

void exprk_doubt_stability(Instability* self) {
  self->next_test = self->cleared[0].until = self->cleared[1].until = 0;
  self->idle = (Spell){0};
  self->was_changed = true;
}

/* An error that is spread changes the sign of faint components, where g may have no value. */
void exprk_suspect_spread(Instability* self, const Step* step) {
  if (exprk_phi_spread(step->scheme->phi) > 0) {
    self->local_until = step->start->n + LONGEST_TEST_GAP;
  }
}

/* Behind a disturbance that is carried along, the unstable state returns. */
bool exprk_needs_locality(const Instability* self, long steps) {
  return self->rate > 0 || self->was_convective || steps < self->local_until;
}

/* Where g is stiff, a warm step may magnify the shortest waves until the error test objects. Beside
 * a state that is not 0 those are its rounding, which would then seed a front. */
bool exprk_tails_need_cold_step(const Instability* self) {
  return self->cutoff > 0 || (self->rate > 0 && self->is_rounded);
}

double exprk_longest_local_step(const Instability* self) {
  if (self->retracing_step > 0) return self->retracing_step;
  if (self->rate == 0) return INFINITY;
  return (self->is_rounded ? ROUNDED_STEP_GROWTH : STEP_GROWTH) / self->rate;
}

void exprk_begin_retracing(Instability* self, double length) {
  self->retracing_step = fmax(length / RETRACE_STEPS, SAFE_STEP_GROWTH / self->rate);
}

void exprk_end_retracing(Instability* self, bool is_taken) {
  self->retracing_step = 0;
  self->is_new &= !is_taken || self->was_changed;
}

/* A move is quiet if it is not far above the engine's errors. Once it has been found unstable it
 * stays so for longer, since it still has far to grow. */
static double quiet_move(const Instability* self, const Output* last) {
  const double tolerance = last->frame.accuracy.tolerance;
  if (self->rate > 0) return RELEASED_MOVE * tolerance;
  const double most = last->spread > 0 ? QUIET_SPREAD_MOVE : QUIET_MOVE;
  return fmin(most * tolerance, NOISY_MOVE * fmax(last->noise, last->spread));
}

/* A short step whose errors are local is safe anyway. And row sums that have proved harmless mostly
 * stay so, though they may hide a slower growth that longer steps or later times would show. */
static QuietTest plan_test(const Instability* self, const Output* last, long n, double harmless) {
  const double h = self->tested;
  QuietTest test = {quiet_move(self, last), harmless, 0, self->is_new || self->num_tests % 2 == 0,
                    self->was_convective};
  if (self->rate > 0) return test;
  if (last->spread == 0) test.least_bound = fmax(harmless, SAFE_STEP_GROWTH / h);
  const Clearance* cleared = &self->cleared[test.is_unsigned];
  if (h <= RETEST_GROWTH * cleared->h && n < cleared->until) {
    test.least_extent = SAME_EXTENT * cleared->extent;
  }
  return test;
}

/* Once the spell is long enough it lasts while the state rests, since longer steps err more. */
static bool stays_idle(Spell* idle, const Growth* growth, double elapsed) {
  const bool is_slow = growth->speed > 0 && growth->speed <= IDLE_SPEED * idle->speed;
  if (growth->is_at_rest && (is_slow || idle->growth > IDLE_GROWTH)) {
    idle->growth += growth->rate * elapsed;
  } else {
    *idle = (Spell){.speed = growth->speed};
  }
  return idle->growth > IDLE_GROWTH;
}

/* If a stable spell could not be retraced, its long steps have left errors far ahead of the tail,
 * which would now outrun it. They are below the tolerance, and at least as large as those of the
 * wrong sign. A state that began without zeros may hold a true trace, which must stay. */
static double find_cutoff(const Instability* self, const Growth* growth) {
  return self->had_zeros ? fmin(1, sqrt(growth->stray)) : 0;
}

static void take_result(Instability* self, const QuietTest* test, const Growth* growth,
                        double harmless, const Point* now) {
  const long n = now->n;
  const bool matters =
      growth->rate > harmless && !stays_idle(&self->idle, growth, fabs(now->t - self->tested_at));
  const double rate = matters ? growth->rate : 0;
  if (self->rate == 0) self->is_rounded = !growth->is_faint;
  if (self->is_new) self->cutoff = find_cutoff(self, growth);
  self->is_new = self->rate == 0 && rate * fabs(now->t - self->began_at) > HARMLESS_GROWTH;
  if (self->is_new) self->next_test = n + 1;
  self->rate = fmax(rate, self->latest);
  self->latest = rate;
  self->was_convective |= rate > 0 && growth->is_convective;
  self->was_convective &= self->idle.growth <= IDLE_GROWTH;
  self->num_tests++;
  /* The span grows with each output, so a rate that is harmless now may not stay so. */
  if (RETEST_GROWTH * growth->rate <= harmless && growth->extent > test->least_extent &&
      growth->bound * self->tested > STEP_GROWTH) {
    self->cleared[test->is_unsigned] =
        (Clearance){growth->extent, self->tested, CLEARED_STEPS * (n + FIRST_TEST_GAP)};
  }
}

/* A rate within the rounding of A is none. */
static double harmless_rate(const Scheme* scheme, double span) {
  return fmax(HARMLESS_GROWTH / span,
              DBL_EPSILON * exprk_spectral_radius(exprk_phi_trusted_bounds(scheme->phi)));
}

/* A right-hand side or a phi call that fails recoverably leaves the rate as it was, and so does a
 * budget that has no room. */
static int measure(Instability* self, const Output* last, const Point* now, Outlook outlook) {
  const Problem* p = last->scheme->problem;
  const long n = now->n;
  self->next_test = n + (n < FIRST_TEST_GAP     ? FIRST_TEST_GAP
                         : n < LONGEST_TEST_GAP ? n
                                                : LONGEST_TEST_GAP);
  self->tested = outlook.h;
  const double harmless = harmless_rate(last->scheme, outlook.span);
  const QuietTest test = plan_test(self, last, n, harmless);
  Growth growth;
  const int status = exprk_quiet_growth(last, now, test, &growth);
  if (status == 0) take_result(self, &test, &growth, harmless, now);
  /* The small field of a wave is below the tolerance too, and no error. */
  if (is_fixed(p) || p->constraints || exprk_phi_has_uneven_waves(last->scheme->phi)) {
    self->cutoff = 0;
  }
  self->tested_at = now->t;
  const bool lacks_room = status == ARK_MEM_FAIL && p->space->budget.is_exceeded;
  return status < 0 && !lacks_room ? status : 0;
}

/* The moves below the errors that an engine spreads are lost, and would have grown too. */
static int limit_spreading(Instability* self, const Output* last, double t) {
  const Phi* phi = last->scheme->phi;
  if (last->spread == 0 || !exprk_phi_could_be_local(phi)) return 0;
  self->growth += self->rate * fabs(last->h);
  if (self->rate == 0 || last->spread * exp(self->growth) <= last->frame.accuracy.tolerance) {
    return 0;
  }
  return FAIL(
      last->scheme->problem->reporter, ARK_ILL_INPUT,
      "the %s engine cannot be used beyond t = %g: its rounding would grow from an unstable "
      "state, as ahead of a front; leave the engine at \"auto\"",
      exprk_phi_engine_name(phi), t);
}

/* A few large blocks are rather rows of cells, one for each species. */
bool exprk_holds_modes(const Problem* p, N_Vector y) {
  const Operator* op = p->op;
  if (op->mass) return false;
  return is_diagonal(op) || (uses_given_operator(p) && seems_spectral(op, y) &&
                             !exprk_on_any_rank(p->space, op->blocks.count < op->blocks.largest));
}

static void inspect_start(Instability* self, const Problem* p, const Point* now) {
  N_VAbs(now->y, p->space->like);
  self->had_zeros = exprk_least(p->space, p->space->like) == 0;
  self->began_at = self->tested_at = now->t;
}

static bool test_is_due(const Instability* self, const Point* now, Outlook outlook) {
  return now->n >= self->next_test || outlook.h > RETEST_GROWTH * self->tested ||
         (self->rate == 0 && TESTS_PER_SPAN * fabs(now->t - self->tested_at) > outlook.span);
}

int exprk_watch_instability(Instability* self, const Output* last, const Point* now,
                            Outlook outlook) {
  const Problem* p = last->scheme->problem;
  self->cutoff = 0;
  if (!can_select_moves(now->y) || self->retracing_step > 0) return 0;
  if (now->n == 0) inspect_start(self, p, now);
  if (!has_output(last)) return 0;
  if (exprk_phi_is_exact(last->scheme->phi) && exprk_holds_modes(p, now->y)) return 0;
  TRY(limit_spreading(self, last, now->t));
  return test_is_due(self, now, outlook) ? measure(self, last, now, outlook) : 0;
}
