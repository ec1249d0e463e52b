/* Each SIMD lane has a block, and nothing is kept between calls, so a new matrix costs nothing.
 *
 * The recurrences are those of kronecker/doubling.c: the responses W_k start from a Taylor series
 * over a short piece r and double with it, and each node takes the pieces of its binary digits.
 * The matrix that is squared is X = exp(r h A) - I, which keeps the digits of slow eigenvalues. No
 * result depends on the units of the components. The estimates are those of direct/squaring.c. */
#include "phi/blocks/squaring_kernels.h"

#include <float.h>

#include "base/pack.h"
#include "dense/matrix.h"
#include "dense/propagator.h"
#include "phi/blocks/tuning.h"
#include "phi/tuning.h"

#ifndef KERNEL
#define KERNEL exprk_baseline_squaring
#endif

/* ---- Matrices and vectors of packs ---- */

#define EACH(i, m) _Pragma("GCC unroll 4") for (int i = 0; (i) < (m); (i)++) /* NOLINT */

INLINE Pack greater(Pack a, Pack b) { return -lesser(-a, -b); }

/* y = keep base + scale a x, where y is not x. */
INLINE void multiply(int m, double scale, const Pack* a, const Pack* x, double keep,
                     const Pack* base, Pack* y) {
  for (int top = 0; top < m; top += PACKS) {
    Pack sums[PACKS] = {0};
    EACH(j, m) { EACH_PACK(q) sums[q] += AT(a, m, imin(top + q, m - 1), j) * x[j]; }
    EACH_PACK(q) {
      if (top + q < m) y[top + q] = base ? keep * base[top + q] + scale * sums[q] : scale * sums[q];
    }
  }
}

INLINE void add_multiple(int m, double c, const Pack* x, Pack* y) { EACH(i, m) y[i] += c * x[i]; }

INLINE Pack weighted_squares(int m, const Pack* x, const Pack* weights) {
  Pack sum = spread(0);
  EACH(i, m) sum += (x[i] * weights[i]) * (x[i] * weights[i]);
  return sum;
}

/* The trace of a^2, and the sum of the sizes of its terms. */
INLINE Pack trace_of_square(int m, const Pack* a, Pack* sizes) {
  Pack trace = *sizes = spread(0);
  EACH(j, m) {
    EACH(i, m) {
      const Pack term = AT(a, m, i, j) * AT(a, m, j, i);
      trace += term;
      *sizes += magnitude(term);
    }
  }
  return trace;
}

/* ---- A batch ---- */

typedef struct {
  const BlockCall* call;
  Pack *a, *x, *spare;           /* h A, X, and room for the next X */
  Pack *v, *responses, *results; /* m packs for each k, or for each node */
  Pack *term, *next, *weights;   /* the first two are scratch */
  Pack* stiff;                   /* the error of each component, in eps */
  double last, share;            /* the largest node, and the share of it in a piece */
  double done[MAX_OUTPUTS];      /* by each node, as such a share */
} Lanes;

/* Smaller blocks and missing ones are padded with zeros. */
INLINE void gather(int m, const Block* blocks, int count, const double* array, Pack* x) {
  EACH(i, m) {
    Pack lanes = spread(0);
    UNROLLED(b, LANES) {
      if (b < count && i < blocks[b].size) lanes[b] = array[blocks[b].rows[i]];
    }
    x[i] = lanes;
  }
}

INLINE void load(int m, const Block* blocks, int count, const Lanes* s) {
  const BlockCall* call = s->call;
  for (int e = 0; e < m * m; e++) s->a[e] = spread(0);
  EACH(i, m) s->weights[i] = spread(1), s->stiff[i] = spread(0);
  for (int b = 0; b < count; b++) {
    const int size = blocks[b].size;
    for (int j = 0; j < size; j++) {
      for (int i = 0; i < size; i++) {
        AT(s->a, m, i, j)[b] = call->h * AT(blocks[b].entries, size, i, j);
      }
      s->weights[j][b] = weight_at(call->weights, blocks[b].rows[j]);
    }
  }
  for (int e = 0; e < (call->order + 1) * m; e++) s->v[e] = spread(0);
  for (int j = 0; j < call->num_inputs; j++) {
    if (!call->inputs[j]) continue;
    gather(m, blocks, count, call->inputs[j], s->term);
    for (int k = 0; k <= call->order; k++) {
      if (call->mix[k][j] != 0) add_multiple(m, call->mix[k][j], s->term, s->v + k * m);
    }
  }
}

/* Each block has the lesser of its 1-norms in the user's units and in those of the weights. */
INLINE double largest_norm(int m, const Pack* a, const Pack* weights) {
  Pack plain = spread(0), weighted = spread(0);
  EACH(j, m) {
    Pack column = spread(0), scaled = spread(0);
    EACH(i, m)
    column += magnitude(AT(a, m, i, j)), scaled += magnitude(AT(a, m, i, j)) * weights[i];
    plain = greater(plain, column);
    weighted = greater(weighted, scaled / weights[j]);
  }
  return -least_lane(-lesser(weighted, plain));
}

/* Takes each node to its `done`. The derivatives of w at 0 obey d_n = h A d_(n-1) + v_n. */
INLINE void start_nodes(int m, Lanes* s) {
  const BlockCall* call = s->call;
  const double r = s->last * s->share;
  double powers[MAX_OUTPUTS], factor = 1;
  for (int o = 0; o < call->num_nodes; o++) {
    powers[o] = 1;
    EACH(i, m) s->results[o * m + i] = spread(0);
  }
  const Pack* term = s->v;
  for (int n = 1; n <= call->order + TAYLOR_DEGREE; n++) {
    Pack* next = n % 2 ? s->term : s->next;
    factor *= r / n;
    multiply(m, r / n, s->a, term, factor, n <= call->order ? s->v + n * m : NULL, next);
    term = next;
    for (int o = 0; o < call->num_nodes; o++) {
      if (s->done[o] == 0) continue;
      add_multiple(m, powers[o] *= s->done[o] / s->share, term, s->results + o * m);
    }
  }
  for (int o = 0; o < call->num_nodes; o++) add_multiple(m, 1, s->v, s->results + o * m);
}

INLINE void swap_matrices(Lanes* s) {
  Pack* old = s->x;
  s->x = s->spare;
  s->spare = old;
}

/* Horner's rule passes through phi_n(r h A), and W_k is the sum of r^n phi_n v_(k+n). */
INLINE void start_pieces(int m, Lanes* s) {
  const int order = s->call->order;
  const double r = s->last * s->share;
  double powers[MAX_PHI_ORDER + 1] = {1};
  for (int n = 1; n <= order; n++) powers[n] = powers[n - 1] * r;
  for (int e = 0; e < order * m; e++) s->responses[e] = spread(0);
  for (int e = 0; e < m * m; e++) s->x[e] = spread(0);
  for (int n = TAYLOR_DEGREE + order; n > 0; n--) {
    EACH(i, m) AT(s->x, m, i, i) += exprk_inverse_factorial(n);
    for (int k = 0; k + n <= order; k++) {
      Pack* response = s->responses + k * m;
      multiply(m, powers[n], s->x, s->v + (k + n) * m, 1, response, response);
    }
    EACH(j, m) multiply(m, r, s->a, s->x + j * m, 0, NULL, s->spare + j * m);
    swap_matrices(s);
  }
}

/* Takes w, which is W_k or for k = 0 a node's result, over a piece that starts at `time`. */
INLINE void add_piece(int m, const Lanes* s, int k, double time, Pack* w) {
  Pack local[PACKS], *sum = m <= PACKS ? local : s->next; /* registers, if they suffice */
  multiply(m, 1, s->x, w, 0, NULL, sum);
  double power = 1;
  for (int j = k; j < s->call->order; j++, power *= time) {
    add_multiple(m, power * exprk_inverse_factorial(j - k), s->responses + j * m, sum);
  }
  add_multiple(m, 1, sum, w);
}

/* Adds 2 r |I + X| |h A| |w(r)|, for this level and those that are not sampled. */
INLINE void sample_stiffness(int m, const Lanes* s) {
  multiply(m, 1, s->x, s->v, 1, s->v, s->term);
  if (s->call->order > 0) add_multiple(m, 1, s->responses, s->term);
  EACH(i, m) {
    Pack flux = spread(0);
    EACH(j, m) flux += magnitude(AT(s->a, m, i, j) * s->term[j]);
    s->next[i] = 2 * SAMPLED_LEVELS * s->last * s->share * flux;
  }
  EACH(i, m) {
    Pack sum = s->stiff[i];
    EACH(j, m) sum += magnitude(AT(s->x, m, i, j) + (double)(i == j)) * s->next[j];
    s->stiff[i] = sum;
  }
}

/* Gives the worst cancellation in a squaring. */
INLINE Pack double_up(int m, Lanes* s, int levels) {
  const BlockCall* call = s->call;
  Pack worst = spread(0), sizes;
  double shares[MAX_OUTPUTS];
  for (int o = 0; o < call->num_nodes; o++) shares[o] = call->rho[o] / s->last;
  for (int left = levels - 1;; left--, s->share *= 2) {
    if (left % SAMPLED_LEVELS == 0) sample_stiffness(m, s);
    const Pack trace = trace_of_square(m, s->x, &sizes);
    worst = greater(worst, sizes / greater(spread(1), magnitude(trace)));
    const double scale = 1 / s->share;
    for (int o = 0; o < call->num_nodes; o++) {
      const double pieces = floor(shares[o] * scale);
      for (int n = (int)(left == 0 ? pieces : pieces - 2 * floor(pieces / 2)); n > 0; n--) {
        add_piece(m, s, 0, s->last * s->done[o], s->results + o * m);
        s->done[o] += s->share;
      }
    }
    if (left == 0) return worst;
    for (int k = 0; k < call->order; k++) {
      add_piece(m, s, k, s->last * s->share, s->responses + k * m);
    }
    EACH(j, m) multiply(m, 1, s->x, s->x + j * m, 2, s->x + j * m, s->spare + j * m);
    swap_matrices(s);
  }
}

/* The phase of a block that turns is no better known than that. The trace of -A^2 tells how fast it
 * does. */
INLINE void add_estimates(int m, const Lanes* s, Pack cancellation, BlockSums* sums) {
  Pack size = spread(0), inputs = spread(0), sizes;
  for (int o = 0; o < s->call->num_nodes; o++) {
    const Pack squares = weighted_squares(m, s->results + o * m, s->weights);
    size = SELECT(squares < size, size, squares) + 0 * squares; /* a NaN stays */
  }
  for (int k = 0; k <= s->call->order; k++) inputs += weighted_squares(m, s->v + k * m, s->weights);
  size += weighted_squares(m, s->v, s->weights);
  const Pack turning = -s->last * s->last * trace_of_square(m, s->a, &sizes);
  const Pack stiff = weighted_squares(m, s->stiff, s->weights);
  const Pack cubed = cancellation * cancellation * cancellation;
  sums->results += sum_of_lanes(size);
  sums->inputs += sum_of_lanes(inputs);
  sums->stiff += DBL_EPSILON * DBL_EPSILON *
                 sum_of_lanes(SELECT(stiff <= PHASE_ROUNDING * PHASE_ROUNDING * turning * size,
                                     spread(0), stiff));
  sums->cancelled +=
      DBL_EPSILON * DBL_EPSILON *
      sum_of_lanes(SELECT(cancellation <= MILD_CANCELLATION + 4 * m, spread(0), cubed * size));
}

INLINE void run_batch(int m, const Block* blocks, int count, const BlockCall* call, Pack* work,
                      BlockSums* sums) {
  Lanes s = {call, work, work + m * m, work + 2 * m * m, .term = work + 3 * m * m};
  s.next = s.term + m;
  s.weights = s.next + m;
  s.stiff = s.weights + m;
  s.v = s.stiff + m;
  s.responses = s.v + (call->order + 1) * m;
  s.results = s.responses + call->order * m;
  load(m, blocks, count, &s);

  s.last = DBL_MIN;
  for (int o = 0; o < call->num_nodes; o++) s.last = call->rho[o] > s.last ? call->rho[o] : s.last;
  const double excess = s.last * largest_norm(m, s.a, s.weights) / MAX_BASE_NORM;
  const int levels = excess <= 1 ? 0 : imin(ilogb(excess), MAX_SQUARING_LEVELS - 1) + 1;
  if (levels == MAX_SQUARING_LEVELS) sums->stiff = INFINITY;
  s.share = ldexp(1, -levels);
  for (int o = 0; o < call->num_nodes; o++) {
    const double share = call->rho[o] / s.last;
    s.done[o] = levels == 0 ? share : share - s.share * floor(share / s.share);
  }
  start_nodes(m, &s);
  Pack cancellation = spread(0);
  if (levels > 0) {
    start_pieces(m, &s);
    cancellation = double_up(m, &s, levels);
  }
  add_estimates(m, &s, cancellation, sums);

  for (int o = 0; o < call->num_nodes; o++) {
    const double* base = call->base[o];
    for (int b = 0; b < count; b++) {
      for (int i = 0; i < blocks[b].size; i++) {
        const int32_t row = blocks[b].rows[i];
        call->out[o][row] = s.results[o * m + i][b] + (base ? base[row] : 0);
      }
    }
  }
}

void KERNEL(const Block* blocks, int count, const BlockCall* call, double* work, BlockSums* sums) {
  for (; count > 0; blocks += LANES, count -= LANES) {
    const int taken = imin(count, LANES);
    int m = 0;
    for (int b = 0; b < taken; b++) m = imax(m, blocks[b].size);
    if (m == 2) {
      run_batch(2, blocks, taken, call, (Pack*)work, sums);
    } else if (m == 3) {
      run_batch(3, blocks, taken, call, (Pack*)work, sums);
    } else {
      run_batch(m, blocks, taken, call, (Pack*)work, sums);
    }
  }
}
