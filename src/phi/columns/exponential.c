/* exp(t A) as a full matrix, by scaling and squaring. With X = t (A - centre) / 2^s, Taylor's
 * polynomial is summed in blocks of four terms by Horner's rule in X^4, after Paterson and
 * Stockmeyer. The norm of X^4 sets s, since that of X may be many times its spectral radius.
 *
 * An error D in E_j = exp(2^j X) becomes the sum of E_j^i D E_j^(N-1-i) over i < N = 2^(s-j). So
 * the rounding of each squaring counts N times, and with the square of any hump in the norms. */
#include <float.h>
#include <string.h>

#include "base/pages.h"
#include "phi/columns/routes.h"
#include "phi/tuning.h"

enum { POWERS = 4, MAX_SQUARINGS = 64 };

/* A matrix is a row of panels. To be a left factor it is copied into strips. */
typedef struct {
  ColumnCall* call;
  PanelMatrix left;
  int per_panel;    /* columns */
  ptrdiff_t length; /* of a matrix */
  double *strips, *powers[POWERS], *work[2];

  /* exp(t A) is e^exponent times the left factor, whose largest column has about norm 1. Its error
   * is so much beside that. */
  double complex exponent;
  double error;
} Exponential;

static PanelShape panel_at(const Exponential* e, int column) {
  return (PanelShape){e->left.n, e->left.parts, imin(e->per_panel, e->left.n - column), MAX_WIDTH};
}

static double* entry_of(const Exponential* e, double* m, ptrdiff_t i, ptrdiff_t j) {
  const ptrdiff_t k = j * e->left.parts;
  return m + (k / MAX_WIDTH * e->left.n + i) * MAX_WIDTH + k % MAX_WIDTH;
}

/* Gives the norm of the largest column, and the Frobenius norm. */
static double measure(const Exponential* e, double* m, double* frobenius) {
  double largest = 0, squares = 0, norms[MAX_WIDTH];
  for (int j = 0; j < e->left.n; j += e->per_panel) {
    exprk_panel_norms(panel_at(e, j), entry_of(e, m, 0, j), norms);
    for (int c = 0; c < panel_at(e, j).count; c++) {
      largest = fmax(largest, norms[c]);
      squares += norms[c] * norms[c];
    }
  }
  *frobenius = sqrt(squares);
  return largest;
}

static void make_left(const Exponential* e, double* m, double scale) {
  const int n = e->left.n, parts = e->left.parts;
  for (int first = 0; first < n; first += STRIP_HEIGHT / parts) {
    const int height = imin(STRIP_HEIGHT / parts, n - first);
    for (int j = 0; j < n; j++) {
      const double* x = entry_of(e, m, first, j);
      double* out = e->strips + place_in_strips(n, (ptrdiff_t)first * parts, j);
      for (int k = 0; k < height * parts; k++) {
        const double value = scale * x[(k >> (parts - 1)) * MAX_WIDTH + (k & (parts - 1))];
        out[k] = fabs(value) < NEGLIGIBLE_BESIDE_COLUMN ? 0 : value;
      }
      for (int k = height * parts; k < STRIP_HEIGHT; k++) out[k] = 0;
    }
  }
}

/* out = scale left x + keep out */
static void multiply(const Exponential* e, double scale, double* x, double keep, double* out) {
  for (int j = 0; j < e->left.n; j += e->per_panel) {
    const PanelProduct product = {&e->left, .x = entry_of(e, x, 0, j),
                                  .out = entry_of(e, out, 0, j), .scale = scale, .keep = keep};
    exprk_panel_pass(&e->call->phi->space, (PanelPass){panel_at(e, j), .product = product});
  }
}

/* The powers of Y = (A - centre) / radius, of which the last becomes the left factor. */
static void find_powers(const Exponential* e, double radius) {
  const PanelMatrix* a = &e->call->entries->matrix;
  const double complex centre = centre_of(e->call->entries->box);
  double* y = memset(e->powers[0], 0, sizeof *y * (size_t)e->length);
  for (int32_t i = 0; i < a->n; i++) {
    const Range row = entries_of_row(a, i);
    for (ptrdiff_t k = row.begin; k < row.end; k++) {
      int32_t j = 0;
      const double* z = entry_at(a, i, k, &j);
      for (int p = 0; p < a->parts; p++) entry_of(e, y, i, j)[p] = z[p];
    }
    entry_of(e, y, i, i)[0] -= creal(centre);
    if (a->parts == 2) entry_of(e, y, i, i)[1] -= cimag(centre);
  }
  for (ptrdiff_t k = 0; k < e->length; k++) y[k] *= 1 / radius;
  make_left(e, y, 1);
  for (int p = 1; p < POWERS; p++) multiply(e, 1, e->powers[p - 1], 0, e->powers[p]);
}

/* The fewest products for which the first omitted terms of exp(c Y / 2^squarings) are rounding.
 * norms[p] bounds Y^(p+1). */
static int choose_blocks(double c, const double* norms, int* squarings) {
  for (*squarings = 0; *squarings < MAX_SQUARINGS; ++*squarings, c /= 2) {
    for (int blocks = 1; blocks <= MAX_TAYLOR_BLOCKS; blocks++) {
      double omitted = 0, term = 1;
      for (int k = 1; k <= POWERS * (blocks + 1); k++) {
        term *= c / k;
        if (k > POWERS * blocks) omitted += term * norms[(k - 1) % POWERS];
      }
      if (omitted * pow(norms[POWERS - 1], blocks) <= 4 * DBL_EPSILON) return blocks;
    }
  }
  return 0;
}

/* Leaves the polynomial in c Y in work[0]. */
static void sum_polynomial(const Exponential* e, double c, int blocks) {
  double weights[POWERS * MAX_TAYLOR_BLOCKS + 1] = {1};
  for (int k = 1; k <= POWERS * blocks; k++) weights[k] = weights[k - 1] * c / k;
  if (blocks > 1) make_left(e, e->powers[POWERS - 1], 1);
  for (int b = blocks - 1; b >= 0; b--) {
    const double* own = weights + (ptrdiff_t)POWERS * b;
    double* sum = e->work[b % 2];
    const ArraySum terms = {NULL, POWERS - (b < blocks - 1), own + 1, (const double**)e->powers};
    e->call->phi->space.kernels->combine((Range){0, e->length}, &terms, sum);
    for (int i = 0; i < e->left.n; i++) *entry_of(e, sum, i, i) += own[0];
    if (b < blocks - 1) multiply(e, 1, e->work[(b + 1) % 2], 1, sum);
  }
}

/* Each level is scaled by a power of 2, and logs[j] is the logarithm of its true norm. */
static void square(Exponential* e, int squarings, double cancellation) {
  double logs[MAX_SQUARINGS + 1], octaves = 0, frobenius = 0;
  for (int j = 0; j <= squarings; j++) {
    const double norm = measure(e, e->work[j % 2], &frobenius);
    if (!isnormal(norm) || !isfinite(frobenius)) return;
    const double scale = ldexp(1, -ilogb(norm));
    logs[j] = log(norm) + octaves * log(2);
    octaves += ilogb(norm);
    make_left(e, e->work[j % 2], scale);
    if (j == squarings) break;
    multiply(e, scale, e->work[j % 2], 0, e->work[(j + 1) % 2]);
    octaves *= 2;
  }
  double hump = 1, sum = ldexp(cancellation, squarings);
  for (int j = 0; j < squarings; j++) {
    const double excess = exp(logs[j] - ldexp(logs[squarings], j - squarings));
    hump = fmax(hump, excess);
    sum += ldexp(excess * excess, squarings - j - 1);
  }
  e->error = DBL_EPSILON * hump * hump * (sum + cabs(e->exponent)) *
             exp(logs[squarings] - octaves * log(2));
  e->exponent += octaves * log(2);
}

static void exponentiate(Exponential* e, double t, double radius, const double* norms) {
  e->error = INFINITY;
  e->exponent = t * centre_of(e->call->entries->box);
  int squarings = 0;
  const int blocks = choose_blocks(fabs(t) * radius, norms, &squarings);
  if (blocks == 0) return;
  const double c = ldexp(t * radius, -squarings);
  sum_polynomial(e, c, blocks);
  double terms = 1, term = 1;
  for (int p = 0; p < POWERS; p++) terms += (term *= fabs(c) / (p + 1)) * norms[POWERS + p];
  square(e, squarings, terms);
}

/* Takes the pending columns from the node before to this one. Those that it cannot vouch for get
 * an infinite error. */
static void advance(const Exponential* e, int node, double* errors) {
  const ColumnCall* call = e->call;
  for (int first = 0; first < call->num_pending; first += e->per_panel) {
    const PanelShape shape = exprk_panel_shape(&e->left, call->num_pending - first);
    N_Vector v[MAX_WIDTH];
    double norms[MAX_WIDTH], sizes[MAX_WIDTH];
    double complex factors[MAX_WIDTH];
    gather_columns(call, node - 1, first, shape.count, v);
    exprk_panel_load(&call->phi->space, shape, v, e->work[0], norms);
    exprk_panel_pass(
        &call->phi->space,
        (PanelPass){
            shape, {&e->left, .x = e->work[0], .out = e->work[1], .scale = 1}, .norms = sizes});
    const double input = exp(-creal(e->exponent));
    for (int c = 0; c < shape.count; c++) {
      factors[c] = times_exp(norms[c], e->exponent);
      if (norms[c] != 0) {
        errors[first + c] += e->error * fmax(1, sizes[c]) / size_for_rounding(input, sizes[c]);
      }
      if (!isfinite(2 * cabs(factors[c]) * sizes[c])) errors[first + c] = INFINITY;
    }
    gather_columns(call, node, first, shape.count, v);
    exprk_panel_store(shape, e->work[1], factors, v);
  }
}

/* Evenly spaced nodes share an exponential, as long as they are its multiples to rounding. Gives
 * the node after those that do, from `node` on. */
static int end_of_run(const ColumnRequest* all, int node, double* step) {
  const double start = node > 0 ? all->rho[node - 1] : 0;
  *step = all->rho[node] - start;
  int end = node + 1;
  for (; end < all->num_nodes; end++) {
    const double mean = (all->rho[end] - start) / (end + 1 - node);
    if (fabs(mean - *step) * (end - node) > 4 * DBL_EPSILON * all->rho[end]) break;
    *step = mean;
  }
  for (int i = node; i < end; i++) { /* a slow drift passes each of those tests */
    if (fabs(start + (i + 1 - node) * *step - all->rho[i]) <= 8 * DBL_EPSILON * all->rho[i]) {
      continue;
    }
    *step = all->rho[node] - start;
    return node + 1;
  }
  return end;
}

int exprk_apply_exponential(ColumnCall* call) {
  const PanelMatrix* a = &call->entries->matrix;
  const ColumnRequest* all = &call->request;
  Exponential e = {call, {a->n, .parts = a->parts}, .per_panel = MAX_WIDTH / a->parts};
  e.length = (ptrdiff_t)((a->n - 1) / e.per_panel + 1) * a->n * MAX_WIDTH;
  const ptrdiff_t length = (POWERS + 2) * e.length + numbers_in_strips(a->n, a->parts);
  double* errors = RESERVE(&call->work->coefficients, call->num_pending, double);
  double* room = RESERVE(&call->work->panels, length, double);
  if (!room || !errors) return OUT_OF_MEMORY(&call->phi->reporter, "a dense exponential");
  exprk_expect_writes(room, sizeof *room * (size_t)length);
  for (int k = 0; k < POWERS; k++) e.powers[k] = room + k * e.length;
  for (int k = 0; k < 2; k++) e.work[k] = room + (POWERS + k) * e.length;
  e.left.values = e.strips = room + (POWERS + 2) * e.length;
  memset(errors, 0, sizeof *errors * (size_t)call->num_pending);

  const double radius = fmax(call->entries->radius, DBL_MIN);
  find_powers(&e, radius);
  double norms[2 * POWERS]; /* Frobenius's, and then those of the largest columns */
  for (int p = 0; p < POWERS; p++) norms[POWERS + p] = measure(&e, e.powers[p], &norms[p]);
  for (int node = 0; node < all->num_nodes;) {
    double step = 0;
    const int end = end_of_run(all, node, &step);
    exponentiate(&e, step * all->h, radius, norms);
    if (!(e.error * LEAST_SHARE <= call->rounding)) return 0;
    while (node < end) advance(&e, node++, errors);
  }
  call->is_staged |= all->num_nodes > 1;
  for (int c = 0; c < call->num_pending; c++) {
    if (errors[c] <= call->rounding) call->pending[c] = -1;
  }
  return 0;
}

double exprk_exponential_cost(const ColumnCall* call) {
  const Entries* entries = call->entries;
  const ColumnRequest* all = &call->request;
  const PanelMatrix full = {entries->matrix.n, .parts = entries->matrix.parts};
  const Box box = entries->seen;
  const double radius = entries->is_surveyed
                            ? fmax(box.re_max - box.re_min, box.im_max - box.im_min) / 2
                            : entries->radius;
  const bool has_hope = DBL_EPSILON * (fabs(last_time(call)) * radius + 2) <= call->rounding;
  if (!has_hope || stored_entries(&full) * full.parts > MAX_DENSE_NUMBERS) return INFINITY;
  double products = POWERS - 1;
  for (int node = 0; node < all->num_nodes;) {
    double step = 0;
    node = end_of_run(all, node, &step);
    products += fmax(1, MAX_TAYLOR_BLOCKS + log2(fabs(step * all->h) * radius));
  }
  const double columns = products * full.n + (double)all->num_nodes * call->num_pending;
  return columns * full.parts / MAX_WIDTH * exprk_panel_cost(&full, MAX_WIDTH);
}
