/* Exponential collocation by defect correction. The scheme is ours.
 *
 * Let the step's own polynomial q have the degree m - 1, and let 0 < c_1 < ... < c_m = 1 be Lobatto
 * points. With F and the D_j taken about z_n, and w as in method.h:
 *
 *   1. predict  Z_j = z_n + w(c_j), from v_1 = h F and q;
 *   2. sweep    let r interpolate D_j = g(Z_j) - g(z_n), add to each Z_j the w(c_j) of r - q alone,
 *               and let q be r;
 *   3. repeat 2 until its change to Z_m = z_(n+1) is small beside the error y - z.
 *
 * The first sweep removes the step's local error. It and any further ones carry the earlier errors
 * through g, so their growth is that of the equation, and not only that of A. The prediction
 * repeats the step's phi calls at a tighter tolerance, so their errors count too. It is the only
 * dear call, since a sweep's result is small.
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
  Coordinates coordinates;
  N_Vector values[MAX_GROUP]; /* Z_j */
  N_Vector images[MAX_GROUP]; /* A (Z_j - z_n), as long as the engine gives them */
} Piece;

static Problem* problem_of(const Piece* piece) { return piece->last->scheme->problem; }

static double size_of(const Piece* piece) { return (piece->to - piece->from) * piece->last->h; }

static double time_at(const Piece* piece, double share) {
  return share == 1 ? piece->end->t : piece->last->start.t + share * piece->last->h;
}

__attribute__((nothrow)) static void close_piece(Piece* piece) {
  Problem* p = problem_of(piece);
  forget_slope(p->pool, &piece->start);
  exprk_give(p->pool, 1, &piece->coordinates.start);
  exprk_give(p->pool, MAX_GROUP, piece->values);
  exprk_give(p->pool, MAX_GROUP, piece->images);
}

/* ---- Phi calls ---- */

static double rounding_of(const Output* last) { return 4 * DBL_EPSILON * last->start.norm; }

static Accuracy accuracy_for(const Output* last, double error) {
  Accuracy accuracy = last->accuracy;
  const double least = fmax(TIGHTEST_COMPANION * accuracy.tolerance, rounding_of(last));
  accuracy.tolerance =
      fmin(LOOSEST_COMPANION * accuracy.tolerance, fmax(least, COMPANION_PHI_SHARE * error));
  return accuracy;
}

/* After a failure it asks for less, and then does without the factors, whose shift it may not
 * change. */
static int call_phi(Companion* self, const Output* last, PhiRequest request) {
  Phi* phi = last->scheme->phi;
  request.in_modes = phi->context.modes != NULL;
  for (int attempt = 1;; attempt++) {
    request.accuracy = self->accuracy;
    const int status = exprk_phi_apply(phi, &request);
    if (status <= 0 || request.in_modes || attempt == 3) return status;
    if (attempt == 2) exprk_aside_use_products(phi);
    self->accuracy.tolerance = LOOSEST_COMPANION * last->accuracy.tolerance;
    request.same_inputs = false;
  }
}

static int call_at_nodes(Piece* piece, PhiRequest request) {
  const PhiCall* call = &piece->companion->call;
  request.h = size_of(piece);
  request.num_nodes = call->num_nodes;
  request.rho = call->rho;
  request.can_shrink = true;
  if (!piece->images[0]) request.images = NULL;
  TRY(call_phi(piece->companion, piece->last, request));
  if (!exprk_phi_gave_extras(piece->last->scheme->phi)) {
    exprk_give(problem_of(piece)->pool, MAX_GROUP, piece->images);
  }
  return 0;
}

/* ---- Sweeps ---- */

/* Replaces q(s) by q(factor s). */
static void stretch(Polynomial* q, double factor) {
  double power = 1;
  for (int k = 0; k < q->degree; k++) {
    power *= factor;
    for (int j = 0; j < q->count; j++) q->weights[k][j] *= power;
  }
}

/* On the step's engine, and in an eigenbasis if the step had one. */
static int plan(Piece* piece) {
  const Problem* p = problem_of(piece);
  Phi* phi = piece->last->scheme->phi;
  TRY(exprk_phi_plan(phi, size_of(piece)));
  if (exprk_phi_keeps_subspace(phi) && exprk_subtracts_operator(p) &&
      !p->equation.options.process_stage) {
    TRY(exprk_take(p->pool, piece->companion->call.num_nodes, piece->images));
  }
  const Point* z = &piece->start;
  const StepStart start = {size_of(piece), z->y, z->slope, z->weights, exprk_has_modal_term(p)};
  return exprk_aside_choose_coordinates(phi, piece->last->coordinates.modes ? &start : NULL,
                                        &piece->coordinates.modes);
}

/* From those of the step. */
static void change_coordinates(const Piece* piece, N_Vector v) {
  if (piece->last->coordinates.modes) {
    exprk_from_modes(piece->last->coordinates.modes, array_of(v), array_of(v));
  }
  if (piece->coordinates.modes) exprk_to_modes(piece->coordinates.modes, array_of(v), array_of(v));
}

static int predict(Piece* piece) {
  Problem* p = problem_of(piece);
  const int count = piece->companion->call.num_nodes;
  N_Vector* inputs = piece->companion->inputs;
  Polynomial q = piece->last->polynomial;
  stretch(&q, piece->from > 0 ? piece->from : piece->to);
  if (piece->from > 0) exprk_continue_polynomial(&q, (piece->to - piece->from) / piece->from);
  TRY(exprk_take(p->pool, count + 1, inputs));
  TRY(exprk_take(p->pool, count, piece->values));
  TRY(plan(piece));
  TRY(exprk_first_input(&piece->coordinates, p, &piece->start, size_of(piece), inputs[0]));
  exprk_form_inputs(p->space, &q, size_of(piece), inputs + 1);
  for (int k = 1; k <= q.degree; k++) change_coordinates(piece, inputs[k]);
  for (int k = q.degree; k < count; k++) N_VConst(0, inputs[k + 1]);

  N_Vector v[MAX_GROUP + 2] = {NULL}, bases[MAX_GROUP];
  for (int k = 0; k <= q.degree; k++) v[k + 1] = inputs[k];
  for (int j = 0; j < count; j++) bases[j] = piece->start.y;
  return call_at_nodes(piece, (PhiRequest){.order = q.degree + 1,
                                           .v = v,
                                           .base = bases,
                                           .out = piece->values,
                                           .images = piece->images,
                                           .slot = 0});
}

/* A stage hook gets copies, since the sweeps add to the values. */
static int evaluate(const Piece* piece, const N_Vector* differences) {
  Problem* p = problem_of(piece);
  Scheme* scheme = piece->last->scheme;
  const PhiCall* call = &piece->companion->call;
  const bool has_hook = p->equation.options.process_stage != NULL;
  BORROW(copies, p->pool, has_hook ? call->num_nodes : 0);
  double times[MAX_GROUP];
  for (int j = 0; j < call->num_nodes; j++) {
    times[j] = time_at(piece, piece->to - (1 - call->rho[j]) * (piece->to - piece->from));
    if (has_hook) exprk_copy(p->space, piece->values[j], copies[j]);
  }
  return exprk_evaluate_stages(&scheme->stages, p, &piece->coordinates, piece->last->method, call,
                               times, has_hook ? copies : piece->values, piece->images, differences,
                               NULL);
}

/* Gives the norm of its change to the last value. */
static int sweep(Piece* piece, int slot, double* change) {
  const Problem* p = problem_of(piece);
  const PhiCall* call = &piece->companion->call;
  const int count = call->num_nodes;
  N_Vector* inputs = piece->companion->inputs + 1;
  BORROW(work, p->pool, count); /* the D_j, and then the corrections */
  TRY(evaluate(piece, work));
  BORROW(changes, p->pool, count);
  BORROW(images, p->pool, piece->images[0] ? count : 0);
  Polynomial q = {0};
  exprk_add_interpolant(&q, call, work);
  exprk_form_inputs(p->space, &q, size_of(piece), changes);
  N_Vector v[MAX_GROUP + 2] = {NULL};
  for (int k = 0; k < count; k++) {
    swap_vectors(&changes[k], &inputs[k]);
    exprk_add(p->space, -1, changes[k], 1, inputs[k], changes[k]);
    v[k + 2] = changes[k];
  }
  TRY(call_at_nodes(piece, (PhiRequest){.order = count + 1,
                                        .v = v,
                                        .base = (N_Vector[MAX_GROUP]){NULL},
                                        .out = work,
                                        .images = images,
                                        .slot = slot}));
  for (int j = 0; j < count; j++) {
    exprk_add(p->space, 1, piece->values[j], 1, work[j], piece->values[j]);
    if (piece->images[j]) exprk_add(p->space, 1, piece->images[j], 1, images[j], piece->images[j]);
  }
  *change = exprk_norm(p->space, work[count - 1], piece->start.weights);
  return isfinite(*change) ? 0 : FAIL(p->reporter, RETRY_PHI, "it is not finite");
}

/* A method of order above m is that accurate only at the end of its step. The predicted Z_j are one
 * order worse, and one sweep would leave an error as large as the one that it measures. */
static int fewest_sweeps(const Output* last) {
  return last->method->order > last->polynomial.degree + 1 ? 2 : 1;
}

/* Near a switch in g, y makes errors that it then undoes, so z must be far better than those.
 * Sweeps that stall at a harmless size have met the noise of g, which halving would not cure. */
static int iterate(Piece* piece, bool* needs_halving) {
  const Companion* self = piece->companion;
  const double care = self->wary_steps > 0 ? WARY_SHARE : 1;
  const double harmless =
      fmax(self->start_error, NEGLIGIBLE_SWEEP * piece->last->accuracy.tolerance) * care;
  double error = self->start_error, change = INFINITY;
  *needs_halving = false;
  TRY(predict(piece));
  for (int k = 1; k <= MAX_SWEEPS; k++) {
    const double previous = change;
    TRY(sweep(piece, imin(k, 2), &change));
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
  exprk_copy(p->space, piece->values[piece->companion->call.num_nodes - 1], piece->start.y);
  return 0;
}

static int follow(Companion* self, const Output* last, const Point* end, double to, N_Vector z) {
  Problem* p = last->scheme->problem;
  SET_ASIDE(last->scheme->phi, &self->engines);
  __attribute__((cleanup(close_piece))) Piece piece = {self, last, end, .start = last->start};
  exprk_copy(p->space, self->start, z);
  piece.start.y = z;
  piece.start.f = NULL;
  int halvings = 0;
  return cross(&piece, 0, to, &halvings);
}

int exprk_companion_step(Companion* self, const Output* last, const Point* end, N_Vector error,
                         N_Vector z) {
  const Problem* p = last->scheme->problem;
  const int count = imin(last->polynomial.degree + 1, MAX_GROUP);
  if (self->call.num_nodes != count) {
    exprk_lobatto_call(&self->call, count);
    self->call.first_stage = -1; /* so that their indices, from 0, are among the method's */
  }
  self->is_repeat = self->was_halved = false;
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
  N_Vector v[MAX_GROUP + 2] = {NULL};
  for (int k = 0; k <= self->call.degree; k++) v[k + 1] = self->inputs[k];
  const PhiRequest request = {.h = last->h,
                              .order = self->call.degree + 1,
                              .v = v,
                              .num_nodes = 1,
                              .rho = &theta,
                              .base = &self->start,
                              .out = &z,
                              .slot = NO_SLOT,
                              .same_inputs = self->is_repeat,
                              .is_output = true};
  SET_ASIDE(last->scheme->phi, &self->engines);
  self->is_repeat = false;
  TRY(call_phi(self, last, request));
  self->is_repeat = true;
  return 0;
}

void exprk_companion_release(Companion* self, const Scheme* scheme) {
  Pool* pool = scheme->problem->pool;
  exprk_release_second_engines(scheme->phi, &self->engines);
  exprk_give(pool, 1, &self->start);
  exprk_give(pool, MAX_GROUP + 1, self->inputs);
}
