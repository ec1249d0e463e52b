/* The search is ours. It samples y' at the fixed state u_n, and so needs no phi call and finds the
 * breaks that lie at given times, as in a table or a schedule. On 9 equally spaced samples a break
 * shows in at most two neighbouring second differences. The search zooms in on those for as long as
 * they stand out. A break that depends on the state is left to bisection by the steps themselves.
 */
#include "driver/breaks.h"

#include "driver/tuning.h"

enum { GAPS = 8 };

void exprk_forget_breaks(Breaks* breaks) { *breaks = (Breaks){0}; }

/* ---- Sampling ---- */

typedef struct {
  const Step* step;
  N_Vector direction;
  double from, gap;        /* sample i is at the distance from + i gap */
  double values[GAPS + 1]; /* the change of y' along the failed step's error, in tolerances */
} Samples;

static int sample_at(const Samples* samples, int i, N_Vector y, double* value) {
  const Step* step = samples->step;
  Problem* p = step->scheme->problem;
  const double distance = samples->from + i * samples->gap;
  Point at = {
      .t = distance < fabs(step->h) ? step->start->t + copysign(distance, step->h) : step->end.t,
      .y = y};
  TRY(exprk_find_slope(p, &at, step->start->weights));
  Terms terms;
  terms.count = 0;
  add_term(&terms, 1, at.slope);
  add_term(&terms, -1, step->start->slope);
  double dot = 0;
  exprk_combine_measure(p->space, &terms, at.slope,
                        &(Measures){.count = 1, .y = &samples->direction, .dots = &dot});
  forget_slope(p->pool, &at);
  *value = dot;
  return 0;
}

static int sample(Samples* samples, int i) {
  return sample_at(samples, i, samples->step->start->y, &samples->values[i]);
}

/* Two samples that are exactly 0 stand for all: the equation is autonomous. */
static int sample_step(Samples* samples) {
  const Step* step = samples->step;
  const Problem* p = step->scheme->problem;
  N_Vector error = step->defect ? step->defect : step->error, out = samples->direction;
  exprk_product(p->space, error, step->start->weights, false, out);
  exprk_scale(p->space, 1 / (step_norm(step, error) * (double)p->space->length), out, out);
  exprk_product(p->space, out, step->start->weights, false, out);
  samples->gap = fabs(step->h) / GAPS;
  TRY(sample(samples, GAPS));
  TRY(sample(samples, GAPS / 2));
  if (samples->values[GAPS] == 0 && samples->values[GAPS / 2] == 0) return 0;
  for (int i = 1; i < GAPS; i++) {
    if (i != GAPS / 2) TRY(sample(samples, i));
  }
  return 0;
}

/* Spreads the samples over the two gaps beside sample `centre`. */
static int zoom(Samples* samples, int centre) {
  double* values = samples->values;
  const double kept[] = {values[centre - 1], values[centre], values[centre + 1]};
  samples->from += (centre - 1) * samples->gap;
  samples->gap *= 2.0 / GAPS;
  for (int i = 0; i <= GAPS; i++) {
    if (i % (GAPS / 2) == 0) {
      values[i] = kept[i / (GAPS / 2)];
    } else {
      TRY(sample(samples, i));
    }
  }
  return 0;
}

/* ---- Reading the samples ---- */

typedef struct {
  double bends[GAPS + 1]; /* second differences, less the smooth part; 0 at the ends */
  int peak;               /* the first that stands out */
  double rest;            /* the largest but for the peak and its greater neighbour */
} Reading;

/* The smooth part is taken to be the value on which two differences agree best. */
static void find_bends(const double* values, double* bends) {
  double smooth = 0, nearest = INFINITY;
  for (int i = 1; i < GAPS; i++) {
    bends[i] = values[i - 1] - 2 * values[i] + values[i + 1];
    for (int j = 1; j < i; j++) {
      if (!(fabs(bends[i] - bends[j]) < nearest)) continue;
      nearest = fabs(bends[i] - bends[j]);
      smooth = bends[i];
    }
  }
  for (int i = 1; i < GAPS; i++) bends[i] -= smooth;
}

static Reading read_samples(const Samples* samples) {
  Reading reading = {.peak = 1};
  const double* bends = reading.bends;
  find_bends(samples->values, reading.bends);
  double largest = 0;
  for (int i = 1; i < GAPS; i++) largest = fmax(largest, fabs(bends[i]));
  int peak = 1;
  while (fabs(bends[peak]) < largest / BREAK_CONTRAST) peak++;
  reading.peak = peak += fabs(bends[peak + 1]) > fabs(bends[peak]);
  const int partner = fabs(bends[peak - 1]) > fabs(bends[peak + 1]) ? peak - 1 : peak + 1;
  for (int i = 1; i < GAPS; i++) {
    if (i != peak && i != partner) reading.rest = fmax(reading.rest, fabs(bends[i]));
  }
  return reading;
}

/* A kink divides its change of slope between the samples beside it as a lever does. Gives its place
 * if a step of size h can end there, and else 0. */
static double place_of_kink(const Samples* samples, const Reading* reading, double h) {
  const double* bend = reading->bends + reading->peak;
  const double sum = bend[-1] + bend[0] + bend[1];
  const double unexplained = fabs(bend[-1]) + fabs(bend[0]) + fabs(bend[1]) - fabs(sum);
  if (reading->peak == 1 || reading->peak == GAPS - 1 ||
      (reading->rest + unexplained) * h > HARMLESS_BREAK) {
    return 0;
  }
  return samples->from + (reading->peak + (bend[1] - bend[-1]) / sum) * samples->gap;
}

/* A jump onto a line of another slope looks like a kink where the two lines meet. A step from there
 * would take the second line for the whole. So the bend must show on the scale d at which that
 * error, the change of slope times d^2 / 2, is harmless. Sets *place to 0 if it does not. */
static int confirm_kink(const Samples* samples, const Reading* reading, double* place) {
  const double* bend = reading->bends + reading->peak;
  const double change_of_slope = (bend[-1] + bend[0] + bend[1]) / samples->gap;
  const double d = sqrt(2 * HARMLESS_BREAK / fabs(change_of_slope));
  if (*place == 0 || d >= samples->gap) return 0;
  Samples near = {samples->step, samples->direction, .from = *place - d, .gap = d};
  for (int i = 0; i < 3; i++) TRY(sample(&near, i));
  const double found = (near.values[0] - 2 * near.values[1] + near.values[2]) / d;
  if (!(fabs(found / change_of_slope - 1) < 0.5)) *place = 0;
  return 0;
}

/* ---- The search ---- */

/* Sets the bracket in `found`, and its kind if that is narrow enough to be of use. Leaves the last
 * samples, and the peak among them. */
static int narrow(Samples* samples, Breaks* found, int* centre) {
  const double h = fabs(samples->step->h), t = samples->step->end.t;
  for (int level = 0; level < MAX_ZOOMS; level++) {
    if (level > 0) TRY(zoom(samples, *centre));
    const Reading reading = read_samples(samples);
    const double peak = fabs(reading.bends[reading.peak]);
    const bool stands_out = peak > BREAK_CONTRAST * reading.rest;
    *centre = reading.peak;
    if (level == 0 ? !(peak * h > HARMLESS_BREAK) : !stands_out) return 0;
    double kink = stands_out ? place_of_kink(samples, &reading, h) : 0;
    TRY(confirm_kink(samples, &reading, &kink));
    found->low = kink > 0 ? kink : samples->from + (reading.peak - 1) * samples->gap;
    found->high = kink > 0 ? kink : found->low + 2 * samples->gap;
    if (kink > 0 || level > 0) found->kind = BREAK_LOCATED;
    if (kink > 0 || (level > 0 && peak * samples->gap < HARMLESS_BREAK)) return 0;
    if (samples->gap < TIME_FUZZ * (fabs(t) + h)) return 0;
  }
  return 0;
}

/* Whether the bend at a sample is gone at the state that the failed step reached. */
static int moves_with_state(const Samples* samples, int centre, bool* moves) {
  double here = 0, there = 0;
  for (int i = centre - 1; i <= centre + 1; i++) {
    double value = 0;
    TRY(sample_at(samples, i, samples->step->end.y, &value));
    here += (i == centre ? -2 : 1) * samples->values[i];
    there += (i == centre ? -2 : 1) * value;
  }
  *moves = fabs(there) < fabs(here) / BREAK_CONTRAST;
  return 0;
}

/* A sample that fails recoverably ends the search with nothing found. */
static int search(const Step* step, Breaks* found) {
  BORROW(direction, step->scheme->problem->pool, 1);
  Samples samples = {.step = step, .direction = *direction};
  int centre = 0;
  int status = sample_step(&samples);
  if (status == 0) status = narrow(&samples, found, &centre);
  if (status == 0 && found->kind == BREAK_LOCATED) {
    status = moves_with_state(&samples, centre, &found->moves);
  }
  if (status != 0 || found->moves) found->kind = NO_BREAK;
  return status < 0 ? status : 0;
}

static bool should_search(const Breaks* breaks, const Step* step, double error, int failures) {
  const bool is_recent = step->end.n <= breaks->recent_until;
  if (breaks->kind == BREAK_SUSPECTED && breaks->moves) return false;
  return (error > SUSPECT_ERROR || failures > 1 || is_recent) && failures <= MAX_SEARCHES &&
         step->error && step->end.y->ops->nvprod &&
         (step->defect ? step->defect_norm : step->error_norm) > 0;
}

int exprk_bracket_break(Breaks* breaks, const Step* step, double error, int failures,
                        double* size) {
  const double h = fabs(step->h);
  Breaks found = {.piece = breaks->piece, .recent_until = breaks->recent_until};
  if (should_search(breaks, step, error, failures)) TRY(search(step, &found));
  if (found.kind == BREAK_LOCATED) {
    found.resume = breaks->kind == BREAK_LOCATED ? fmax(h, breaks->resume) : h;
    *breaks = found;
    *size = found.low > 0 ? found.low : found.high;
  } else if (breaks->kind == BREAK_SUSPECTED) {
    if (failures == 1 && breaks->halvings > 0) *size = h / 2;
    breaks->high = h;
    breaks->halvings = 0;
    breaks->moves |= found.moves;
  } else if (breaks->kind == NO_BREAK && (error > SUSPECT_ERROR || found.moves)) {
    *breaks = found;
    breaks->kind = BREAK_SUSPECTED;
    breaks->high = h;
  }
  return 0;
}

/* ---- After a step ---- */

/* Steps that have next to no error would grow, and so fail on the break again and again. */
static void halve_bracket(Breaks* breaks, double error, double* size) {
  if (breaks->high <= 0 || error > QUIET_ERROR) {
    breaks->kind = NO_BREAK;
  } else if (breaks->halvings++ < MAX_HALVINGS) {
    *size = fmin(*size, breaks->high / 2);
  } else {
    *size = fmin(*size, 2 * breaks->high);
  }
}

/* The pieces of a table tend to be alike, and a search does best with one break in its step. */
static void leave_break(Breaks* breaks, const Step* step, double* size) {
  *size =
      breaks->piece > 0 ? fmin(breaks->resume, PIECES_PER_STEP * breaks->piece) : breaks->resume;
  *breaks = (Breaks){.piece = DBL_MIN, .recent_until = step->end.n + RECENT_STEPS};
}

void exprk_pass_step(Breaks* breaks, const Step* step, double error, double* size) {
  const double h = fabs(step->h), rounding = TIME_FUZZ * h;
  if (breaks->piece > 0) breaks->piece += h;
  breaks->low = breaks->low - h > rounding ? breaks->low - h : 0;
  breaks->high = breaks->high - h > rounding ? breaks->high - h : 0;
  if (breaks->kind == BREAK_SUSPECTED) halve_bracket(breaks, error, size);
  if (breaks->kind != BREAK_LOCATED) return;
  if (breaks->high == 0) {
    leave_break(breaks, step, size);
  } else {
    *size = breaks->low > 0 ? fmin(*size, breaks->low) : breaks->high;
  }
}
