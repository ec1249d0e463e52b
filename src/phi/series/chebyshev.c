/* The chebyshev engine: the Faber series of exp on an ellipse around the spectrum, applied to the
 * operator B of krylov/basis.h. With centre c, radius r and flatness f, the ellipse is
 * z = c + r (u + f / u) for |u| = 1, and the generating function of the Bessel functions gives
 *
 *   exp(rho z) = sum of a_j F_j(z),   a_j = exp(rho c) f^(-j/2) I_j(2 rho r sqrt(f)),
 *
 * where F_0 = 1 and F_j = u^j + (f / u)^j, a scaled Chebyshev polynomial. Their recurrence needs no
 * inner products, so several terms run in one pass over memory.
 *
 * The expansion is classical. Ours: a few Taylor terms are taken out first, and the degree comes
 * from the measured |a_j F_j(B) w(0)|, not from the a_j alone, so false bounds show as terms that
 * grow. Further outputs of a step go on from the one before. The recurrence also gives B F_j from
 * F_j and its neighbours, and so the images from the same terms and one more. */
#include <float.h>
#include <math.h>
#include <string.h>

#include "phi/images.h"
#include "phi/room.h"
#include "phi/series/ellipse.h"

/* The vectors that the terms take in turn. They go into the outputs whenever all are in use. */
enum { RING = LEAST_ROOM, MAX_MIXED = RING + 1 };

typedef struct {
  N_Vector ring[RING];
  Buffer coefficients;
  double origin;  /* the latest of a run of outputs; 0 if there is none */
  N_Vector start; /* w there */
} Chebyshev;

/* The state of one call. F_j is the Faber polynomial applied to the starting vector. */
typedef struct {
  const PhiRequest* request;
  PhiContext* context;
  const N_Vector* ring;
  double origin; /* the time at which v_0 is given, and from which the nodes count */
  Ellipse ellipse;
  int length;      /* of each node's coefficients */
  const double* a; /* node by node */
  int num_taylor;  /* the Taylor terms taken out first; the series is then that of phi_q */
  int num_added;   /* to the outputs, of the terms: first those, and then the F_j */
  N_Vector recent[MAX_MIXED]; /* term i, at i modulo their number; NULL for zero */
  double start_norm;
  double largest_term, sum_of_terms; /* of their norms; the sum is rough */
  int degree;
  N_Vector top[2]; /* of F_degree and F_(degree - 1); NULL for zero */
  double norms[2]; /* of those */
  double tail[2][MAX_PHI_ORDER + 1];
  double size, growth; /* the norm of the latest terms, and its recent factor per degree */
  double envelope;     /* of the recent norms */
  bool has_begun;      /* the outputs hold their bases */
  bool is_complete[MAX_OUTPUTS];
  double sum_of_tails[MAX_OUTPUTS][MAX_PHI_ORDER + 1]; /* each output's tail, for its image */
} Series;

static const char* obstacle(const PhiContext* context) {
  return best_bounds(context) ? NULL : exprk_krylov_engine()->obstacle(context);
}

static const double* coefficients_of(const Series* s, int node) {
  return s->a + (ptrdiff_t)node * s->length;
}

/* ---- When to stop ---- */

static int tail_length(const Series* s) { return imax(0, s->request->order - s->num_taylor); }

/* Predicts |F_(j+1)| / |F_j|: the measured ratio, or T_(j+1)^(p)(1) / T_j^(p)(1) if that is more,
 * since the tail is a Jordan block at the end of the ellipse and so brings in derivatives. */
static double growth_at(const Series* s, int j) {
  const double p = tail_length(s);
  return fmax(s->growth, (j + 1.0) * (j + p) / (j * (j + 1 - p)));
}

/* The least degree, from the present one on, whose later terms should add up to under the
 * tolerance. */
static int degree_needed(const Series* s, int node, double tolerance) {
  const double* a = coefficients_of(s, node);
  double sizes[LOOKAHEAD];
  const int count = imin(LOOKAHEAD, s->length - 1 - s->degree);
  double size = s->envelope;
  for (int i = 0; i < count; i++) {
    size *= growth_at(s, s->degree + i);
    sizes[i] = size * fabs(a[s->degree + i + 1]);
  }
  if (count < 2) return s->length;
  /* Beyond those, terms are taken to fall geometrically. */
  const double ratio = sizes[count - 1] / sizes[count - 2];
  double rest = sizes[count - 1] == 0 ? 0
                : ratio < 1           ? sizes[count - 1] * ratio / (1 - ratio)
                                      : INFINITY;
  if (s->degree + count < s->request->rho[node] * s->ellipse.radius * (1 - s->ellipse.flatness)) {
    rest = INFINITY; /* the coefficients still oscillate */
  }
  int i = count;
  while (i > 0 && rest + sizes[i - 1] <= tolerance) rest += sizes[--i];
  return s->degree + i;
}

/* ---- Adding terms to the outputs ---- */

static N_Vector* term_at(Series* s, int i) { return &s->recent[i % MAX_MIXED]; }

/* Whether term i would take the place of one that is not yet added. */
static bool ring_is_full(const Series* s, int i) { return i - RING >= s->num_added; }

static double weight_of_term(const Series* s, int node, int i) {
  if (i >= s->num_taylor) return coefficients_of(s, node)[i - s->num_taylor];
  double weight = 1;
  for (int k = 1; k <= i; k++) weight = weight * s->request->rho[node] / k;
  return weight;
}

/* The factor on F_(j-1) in the recurrence for F_(j+1), where F_0 counts twice. */
static double back_factor(const Series* s, int j) {
  return j == 0 ? 0 : j == 1 ? -2 * s->ellipse.flatness : -s->ellipse.flatness;
}

/* The weight of term i in B times an output. B takes each Taylor term to the next term. */
static double weight_in_image(const Series* s, int node, int i) {
  const double before = i == 0 ? 0 : weight_of_term(s, node, i - 1);
  const int j = i - s->num_taylor;
  if (j < 0) return before;
  const double* a = coefficients_of(s, node);
  const Ellipse e = s->ellipse;
  return (j == 0 ? 1 : e.radius) * before + e.centre * a[j] -
         e.radius * back_factor(s, j + 1) * a[j + 1];
}

/* Adds the present F_j, or Taylor term i, to the tails of the outputs. */
static void add_tail(Series* s, int i, const double* tail) {
  for (int o = 0; o < s->request->num_nodes && s->request->images; o++) {
    const double weight = weight_of_term(s, o, i);
    for (int k = 1; k <= s->request->order; k++) s->sum_of_tails[o][k] += weight * tail[k];
  }
}

typedef struct {
  Mix mix;
  double c[MAX_OUTPUTS][MAX_MIXED];
  N_Vector terms[MAX_MIXED], base[MAX_OUTPUTS], out[MAX_OUTPUTS];
} Addition;

/* Gives the mix that adds the terms before `end` to the outputs that still need some. */
static const Mix* plan_addition(Series* s, int end, Addition* sum) {
  const PhiRequest* request = s->request;
  const int first = s->num_added;
  sum->mix = (Mix){end - first, 0, MAX_MIXED, sum->c[0], sum->terms, sum->base, sum->out};
  for (int i = first; i < end; i++) sum->terms[i - first] = *term_at(s, i);
  for (int o = 0; o < request->num_nodes; o++) {
    if (s->is_complete[o]) continue;
    const int row = sum->mix.num_outputs++;
    for (int i = first; i < end; i++) sum->c[row][i - first] = weight_of_term(s, o, i);
    sum->base[row] = s->has_begun ? request->out[o] : request->base[o];
    sum->out[row] = request->out[o];
    if (!request->images) continue;
    const int next = sum->mix.num_outputs++;
    for (int i = first; i < end; i++) sum->c[next][i - first] = weight_in_image(s, o, i);
    sum->base[next] = s->has_begun ? request->images[o] : NULL;
    sum->out[next] = request->images[o];
  }
  s->num_added = end;
  s->has_begun = true;
  return &sum->mix;
}

/* ---- Taylor terms ----
 *
 * With d_k the derivatives of w at 0, w is the sum of rho^k d_k / k! for k < q, plus rho^q
 * phi_q(rho B) applied to d_q. The series of phi_q converges sooner than that of exp, and q fewer
 * inputs take part. That pays while the derivatives grow slowly, as they do for smooth data. But it
 * magnifies the shortest waves until they reach the tolerance, however far from their source. */

static N_Vector input_of(const Series* s, int k) {
  return k <= s->request->order ? s->request->v[k] : NULL;
}

static double norm_of(const Series* s, N_Vector x) {
  return x ? exprk_norm(s->context->space, x, s->request->accuracy.weights) : 0;
}

/* Derivative q of the factor t_k on v_k, at the origin. */
static double factor_at_origin(const Series* s, int q, int k) {
  if (k <= q || (s->origin == 0 && k > q + 1)) return 0;
  return pow(s->origin, k - q - 1) * exprk_inverse_factorial(k - q - 1);
}

/* Makes d_(q+1), and measures it unless `norm` is NULL. Whether d_q is a Taylor term is still open.
 */
static int next_derivative(Series* s, int q, double* norm) {
  Addition sum;
  if (ring_is_full(s, q + 1)) exprk_mix(s->context->space, plan_addition(s, q, &sum));
  Level level = {.x = *term_at(s, q), .out = s->ring[(q + 1) % RING], .scale = s->request->h};
  level.norm = norm;
  for (int k = q + 1; k <= s->request->order; k++) {
    level.c[level.count] = factor_at_origin(s, q, k);
    level.terms[level.count] = s->request->v[k];
    level.count += level.c[level.count] != 0 && s->request->v[k];
  }
  *term_at(s, q + 1) = level.out;
  return exprk_operator_sweep(s->context->op, s->request->accuracy.weights, 1, &level);
}

/* Finds the Taylor terms, and the start of the series; NULL if all inputs are zero. */
static int take_taylor_terms(Series* s) {
  const PhiRequest* request = s->request;
  const double tolerance = request->accuracy.tolerance;
  int q = 0;
  while (!request->v[q] && q < request->order) q++;
  s->num_taylor = s->num_added = q;
  *term_at(s, q) = request->v[q];
  const int most = s->context->needs_locality
                       ? 0
                       : imin(MAX_TAYLOR_TERMS, imax(request->order, TAYLOR_TERMS_TRIED));
  double norm = norm_of(s, request->v[q]);
  for (; *term_at(s, q) && q < most; s->num_taylor = ++q) {
    const double term = norm * exprk_inverse_factorial(q);
    if (ROUNDING_MARGIN * DBL_EPSILON * s->ellipse.radius * term > tolerance) break;
    /* This is about the factor by which one more term shrinks the coefficients that matter. */
    const double gain = q + 2 + log1p(term / tolerance);
    const bool sure = fabs(s->ellipse.centre) + 2 * s->ellipse.radius < gain;
    double next = norm;
    TRY(next_derivative(s, q, sure && q + 1 < most ? NULL : &next));
    if (!sure && !(next < gain * norm || next < gain * norm_of(s, input_of(s, q + 1)))) break;
    norm = next;
  }
  s->top[0] = *term_at(s, q);
  s->start_norm = s->envelope = s->norms[0] = norm;
  for (int k = q + 1; k <= request->order; k++) s->tail[0][k] = factor_at_origin(s, q, k);
  return 0;
}

/* ---- The recurrence ---- */

/* F_(j+1) = (B - centre) F_j / radius - flatness F_(j-1), where F_0 counts twice. */
static void next_level(Series* s, Level* level) {
  const PhiRequest* request = s->request;
  const Ellipse e = s->ellipse;
  const double back = back_factor(s, s->degree);
  add_tail(s, s->num_taylor + s->degree, s->tail[0]);
  Terms terms;
  terms.count = 0;
  add_term(&terms, -e.centre / e.radius, s->top[0]);
  add_term(&terms, back, s->top[1]);
  double tail[MAX_PHI_ORDER + 1] = {0};
  for (int k = 1; k <= request->order; k++) {
    add_term(&terms, s->tail[0][k] / e.radius, request->v[k]);
    tail[k] = (s->tail[0][k - 1] - e.centre * s->tail[0][k]) / e.radius + back * s->tail[1][k];
  }
  *level = (Level){.x = s->top[0],
                   .out = s->ring[(s->num_taylor + s->degree + 1) % RING],
                   .scale = request->h / e.radius,
                   .count = terms.count};
  memcpy(level->c, terms.c, (size_t)terms.count * sizeof *terms.c);
  memcpy(level->terms, terms.x, (size_t)terms.count * sizeof(N_Vector));
  memcpy(s->tail[1], s->tail[0], sizeof tail);
  memcpy(s->tail[0], tail, sizeof tail);
  s->top[1] = s->top[0];
  s->degree++;
  s->top[0] = *term_at(s, s->num_taylor + s->degree) = level->out;
}

/* Takes `count` more terms, adds them to the outputs, and measures the last two. */
static int sweep(Series* s, int count) {
  Level levels[MAX_LEVELS];
  Addition sums[MAX_LEVELS / RING + 2], *sum = sums;
  const int start = s->num_taylor + s->degree;
  if (ring_is_full(s, start + 1)) exprk_mix(s->context->space, plan_addition(s, start + 1, sum));
  s->norms[1] = s->norms[0];
  for (int l = 0; l < count; l++) {
    next_level(s, &levels[l]);
    const int end = start + l + 2, left = count - 1 - l;
    if (left == 0 || ring_is_full(s, end)) levels[l].mix = plan_addition(s, end, sum++);
    if (left < 2) levels[l].norm = &s->norms[left];
  }
  return exprk_operator_sweep(s->context->op, s->request->accuracy.weights, count, levels);
}

/* A degree that the series can hardly do without, going by the norm of its start. */
static int first_goal(const Series* s) {
  int goal = imax(tail_length(s) + 1, 2);
  for (int o = 0; o < s->request->num_nodes; o++) {
    const double* a = coefficients_of(s, o);
    while (goal < s->length / 2 &&
           fabs(a[goal + 1]) * s->envelope > s->request->accuracy.tolerance) {
      goal++;
    }
  }
  return goal;
}

static void measure(Series* s, int previous_degree) {
  const double latest = s->norms[0], before = s->norms[1];
  const double size = before > latest ? before : latest; /* one alone may be near a zero of F_j */
  const bool comparable = previous_degree > tail_length(s) && s->size > 0;
  s->growth = comparable   ? pow(size / s->size, 1.0 / (s->degree - previous_degree))
              : before > 0 ? latest / before
                           : 1;
  s->size = size;
  /* In a long series, or as a long tail cancels, the norms pass through troughs and rise again. */
  const bool has_troughs = s->degree >= LONG_SERIES || tail_length(s) >= LONG_TAIL;
  const double fading = has_troughs ? pow((double)previous_degree / s->degree, ENVELOPE_POWER) : 0;
  s->envelope = fmax(size, fading * s->envelope);
}

/* The largest term since the last measurement, where the norms were `earlier`. In between they were
 * no smaller than the tail's polynomial growth allows. */
static double largest_term_since(const Series* s, int from, double earlier) {
  double largest = 0;
  double size = s->size;
  for (int j = s->degree; j >= from; j--) {
    for (int o = 0; o < s->request->num_nodes; o++) {
      largest = fmax(largest, fmax(size, earlier) * fabs(coefficients_of(s, o)[j]));
    }
    if (j < s->degree) size = j > tail_length(s) + 1 ? size / growth_at(s, j - 1) : 0;
  }
  return largest;
}

static int give_up(const Series* s) {
  return FAIL(s->context->space->reporter, RETRY_PHI,
              "the Chebyshev series does not converge; the spectrum leaves its bounds");
}

/* An early node has fewer coefficients, and their end must not pass for convergence. */
static bool ran_out(const Series* s, int node, double tolerance) {
  const int last = (int)exprk_series_length(s->ellipse, s->request->rho[node]) - 3 - s->num_taylor;
  return s->degree >= last && s->size * fabs(coefficients_of(s, node)[last]) > tolerance;
}

/* Bounds that are claimed or seen hold only the eigenvalues, so |exp(s B)| may have a hump. The
 * largest term over the first estimates its height. */
static double hump(const Series* s) {
  return tight_bounds(s->context) ? 1 : fmax(1, s->largest_term / s->start_norm);
}

static int check_rounding(const Series* s) {
  const PhiRequest* request = s->request;
  const Accuracy* accuracy = &request->accuracy;
  /* Near the ends of the ellipse, the recurrence magnifies an error by up to the degree. Large
   * terms cancel, but the noise of difference quotients in them does not. */
  const double noise =
      fmax(DBL_EPSILON * fmax(1, s->degree / 2.0) * hump(s), s->context->op->noise);
  /* Forming B - c moves an eigenvalue near 0 by eps |c| in every term alike, which changes the sum
   * by rho eps |c| times its terms. */
  const double shift = TYPICAL_ROUNDING * DBL_EPSILON * fabs(s->ellipse.centre) * s->sum_of_terms;
  const double rounding = fmax(noise * s->degree * s->largest_term, shift * largest_node(request));
  if (rounding <= accuracy->rounding_limit) return 0;
  const int last = request->num_nodes - 1; /* with no base, so that this is the result's own size */
  const double result = request->base[last]
                            ? 0
                            : exprk_norm(s->context->space, request->out[last], accuracy->weights);
  return isfinite(result) && rounding <= accuracy->rounding_share * result ? 0 : give_up(s);
}

static int sum_series(Series* s) {
  const PhiRequest* request = s->request;
  const Accuracy* accuracy = &request->accuracy;
  for (int goal = first_goal(s); goal > s->degree;) {
    const int from = s->degree;
    const int left = goal - from;
    const int count = left >= MAX_LEVELS + SHORT_SWEEP ? MAX_LEVELS : imin(left, SHORT_SWEEP);
    if (from + count >= s->length - 2) return give_up(s);
    TRY(sweep(s, count));
    if (s->degree <= tail_length(s)) continue;
    const double earlier = s->envelope;
    measure(s, from);
    if (!isfinite(s->size) || (from > tail_length(s) && s->growth > WILD_GROWTH)) return give_up(s);
    const double largest = largest_term_since(s, from, earlier);
    s->largest_term = fmax(s->largest_term, largest);
    s->sum_of_terms += largest * (s->degree - from);
    const double tolerance =
        fmax(accuracy->tolerance, TYPICAL_ROUNDING * DBL_EPSILON * s->largest_term);
    goal = 0;
    for (int o = 0; o < request->num_nodes; o++) {
      if (s->is_complete[o]) continue;
      const int needed = degree_needed(s, o, tolerance);
      if (needed == s->degree && ran_out(s, o, tolerance)) return give_up(s);
      s->is_complete[o] = needed == s->degree && !request->images;
      goal = imax(goal, needed);
    }
  }
  s->context->dimension = imax(s->context->dimension, s->degree);
  return check_rounding(s);
}

/* The images hold the weights of an endless series. This cuts them to those of the outputs, which
 * takes one more term, and leaves of B only M^-1 A. */
static int close_images(Series* s) {
  const PhiRequest* request = s->request;
  const int last = s->degree;
  for (int q = 0; q < s->num_taylor; q++) {
    double tail[MAX_PHI_ORDER + 1] = {0};
    for (int k = 1; k <= request->order; k++) tail[k] = factor_at_origin(s, q, k);
    add_tail(s, q, tail);
  }
  Level level;
  next_level(s, &level);
  TRY(exprk_operator_sweep(s->context->op, request->accuracy.weights, 1, &level));
  for (int o = 0; o < request->num_nodes; o++) {
    const double* a = coefficients_of(s, o);
    const double scale = s->ellipse.radius / request->h;
    Terms terms;
    terms.count = 0;
    add_term(&terms, 1 / request->h, request->images[o]);
    add_term(&terms, scale * a[last], s->top[0]);
    add_term(&terms, scale * back_factor(s, last + 1) * a[last + 1], s->top[1]);
    for (int k = 1; k <= request->order; k++) {
      add_term(&terms, -s->sum_of_tails[o][k] / request->h, request->v[k]);
    }
    exprk_combine(s->context->space, &terms, request->images[o]);
  }
  return 0;
}

static int expand(Chebyshev* self, PhiContext* context, const PhiRequest* request, double origin) {
  Reporter* reporter = context->space->reporter;
  const Bounds* bounds = best_bounds(context);
  if (!bounds) return FAIL(reporter, RETRY_PHI, "there are no spectral bounds yet");
  if (request->images && 2 * request->num_nodes > MAX_OUTPUTS) {
    return FAIL(reporter, RETRY_PHI, "the Chebyshev series cannot serve so many stages");
  }
  Series s = {request, context, self->ring, origin,
              .ellipse = exprk_fit_ellipse(bounds, request->h)};
  double length = 0;
  for (int o = 0; o < request->num_nodes; o++) {
    length = fmax(length, exprk_series_length(s.ellipse, request->rho[o]));
    if (request->rho[o] * exprk_right_end(s.ellipse) > MAX_EXPONENT) {
      return FAIL(reporter, RETRY_PHI, "the spectral bounds allow too much growth for a series");
    }
  }
  if (!(length <= (request->can_shrink ? MAX_DEGREE_IF_SHRINKABLE : MAX_DEGREE))) {
    return FAIL(reporter, RETRY_PHI, "the Chebyshev series would need about %.0g terms", length);
  }
  s.length = (int)length;
  double* a = RESERVE(&self->coefficients, s.length * request->num_nodes, double);
  if (!a) return OUT_OF_MEMORY(reporter, "a Chebyshev series");
  TRY(exprk_ensure_vectors(context->space, RING, self->ring));
  s.a = a;
  TRY(take_taylor_terms(&s));
  if (!s.top[0]) {
    exprk_mix(context->space,
              &(Mix){0, request->num_nodes, .base = request->base, .out = request->out});
    return 0;
  }
  for (int o = 0; o < request->num_nodes; o++) {
    exprk_expand_exponential(s.ellipse, request->rho[o], s.length, a + (ptrdiff_t)o * s.length);
    for (int k = 0; k < s.num_taylor; k++) {
      exprk_divide_by_z(s.ellipse, s.length, a + (ptrdiff_t)o * s.length);
    }
  }
  TRY(sum_series(&s));
  if (request->images) TRY(close_images(&s));
  return exprk_finish_images(context, request, self->ring);
}

/* Each piece has a share of the tolerance in proportion to its length. The pieces of k outputs
 * cost about sqrt(k) calls for diffusion, and one for waves. */
static int continue_outputs(Chebyshev* self, PhiContext* context, const PhiRequest* request) {
  const double origin = request->rho[0] > self->origin ? self->origin : 0;
  self->origin = 0;
  TRY(exprk_ensure_vectors(context->space, 1, &self->start));
  N_Vector v[MAX_PHI_ORDER + 1];
  memcpy(v, request->v, (size_t)(request->order + 1) * sizeof(N_Vector));
  if (origin > 0) v[0] = self->start;
  const double length = request->rho[0] - origin;
  PhiRequest piece = *request;
  piece.v = v;
  piece.rho = &length;
  piece.base = (N_Vector[]){NULL};
  piece.accuracy.tolerance *= fmin(1, length);
  TRY(expand(self, context, &piece, origin));
  exprk_copy(context->space, request->out[0], self->start);
  self->origin = request->rho[0];
  if (request->base[0]) {
    exprk_add(context->space, 1, request->out[0], 1, request->base[0], request->out[0]);
  }
  return 0;
}

static int apply(void* state, PhiContext* context, const PhiRequest* request) {
  Chebyshev* self = state;
  if (request->same_inputs && request->is_output && request->num_nodes == 1) {
    return continue_outputs(self, context, request);
  }
  self->origin = 0;
  return expand(self, context, request, 0);
}

static void release(void* state, Space* space) {
  Chebyshev* self = state;
  exprk_free_vectors(space, RING, self->ring);
  exprk_free_vectors(space, 1, &self->start);
  exprk_release(&self->coefficients);
}

static int predict_cost(PhiContext* context, const Forecast* forecast, double* cost) {
  const double n = context->space->length;
  if (best_bounds(context) && (n >= MIN_SERIES_UNKNOWNS || isinf(forecast->best))) {
    *cost = SERIES_EXCESS * forecast->products *
                (exprk_operator_cost(context->op) + TERM_COST + TERM_OVERHEAD / n) +
            COEFFICIENT_COST / n;
  }
  return 0;
}

const Engine* exprk_chebyshev_engine(void) {
  static const Engine engine = {.name = "chebyshev",
                                .state_size = sizeof(Chebyshev),
                                .obstacle = obstacle,
                                .cost = predict_cost,
                                .apply = apply,
                                .release = release,
                                .is_polynomial = true,
                                .follows_bounds = true,
                                .defers_outputs = true,
                                .fallback = exprk_krylov_engine};
  return &engine;
}
