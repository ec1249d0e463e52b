/* The dense output of a step needs that step's A, which may be a callback and cannot be kept. So it
 * is sampled. A piece takes one sample after another until the last terms are below the tolerance,
 * which gives a short step a low degree. If the highest degree is not enough, or the solution turns
 * too far, a shorter piece is tried. The scheme is ours. */
#include "driver/trajectory/sampling.h"

#include <float.h>

#include "driver/trajectory/tuning.h"

/* A piece in the making. Its vectors come from the trajectory's pool, so they do not count against
 * the integrator's budget. */
typedef struct {
  const LastStep* step;
  Pool* pool;
  Piece piece;
  N_Vector weights, scratch;
} Draft;

static void release_draft(Draft* draft) {
  exprk_give(draft->pool, MAX_PIECE_DEGREE + 1, draft->piece.v);
  exprk_give(draft->pool, 1, &draft->weights);
  exprk_give(draft->pool, 1, &draft->scratch);
}

static int take(const Draft* draft, N_Vector* v) {
  if (exprk_take(draft->pool, 1, v) == 0) return 0;
  return OUT_OF_MEMORY(draft->step->problem->reporter, "a vector of the trajectory");
}

/* What a hook did to the result is a jump after the step, and no part of it. */
static int sample(const Draft* draft, double t, N_Vector* y) {
  const LastStep* step = draft->step;
  TRY(take(draft, y));
  if (t == step->output->start.t) {
    exprk_copy(step->problem->space, step->output->start.y, *y);
    return 0;
  }
  if (step->problem->equation.options.process_step) return exprk_output(step->output, t, 0, *y);
  return exprk_solution_at(step->state, step->output, t, 0, *y);
}

/* ---- The tolerance of a piece ---- */

/* Where y has no weights, as at a 0 with atol = 0, those of the step serve. */
static void find_tolerance(const LastStep* step, N_Vector y, N_Vector tolerance) {
  double norm = 0;
  const bool has_own = exprk_error_weights(step->problem, y, tolerance, &norm) == 0;
  N_VInv(has_own ? tolerance : step->output->start.weights, tolerance);
}

/* The mean of the tolerances at the two ends, so that a component may pass through 0 at either. */
static void weigh(const Draft* draft, bool is_strict) {
  const Problem* p = draft->step->problem;
  const Point* start = &draft->step->output->start;
  const N_Vector* ends = draft->piece.v;
  if (is_fixed(p) && !p->tolerances.given) {
    const double size = fmax(N_VMaxNorm(start->y), fmax(N_VMaxNorm(ends[0]), N_VMaxNorm(ends[1])));
    N_VConst(1 / fmax(UNTOLD_TOLERANCE * size, DBL_MIN), draft->weights);
    return;
  }
  find_tolerance(draft->step, ends[0], draft->weights);
  find_tolerance(draft->step, ends[1], draft->scratch);
  exprk_add(p->space, 0.5, draft->weights, 0.5, draft->scratch, draft->weights);
  if (!is_strict) {
    find_tolerance(draft->step, start->y, draft->scratch);
    exprk_add(p->space, 1, draft->weights, 1, draft->scratch, draft->weights);
  }
  N_VInv(draft->weights, draft->weights);
}

static double shortest_at(double t) { return fmax(TIME_ROUNDING * DBL_EPSILON * fabs(t), DBL_MIN); }

/* ---- One trial ---- */

/* These two give the factor by which the piece could be longer, since c_j grows as its power j. */
static double room_to_turn(const double* c) {
  return sqrt((MAX_PIECE_TURN * hypot(c[1], c[2]) + 2 * MAX_LAST_TERM) /
              fmax(hypot(c[3], c[4]), DBL_MIN));
}

static double room_to_err(const double* c, int j) {
  return fmin(pow(MAX_LAST_TERM / fmax(c[j], DBL_MIN), 1.0 / j),
              pow(MAX_TERM_BEFORE / fmax(c[j - 1], DBL_MIN), 1.0 / (j - 1)));
}

/* Fits a piece whose ends have been sampled. It is good if *room is at least 1. */
static int fit(Draft* draft, double* room) {
  const Space* space = draft->step->problem->space;
  Piece* piece = &draft->piece;
  exprk_add(space, 0.5, piece->v[1], -0.5, piece->v[0], draft->scratch);
  const double move = exprk_norm(space, draft->scratch, draft->weights);
  const double unit = 1 + move * shortest_at(piece->to) / fabs(piece->to - piece->from);
  double c[MAX_PIECE_DEGREE + 1] = {0, move / unit};
  *room = 0;
  piece->degree = 1;
  for (int j = 2; j <= MAX_PIECE_DEGREE; j++) {
    TRY(sample(draft, exprk_next_sample_time(piece), &piece->v[j]));
    c[j] = exprk_raise_degree(space, piece, draft->weights) / unit;
    if (j < MIN_PIECE_DEGREE) continue;
    if (!isfinite(c[j])) break;
    const double turn = room_to_turn(c);
    if (turn < 1 || (c[j] <= MAX_LAST_TERM && c[j - 1] <= MAX_TERM_BEFORE) ||
        j == MAX_PIECE_DEGREE) {
      *room = fmin(turn, room_to_err(c, j) * pow(GAIN_PER_DEGREE, MAX_PIECE_DEGREE - j));
      break;
    }
  }
  return 0;
}

/* ---- Trials until one is good ---- */

/* Divides what is left evenly, so that no sliver remains. */
static double next_end(double from, double t, double length) {
  if (length == 0 || length >= fabs(t - from)) return t;
  length = fmax(length, shortest_at(from));
  const double count = ceil(fabs(t - from) / length);
  if (count <= 1) return t;
  return from + (isfinite(count) ? (t - from) / count : copysign(length, t - from));
}

static int begin(Draft* draft, Trajectory* trajectory) {
  const Output* output = draft->step->output;
  Sampling* sampling = &trajectory->sampling;
  Piece* piece = &draft->piece;
  TRY(take(draft, &draft->weights));
  TRY(take(draft, &draft->scratch));
  if (trajectory->count == 0 || sampling->step_t != output->start.t ||
      sampling->step_h != output->h || piece->from == output->start.t) {
    sampling->trials = 0;
    return sample(draft, piece->from, &piece->v[0]);
  }
  TRY(take(draft, &piece->v[0]));
  exprk_copy(draft->step->problem->space, piece_of(trajectory, trajectory->count - 1)->v[1],
             piece->v[0]);
  return 0;
}

int exprk_sample_piece(const LastStep* step, double from, double t, Trajectory* trajectory) {
  __attribute__((cleanup(release_draft)))
  Draft draft = {step, &trajectory->pool, .piece.from = from};
  Piece* piece = &draft.piece;
  TRY(begin(&draft, trajectory));
  Sampling next = {trajectory->sampling.length, step->output->start.t, step->output->h,
                   trajectory->sampling.trials};
  for (bool is_good = false; !is_good;) {
    piece->to = next_end(from, t, next.length);
    TRY(sample(&draft, piece->to, &piece->v[1]));
    weigh(&draft, ++next.trials <= STRICT_TRIALS);
    double room = 0;
    TRY(fit(&draft, &room));
    is_good = room >= 1 || (next.length > 0 && next.length <= shortest_at(from));
    const double factor = fmin(fmax(PIECE_SAFETY * room, MIN_PIECE_FACTOR), MAX_PIECE_FACTOR);
    next.length = fmax(factor * fabs(piece->to - from), DBL_MIN);
  }
  TRY(exprk_trajectory_append(trajectory, piece, step->problem->reporter));
  trajectory->sampling = next;
  return 0;
}
