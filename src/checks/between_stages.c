/* What g does between the stages: a pulse in time, or a term that acts only in some states. The
 * check is ours.
 *
 * A classical method meets these because its steps follow the solution. Ours follow only g, so
 * where A does the work they may be any number of times longer. This check walks through such a
 * step at a classical method's pace, and looks for a defect in its dense output. A solution at rest
 * sets no pace, and is sampled on the scale of the integration.
 *
 * Unless the solution oscillates, and so meets states that no stage has, the walk waits for a sign
 * from cheaper samples. */
#include "checks/check.h"
#include "checks/tuning.h"
#include "scheme/output.h"
#include "scheme/pace.h"

typedef struct {
  double travelled; /* in tolerances, by the steps that were judged */
  double sighting;  /* the time of a defect that they have yet to reach */
  bool has_sighting;
} Memory;

typedef struct {
  Output output;
  Pace pace;
} Walk;

__attribute__((nothrow)) static void end_walk(Walk* walk) {
  exprk_pause_outputs(&walk->output.frame);
  exprk_give_pace(&walk->pace, walk->output.scheme->problem->pool);
}

/* ---- How many samples ---- */

typedef struct {
  double count; /* of a classical method's steps in this one */
  double move;  /* in tolerances */
  double angle; /* about that by which the solution turns, in radians */
} Course;

/* From the chord and the tangent at the end. A stiff A magnifies the errors in that tangent. */
static int find_course(const Step* step, Course* course) {
  const Problem* p = step->scheme->problem;
  const double stiffness =
      fabs(step->h) * exprk_spectral_radius(exprk_phi_trusted_bounds(step->scheme->phi));
  const double noise = step->defect_norm + stiffness * exprk_frame_noise(&step->frame);
  BORROW(work, p->pool, 1);
  Terms terms;
  terms.count = 0;
  add_term(&terms, 1, step->end.y);
  add_term(&terms, -1, step->start->y);
  Measures chord = {.weights = step->start->weights}, gap = chord;
  exprk_combine_measure(p->space, &terms, *work, &chord);
  terms.count = 0;
  add_term(&terms, 1, *work);
  add_term(&terms, -step->h, step->end.slope);
  exprk_combine_measure(p->space, &terms, *work, &gap);
  const double bend = 2 * (gap.norm - noise), move = fmax(1, chord.norm);
  *course = (Course){.move = chord.norm};
  if (bend > 0) {
    *course = (Course){bend / move / exprk_classical_turn(bend, move), chord.norm, bend / move};
  }
  return 0;
}

/* Their number follows that of a classical method's steps, for a solution that has come so far. */
static double fewest_gaps(const Step* step, double travelled) {
  const Problem* p = step->scheme->problem;
  const double size = fmax(step->start->norm, p->tolerances.rtol > 0 ? 1 / p->tolerances.rtol : 1);
  return SAMPLES_AT_REST * pow(fmin(size, fmax(1, travelled)), 1.0 / 6) * fabs(step->h) /
         step->plan.lifetime;
}

typedef struct {
  double fewest;  /* gaps that the step needs, whatever its course */
  double covered; /* up to which it goes without samples */
  bool may_come_to_rest;
} Watch;

/* From rest, an estimate may be the tail of a pulse. */
static Watch watch_stages(const Step* step, double travelled) {
  const double fewest = fewest_gaps(step, travelled);
  const bool is_quiet =
      step->error_norm < QUIET_STEP ||
      (fewest > QUIET_GAPS && fabs(step->h) * step_norm(step, step->start->slope) < AT_REST);
  return is_quiet ? (Watch){fewest, QUIET_GAPS, false} : (Watch){0, BUSY_GAPS, false};
}

/* Such a step has one node. Near a state of rest its stability alone limits it, so that its error
 * says nothing of whether g is quiet. */
static Watch watch_multistep(const Step* step, const Course* course, double travelled) {
  const double fewest = MULTISTEP_DENSITY * fewest_gaps(step, travelled);
  const bool is_at_rest = course->count < RESTING_COURSE || course->move < 1;
  if (is_at_rest && fewest > 1 / TRUSTED_GROWTH) return (Watch){fewest, 1, false};
  return (Watch){0, BUSY_GAPS / QUIET_GAPS, .may_come_to_rest = fewest > 1};
}

/* ---- Sampling ---- */

/* Replaces `count` values by their second differences, and gives the largest. */
static double take_differences(int count, double* values) {
  double largest = 0;
  for (int i = 0; i + 2 < count; i++) {
    values[i] += values[i + 2] - 2 * values[i + 1];
    largest = fmax(largest, fabs(values[i]));
  }
  return largest;
}

/* Sets squares[i] from the change in g up to i / gaps of the step, for 0 < i <= last. Samples at
 * the state u_n need no phi call. */
static int sample_in_time(const Step* step, int gaps, int last, double* squares, double* largest) {
  Problem* p = step->scheme->problem;
  BORROW(work, p->pool, 1 + has_two_parts(&p->equation));
  for (int i = 1; i <= last; i++) {
    const double t = i < gaps ? step->start->t + step->h * i / gaps : step->end.t;
    Evaluation at = {.t = t, .y = step->start->y, .out = work[0], .scratch = work[1]};
    exprk_evaluate(p, &at);
    TRY(exprk_evaluation_status(p, &at));
    exprk_add(p->space, 1, at.out, -1, step->start->f, at.out);
    const double norm = step_norm(step, at.out);
    squares[i] = norm * norm;
    *largest = fmax(*largest, squares[i]);
  }
  return 0;
}

/* Mostly g does not change with time, or does so on the scale of the step, so that its sixth
 * differences are far below its fourth. */
static int is_abrupt_in_time(const Step* step, int gaps, bool* is_abrupt) {
  *is_abrupt = mass_varies(step->scheme->problem); /* which f does not show */
  if (*is_abrupt) return 0;
  double squares[MOST_GAPS + 1], largest = squares[0] = 0;
  if (gaps < FEWEST_GAPS) {
    TRY(sample_in_time(step, gaps, gaps - 1, squares, &largest));
    if (largest == 0) return 0;
    gaps *= (FEWEST_GAPS + gaps - 1) / gaps; /* which keeps those times */
  }
  TRY(sample_in_time(step, gaps, gaps, squares, &largest));
  take_differences(gaps + 1, squares);
  const double fourth = take_differences(gaps - 1, squares),
               sixth = take_differences(gaps - 3, squares);
  *is_abrupt = sixth > fourth * pow(SMOOTH_ANGLE / gaps, 2) + SQUARE_ROUNDING * largest;
  return 0;
}

/* Leaves the output at t in y. */
static int sample_defect(Memory* memory, const Step* step, Output* output, double t, N_Vector y,
                         Verdict* verdict) {
  double excess = 0;
  TRY(exprk_output(output, t, 0, y));
  TRY(exprk_output_defect(output, t, y, &excess));
  if (!(excess > 1)) return 0;
  verdict->error = PLAIN_FAILURE;
  verdict->max_ratio = (t - step->start->t) / step->h;
  *memory = (Memory){memory->travelled, t, true};
  return 0;
}

/* No gap is longer than `longest`. */
static int walk_through(Memory* memory, const Step* step, double first, double longest,
                        Verdict* verdict) {
  const Problem* p = step->scheme->problem;
  const double h = fabs(step->h), shortest = h / MOST_GAPS;
  __attribute__((cleanup(end_walk))) Walk walk = {0};
  exprk_view_step(step, &walk.output);
  Pace* pace = &walk.pace;
  TRY(exprk_take_pace(pace, p->pool));
  exprk_copy(p->space, step->start->y, pace->y);
  pace->gap = first;
  for (double done = 0;;) {
    const double gap = pace->gap = fmax(shortest, fmin(pace->gap, longest));
    done += gap;
    if (done >= h) return 0;
    const double t = step->start->t + copysign(done, step->h);
    TRY(sample_defect(memory, step, &walk.output, t, pace->next, verdict));
    if (verdict->error > 1) return 0;
    exprk_follow_pace(pace, p->space, step->start->weights, gap, 1, 0);
  }
}

/* The step that follows a failure may end short of the pulse, and the next leap over it. */
static int revisit_sighting(Memory* memory, const Step* step, Verdict* verdict) {
  const double share = (memory->sighting - step->start->t) / step->h;
  memory->has_sighting &= share > 0;
  if (!memory->has_sighting || share >= 1) return 0;
  __attribute__((cleanup(end_walk))) Walk walk = {0};
  exprk_view_step(step, &walk.output);
  BORROW(y, step->scheme->problem->pool, 1);
  return sample_defect(memory, step, &walk.output, memory->sighting, *y, verdict);
}

static int sample_step(Memory* memory, const Step* step, Verdict* verdict) {
  Course course;
  TRY(find_course(step, &course));
  const double travelled = memory->travelled += course.move;
  const Watch watch = step->method->is_multistep ? watch_multistep(step, &course, travelled)
                                                 : watch_stages(step, travelled);
  const double fewest = watch.fewest, h = fabs(step->h);
  const double gaps = fmin(fmax(course.count, fewest), MOST_GAPS);
  verdict->is_concerned =
      watch.may_come_to_rest || TRUSTED_GROWTH * gaps > watch.covered || memory->has_sighting;
  if (gaps <= watch.covered) return 0;
  if (course.angle > OSCILLATING_ANGLE) {
    return walk_through(memory, step, h / gaps, h / fmax(QUIET_GAPS, fewest), verdict);
  }
  bool is_abrupt = false;
  TRY(is_abrupt_in_time(step, (int)ceil(gaps), &is_abrupt));
  return is_abrupt ? walk_through(memory, step, h / gaps, h / fmax(QUIET_GAPS, gaps), verdict) : 0;
}

static int judge(void* memory, const Step* step, Verdict* verdict) {
  if (!step->plan.can_shrink || !has_g(step->scheme->problem)) return 0;
  int status = revisit_sighting(memory, step, verdict);
  if (status == 0 && verdict->error <= 1) status = sample_step(memory, step, verdict);
  /* A sample where g or the output has no value says nothing against the step. */
  return status == ARK_INTERP_FAIL || status > 0 ? 0 : status;
}

const Check EXPRK_BETWEEN_STAGES_CHECK = {.reason = "between_stages",
                                          .order = ORDER_NONE,
                                          .needs = NEEDS_END_WEIGHTS,
                                          .may_rest = true,
                                          .memory_size = sizeof(Memory),
                                          .judge = judge};
