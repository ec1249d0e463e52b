/* Exponential collocation by defect correction. The scheme is ours.
 *
 * Let the step's own polynomial have the degree m - 1. A sweep is a step from z_n by the method
 * whose one group is m Lobatto points, and its estimate is the change that this group makes. The
 * first has the step's polynomial as its predictor, and each further one that of the sweep before.
 * They go on until that change is small beside the error y - z.
 *
 * The first sweep removes the step's local error. It and any further ones carry the earlier errors
 * through g, so their growth is that of the equation, and not only that of A. The phi calls have a
 * tighter tolerance than the step's, so its errors count too.
 *
 * The steps were chosen for y. Where z meets a switch in g that y has passed, or g is stiff, the
 * sweeps do not contract, and the step is halved. */
#include "scheme/companion.h"

#include "scheme/tuning.h"

/* The share of the last step from `from` to `to`, which starts from z. */
typedef struct {
  Companion* companion;
  const Output* last;
  const Point* end; /* of the step */
  double from, to;
  Point start;
  Step step;
  Predictor predictor;
  N_Vector differences[MAX_GROUP]; /* of that */
} Piece;

static Problem* problem_of(const Piece* piece) { return piece->last->scheme->problem; }

static double size_of(const Piece* piece) { return (piece->to - piece->from) * piece->last->h; }

static double time_at(const Piece* piece, double share) {
  return share == 1 ? piece->end->t : piece->last->start.t + share * piece->last->h;
}

__attribute__((nothrow)) static void close_piece(Piece* piece) {
  Problem* p = problem_of(piece);
  forget_slope(p->pool, &piece->start);
  exprk_step_release(&piece->step);
  exprk_give(p->pool, MAX_GROUP, piece->differences);
}

/* ---- Sweeps ---- */

static double rounding_of(const Output* last) { return 4 * DBL_EPSILON * last->start.norm; }

static Accuracy accuracy_for(const Output* last, double error) {
  Accuracy accuracy = last->frame.accuracy;
  const double least = fmax(TIGHTEST_COMPANION * accuracy.tolerance, rounding_of(last));
  accuracy.tolerance =
      fmin(LOOSEST_COMPANION * accuracy.tolerance, fmax(least, COMPANION_PHI_SHARE * error));
  return accuracy;
}

/* The step's polynomial on this piece, in the coordinates of the sweep. */
static int predict(Piece* piece) {
  const Problem* p = problem_of(piece);
  Polynomial* q = &piece->predictor.q;
  *q = piece->last->polynomial;
  exprk_stretch_polynomial(q, piece->from > 0 ? piece->from : piece->to);
  if (piece->from > 0) exprk_continue_polynomial(q, (piece->to - piece->from) / piece->from);
  TRY(exprk_take(p->pool, q->count, piece->differences));
  for (int j = 0; j < q->count; j++) {
    exprk_copy(p->space, q->differences[j], piece->differences[j]);
    q->differences[j] = piece->differences[j];
    exprk_adopt_difference(&piece->step.frame, &piece->last->frame, q->differences[j]);
  }
  return 0;
}

static int try_sweep(Piece* piece, bool is_first) {
  const Companion* self = piece->companion;
  Step* step = &piece->step;
  const Plan plan = {&self->method, size_of(piece), time_at(piece, piece->to), .wants_error = true};
  exprk_begin_step(step, &piece->start, &plan);
  TRY(exprk_open_frame_beside(&step->frame, &piece->last->frame, step->start, step->h,
                              self->accuracy));
  if (is_first) TRY(predict(piece));
  return exprk_compute_step(step, &piece->predictor);
}

/* After a failed phi call it asks for less, and then does without the factors, whose shift it may
 * not change. */
static int sweep(Piece* piece, bool is_first) {
  Step* step = &piece->step;
  if (!is_first) {
    piece->predictor.q = step->polynomial;
    for (int j = 0; j < MAX_GROUP; j++) {
      exprk_hand_over(problem_of(piece)->pool, &step->differences[j], &piece->differences[j]);
    }
  }
  for (int attempt = 1;; attempt++) {
    const int status = try_sweep(piece, is_first);
    const bool is_exact = exprk_phi_is_exact(step->scheme->phi);
    if (status <= 0 || status == RETRY_RHS || attempt == (is_exact ? 2 : 3)) return status;
    if (attempt == 2) exprk_aside_use_products(step->scheme->phi);
    piece->companion->accuracy.tolerance =
        LOOSEST_COMPANION * piece->last->frame.accuracy.tolerance;
  }
}

/* A method of order above m is that accurate only at the end of its step. The predicted Z_j are one
 * order worse, and one sweep would leave an error as large as the one that it measures. */
static int fewest_sweeps(const Output* last) {
  if (last->method->is_multistep) return 1;
  return last->method->order > last->polynomial.degree + 1 ? 2 : 1;
}

/* Near a switch in g, y makes errors that it then undoes, so z must be far better than those.
 * Sweeps that stall at a harmless size have met the noise of g, which halving would not cure. */
static int iterate(Piece* piece, bool* needs_halving) {
  const Companion* self = piece->companion;
  const double care = self->wary_steps > 0 ? WARY_SHARE : 1;
  const double harmless =
      fmax(self->start_error, NEGLIGIBLE_SWEEP * piece->last->frame.accuracy.tolerance) * care;
  double error = self->start_error, change = INFINITY;
  *needs_halving = false;
  for (int k = 1; k <= MAX_SWEEPS; k++) {
    const double previous = change;
    TRY(sweep(piece, k == 1));
    change = piece->step.error_norm;
    if (k == 1) error = fmax(error, change);
    if (change <= rounding_of(piece->last)) return 0;
    const double goal = fmax(SWEEP_SHARE * error, self->accuracy.tolerance) * care;
    if (change <= goal && k >= fewest_sweeps(piece->last)) return 0;
    if (change > (change > harmless ? SLOW_SWEEP : 1) * previous) break;
  }
  *needs_halving = change > harmless;
  return 0;
}

/* ---- The step ---- */

/* Takes z across that part of the step. */
static int cross(Piece* piece, double from, double to, int* halvings) {
  Problem* p = problem_of(piece);
  piece->from = from;
  piece->to = to;
  piece->start.t = time_at(piece, from);
  if (!piece->start.slope) TRY(exprk_find_slope(p, &piece->start, piece->start.weights));
  bool needs_halving = false;
  const int status = iterate(piece, &needs_halving);
  if ((status > 0 || needs_halving) && *halvings < MAX_HALVINGS) {
    ++*halvings;
    piece->companion->was_halved = true;
    piece->companion->wary_steps = WARY_STEPS;
    TRY(cross(piece, from, (from + to) / 2, halvings));
    return cross(piece, (from + to) / 2, to, halvings);
  }
  TRY(status);
  forget_slope(p->pool, &piece->start);
  exprk_copy(p->space, piece->step.end.y, piece->start.y);
  return 0;
}

static void forget_output(Companion* self) {
  if (!self->output.scheme) return;
  self->output.start = (Point){0};
  exprk_output_release(&self->output);
}

static int follow(Companion* self, const Output* last, const Point* end, double to, N_Vector z) {
  Problem* p = last->scheme->problem;
  forget_output(self);
  SET_ASIDE(last->scheme->phi, &self->engines);
  __attribute__((cleanup(close_piece)))
  Piece piece = {self, last, end, .start = last->start, .step = new_step(last->scheme, NULL)};
  exprk_copy(p->space, self->start, z);
  piece.start.y = z;
  piece.start.f = piece.start.slope = NULL;
  int halvings = 0;
  TRY(cross(&piece, 0, to, &halvings));
  Point start = piece.start;
  self->output = new_output(last->scheme);
  exprk_keep_output(&self->output, &piece.step, &start);
  self->output.start.y = self->start;
  return 0;
}

int exprk_companion_step(Companion* self, const Output* last, const Point* end, N_Vector error,
                         N_Vector z) {
  const Problem* p = last->scheme->problem;
  const int most = last->method->is_multistep ? MULTISTEP_COMPANION : MAX_GROUP;
  const int count = imin(last->polynomial.degree + 1, most);
  if (self->method.num_stages != count) {
    double nodes[MAX_GROUP];
    exprk_lobatto_nodes(count, nodes);
    exprk_lay_out_groups(&self->method, 1, &count, nodes);
  }
  self->method.has_tasks = last->method->has_tasks;
  self->was_halved = false;
  self->wary_steps -= self->wary_steps > 0;
  self->start_error = exprk_norm(p->space, error, last->start.weights);
  self->accuracy = accuracy_for(last, self->start_error);
  TRY(exprk_take(p->pool, 1, &self->start));
  /* From the very bits of y, z would repeat its rounding errors, and hide them. */
  const double nudge = last->start.n % 2 == 0 ? NUDGE : -NUDGE;
  exprk_add(p->space, 1 + nudge, last->start.y, -1, error, self->start);
  TRY(follow(self, last, end, 1, z));
  return exprk_project(p, end, 0, INFINITY, z); /* y_(n+1) keeps the constraints too */
}

int exprk_companion_output(Companion* self, const Output* last, const Point* end, double t,
                           N_Vector z) {
  const double theta = fmin(1, fmax(0, (t - last->start.t) / last->h));
  if (self->was_halved) return follow(self, last, end, theta, z);
  SET_ASIDE(last->scheme->phi, &self->engines);
  const int status = exprk_output(&self->output, t, 0, z);
  if (status != ARK_INTERP_FAIL) return status;
  exprk_aside_use_products(last->scheme->phi);
  return exprk_output(&self->output, t, 0, z);
}

void exprk_companion_release(Companion* self, const Scheme* scheme) {
  Pool* pool = scheme->problem->pool;
  exprk_release_second_engines(scheme->phi, &self->engines);
  exprk_give(pool, 1, &self->start);
  forget_output(self);
}
