/* The Faber series of series/chebyshev.c, for the exponential alone, on a panel of columns. Without
 * a tail its ellipse need not take in 0, and the centre may be complex: a factor exp(t centre)
 * restores it. A short call expands on Gershgorin's disc, where this is Taylor's series, and a long
 * one on the box of survey.c, where it is Chebyshev's if A is Hermitian or skew-Hermitian.
 *
 * The series converges for any ellipse. A poor one shows as terms that are large beside their sum,
 * so each term of each column is measured, and a stage with too much cancellation is halved. */
#include <float.h>
#include <string.h>

#include "phi/columns/routes.h"
#include "phi/series/ellipse.h"
#include "phi/tuning.h"

/* For h A. The ellipse is moved so that its right end is 0, from the point `end`. */
typedef struct {
  Ellipse ellipse;
  double complex centre, end;
} Region;

/* The Ritz values lie inside the spectrum, so the box gets a margin. But a series loses digits for
 * any excess on the side where the exponential grows, and only needs more terms for a lack. */
static Box with_margins(Box seen, Box sure, double h) {
  const double wide = SURVEY_MARGIN * (seen.re_max - seen.re_min);
  const double tall = SURVEY_MARGIN * (seen.im_max - seen.im_min);
  Box box = {fmax(seen.re_min - wide, sure.re_min), fmin(seen.re_max + wide, sure.re_max),
             fmax(seen.im_min - tall, sure.im_min), fmin(seen.im_max + tall, sure.im_max)};
  if (h > 0 && box.re_max < sure.re_max) box.re_max = seen.re_max;
  if (h < 0 && box.re_min > sure.re_min) box.re_min = seen.re_min;
  return box;
}

static Region region_of(const ColumnCall* call) {
  const Entries* entries = call->entries;
  const double h = call->request.h;
  const Box box =
      entries->is_surveyed ? with_margins(entries->seen, entries->box, h) : entries->box;
  const double least = MIN_SEMI_AXIS * h / last_time(call);
  double wide = fabs(h) * entries->radius, tall = wide;
  if (entries->is_surveyed) {
    wide = fabs(h * (box.re_max - box.re_min)) / 2;
    tall = fabs(h * (box.im_max - box.im_min)) / 2;
  }
  wide = fmax(wide, least);
  tall = fmax(tall, least);
  return (Region){{-wide, (wide + tall) / 2, (wide - tall) / (wide + tall)},
                  h * centre_of(box),
                  h * centre_of(box) + wide};
}

/* The rounding of a sum whose terms have norms that add up to 1. Each term rounds, and so does
 * A less the centre. */
static double unit_rounding(const Region* region, double length, double degree) {
  const double norm = length * (cabs(region->centre) + 2 * region->ellipse.radius);
  return TYPICAL_ROUNDING * DBL_EPSILON * (degree + norm);
}

/* The coefficients fall as those of a Bessel function beyond the imaginary semi-axis b, and as
 * exp(-j^2 / 2a) for the real one a. */
double exprk_expected_degree(const ColumnCall* call, double a, double b) {
  const double digits = fmax(1, -log(call->truncation));
  return b + sqrt(2 * digits * a + pow(digits, 4.0 / 3) * pow(b, 2.0 / 3)) + digits / 8;
}

static double count_products(const ColumnCall* call) {
  const Region region = region_of(call);
  const double span = last_time(call) / call->request.h;
  const double stages = ceil((double)call->request.num_nodes / MAX_OUTPUTS);
  const double r = span / stages * region.ellipse.radius, f = region.ellipse.flatness;
  const double products = stages * exprk_expected_degree(call, r * (1 + f), r * (1 - f));
  const bool has_hope =
      products <= MAX_DEGREE * stages && unit_rounding(&region, span, products) <= call->rounding;
  return has_hope ? products : INFINITY;
}

double exprk_series_cost(const ColumnCall* call) {
  const PanelMatrix* a = &call->entries->matrix;
  const PanelShape shape = exprk_panel_shape(a, call->num_pending);
  return count_products(call) * call->num_pending / shape.count *
         exprk_panel_cost(a, a->start ? shape.width : shape.count * shape.parts);
}

/* ---- A stage ---- */

typedef struct {
  ColumnCall* call;
  Region region;
  PanelShape shape;
  int num_nodes;
  double rho[MAX_OUTPUTS]; /* from its start */
  double share;            /* of the call's tolerances */
  int length;
  double *a[MAX_OUTPUTS], *rest[MAX_OUTPUTS]; /* coefficients, and the sums of the later moduli */
  double *terms[2], *sums[MAX_OUTPUTS];
  int degree;

  /* For each column, in units of its norm at the start. */
  double envelope[MAX_WIDTH], growth[MAX_WIDTH]; /* of the recent terms, and its last factor */
  double total[MAX_OUTPUTS][MAX_WIDTH];          /* of the norms that went into a sum */
  double lost[MAX_OUTPUTS][MAX_WIDTH];           /* where a node's coefficients ran out */
  double size[MAX_OUTPUTS][MAX_WIDTH];           /* of a sum, when it was last measured */
} Stage;

static int expand(Stage* s) {
  Columns* work = s->call->work;
  const ptrdiff_t panel = panel_length(s->shape);
  s->length = (int)exprk_series_length(s->region.ellipse, s->rho[s->num_nodes - 1]);
  double* numbers = RESERVE(&work->coefficients, 2 * s->num_nodes * s->length, double);
  double* panels = RESERVE(&work->panels, (2 + s->num_nodes) * panel, double);
  if (!numbers || !panels) return OUT_OF_MEMORY(&s->call->phi->reporter, "a block of columns");
  s->terms[0] = panels;
  s->terms[1] = panels + panel;
  for (int o = 0; o < s->num_nodes; o++) {
    s->sums[o] = panels + (2 + o) * panel;
    double* a = s->a[o] = numbers + (ptrdiff_t)2 * o * s->length;
    double* rest = s->rest[o] = a + s->length;
    exprk_expand_exponential(s->region.ellipse, s->rho[o], s->length, a);
    rest[s->length - 1] = 0;
    for (int j = s->length - 1; j > 0; j--) rest[j - 1] = rest[j] + fabs(a[j]);
  }
  return 0;
}

static void begin(Stage* s) {
  const double* start = s->terms[0];
  for (int o = 0; o < s->num_nodes; o++) {
    s->call->phi->space.kernels->combine((Range){0, panel_length(s->shape)},
                                         &(ArraySum){NULL, 1, s->a[o], &start}, s->sums[o]);
    for (int c = 0; c < s->shape.count; c++) {
      s->total[o][c] = fabs(s->a[o][0]) * s->envelope[c];
      s->lost[o][c] = 0;
      s->size[o][c] = INFINITY;
    }
  }
}

/* F_(j+1) = (h A - centre) F_j / radius - flatness F_(j-1), where F_0 counts twice. On the segment
 * between the foci the F_j pass through zeros, under an envelope that falls as sqrt|flatness|^j. */
static void add_term_to_sums(Stage* s) {
  const Ellipse e = s->region.ellipse;
  const double h = s->call->request.h;
  const double complex shift = s->region.centre / h;
  const int j = ++s->degree;
  double weights[MAX_OUTPUTS], norms[MAX_WIDTH];
  for (int o = 0; o < s->num_nodes; o++) weights[o] = s->a[o][j];
  const PanelProduct product = {&s->call->entries->matrix,
                                .x = s->terms[(j + 1) % 2],
                                .out = s->terms[j % 2],
                                .scale = h / e.radius,
                                .shift = {creal(shift), cimag(shift)},
                                .keep = -e.flatness * (j == 1   ? 0
                                                       : j == 2 ? 2
                                                                : 1)};
  exprk_panel_pass(&s->call->phi->space,
                   (PanelPass){s->shape, product, s->num_nodes, weights, s->sums, norms});
  s->call->phi->op.num_products += s->shape.count;
  for (int c = 0; c < s->shape.count; c++) {
    const double before = s->envelope[c], faded = sqrt(fabs(e.flatness)) * before;
    s->envelope[c] = norms[c] < faded ? faded : norms[c]; /* keeps a NaN */
    s->growth[c] = s->envelope[c] > before ? s->envelope[c] / before : 1;
    for (int o = 0; o < s->num_nodes; o++) {
      const double term = fabs(weights[o]) * s->envelope[c];
      s->total[o][c] += term;
      if (s->rest[o][j] == 0) s->lost[o][c] += term;
    }
  }
}

/* Whether the later terms, growing as the last did, are small beside what is known of each sum. */
static bool has_converged(const Stage* s) {
  const double tolerance = s->share * s->call->truncation;
  for (int o = s->num_nodes - 1; o >= 0; o--) {
    for (int c = 0; c < s->shape.count; c++) {
      const double total = s->total[o][c];
      const double limit = fmax(tolerance * fmin(total, s->size[o][c]), DBL_EPSILON / 8 * total);
      double envelope = s->envelope[c], rest = envelope * s->rest[o][s->degree];
      for (int j = s->degree; rest <= limit && s->rest[o][j] > 0 && s->growth[c] > 1; j++) {
        rest += envelope * (s->growth[c] - 1) * s->rest[o][j];
        envelope *= s->growth[c];
      }
      if (rest > limit) return false;
    }
  }
  return true;
}

static void sum_terms(Stage* s) {
  begin(s);
  for (s->degree = 0; s->degree < s->length - 2;) {
    add_term_to_sums(s);
    if (s->degree < 2 || !has_converged(s)) continue;
    for (int o = 0; o < s->num_nodes; o++) exprk_panel_norms(s->shape, s->sums[o], s->size[o]);
    if (has_converged(s)) return;
  }
}

/* The largest error over its limit, which may be NaN; and the largest cancellation. */
static double judge(const Stage* s, double* cancellation) {
  const ColumnCall* call = s->call;
  double worst = 0;
  for (int o = 0; o < s->num_nodes; o++) {
    const double unit = unit_rounding(&s->region, s->rho[o], s->degree);
    const double input = exp(-s->rho[o] * creal(s->region.end));
    for (int c = 0; c < s->shape.count; c++) {
      if (s->total[o][c] == 0 && s->envelope[c] == 0 && s->size[o][c] == 0) continue;
      if (!isfinite(s->total[o][c] + s->size[o][c]) || s->size[o][c] == 0) return INFINITY;
      const double rounding =
          unit * s->total[o][c] / (call->rounding * size_for_rounding(input, s->size[o][c]));
      worst = fmax(worst, fmax(rounding, s->lost[o][c] / (call->truncation * s->size[o][c])));
      *cancellation = fmax(*cancellation, s->total[o][c] / s->size[o][c]);
    }
  }
  return worst / s->share;
}

/* Gives false if a result overflows. */
static bool store(const Stage* s, const double* norms, int node, int first) {
  for (int o = 0; o < s->num_nodes; o++) {
    double complex factors[MAX_WIDTH];
    N_Vector w[MAX_WIDTH];
    for (int c = 0; c < s->shape.count; c++) {
      factors[c] = times_exp(norms[c], s->rho[o] * s->region.end);
      if (!isfinite(2 * cabs(factors[c]) * s->size[o][c])) return false;
    }
    gather_columns(s->call, node + o, first, s->shape.count, w);
    exprk_panel_store(s->shape, s->sums[o], factors, w);
  }
  return true;
}

/* ---- The stages of a panel ---- */

/* Gives RETRY_PHI if no stage serves. One that reaches no node borrows an output. Its length
 * `reach` carries over to the next panel. */
static int run_panel(Stage* s, int first, double* reach) {
  ColumnCall* call = s->call;
  const ColumnRequest* all = &call->request;
  const double span = all->rho[all->num_nodes - 1];
  double done = 0, products = 0;
  for (int node = 0, from = -1; node < all->num_nodes;) {
    int due = 0;
    for (; due < imin(MAX_OUTPUTS, all->num_nodes - node); due++) {
      if (all->rho[node + due] - done > *reach) break;
      s->rho[due] = fmax(0, all->rho[node + due] - done);
    }
    if (due == 0) s->rho[0] = (all->rho[node] - done) / ceil((all->rho[node] - done) / *reach);
    s->num_nodes = imax(due, 1);
    const double length = s->rho[s->num_nodes - 1];
    s->share = fmax(length / span, 1.0 / all->num_nodes * due) / (all->num_nodes > 1 ? 2 : 1);
    TRY(expand(s));

    N_Vector v[MAX_WIDTH];
    double norms[MAX_WIDTH], cancellation = 1;
    gather_columns(call, from, first, s->shape.count, v);
    exprk_panel_load(&call->phi->space, s->shape, v, s->terms[0], norms);
    for (int c = 0; c < s->shape.count; c++) s->envelope[c] = norms[c] > 0;
    sum_terms(s);
    products += s->degree;
    const double error = judge(s, &cancellation);
    if (products > (double)MAX_DEGREE * all->num_nodes) return RETRY_PHI;
    if (!(error <= 1)) {
      if (length * s->region.ellipse.radius < SHORTEST_STAGE) return RETRY_PHI;
      *reach = length / 2;
      continue;
    }
    if (!store(s, norms, node, first)) return RETRY_PHI;
    if (error * cancellation < 1 && due == 0) *reach *= 2; /* which squares the cancellation */
    call->is_staged |= from >= 0;
    from = node + s->num_nodes - 1;
    node += due;
    done = due > 0 ? all->rho[from] : done + length;
  }
  return 0;
}

int exprk_sum_series(ColumnCall* call) {
  Stage s = {call, .region = region_of(call)};
  double reach = INFINITY;
  for (int first = 0; first < call->num_pending; first += s.shape.count) {
    s.shape = exprk_panel_shape(&call->entries->matrix, call->num_pending - first);
    const int status = run_panel(&s, first, &reach);
    if (status != 0) return imin(status, 0);
    for (int c = 0; c < s.shape.count; c++) call->pending[first + c] = -1;
  }
  return 0;
}
