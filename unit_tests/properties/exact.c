/* Each block, with its forcing as p further unknowns, is a linear system x' = M x. We keep
 * exp(M / 2^level) - I at every level, from a Taylor series and repeated squaring; without the I,
 * slow components survive beside fast ones. The binary digits of a time say which levels
 * to apply. */
#include "exact.h"

#include <float.h>
#include <string.h>

#include "warp.h"

_Static_assert(LDBL_MANT_DIG >= 64, "the exact answers need extended precision");

enum { MAX_ORDER = MAX_BLOCK + MAX_TERMS, TAYLOR_TERMS = 11, FINEST_NORM_EXPONENT = -4 };

typedef struct {
  int start, size;
  int order;  /* size + p */
  int finest; /* the last level */
  long double* m;
  long double* levels;
} Flow;

struct Exact {
  const Case* c;
  Flow flows[MAX_SIZE];
};

/* Adds factor * a * b to `sum`, where a is square and b has `columns` columns. */
static void add_product(int order, int columns, long double factor, const long double* a,
                        const long double* b, long double* sum) {
  for (int i = 0; i < order; i++) {
    for (int k = 0; k < order; k++) {
      if (a[i * order + k] == 0) continue;
      const long double weight = factor * a[i * order + k];
      for (int j = 0; j < columns; j++) sum[i * columns + j] += weight * b[k * columns + j];
    }
  }
}

/* Sets `change` to (exp(tau M) - I) x, for a small tau M. */
static void taylor(const Flow* flow, long double tau, int columns, const long double* x,
                   long double* change) {
  const size_t bytes = (size_t)(flow->order * columns) * sizeof(long double);
  long double inner[MAX_ORDER * MAX_ORDER];
  memset(change, 0, bytes);
  for (int k = TAYLOR_TERMS + flow->order - flow->size; k >= 1; k--) {
    for (int i = 0; i < flow->order * columns; i++) inner[i] = x[i] + change[i];
    memset(change, 0, bytes);
    add_product(flow->order, columns, tau / k, flow->m, inner, change);
  }
}

/* Fills M, and returns a bound for its norm without the forcing. */
static long double assemble(Flow* flow, const Case* c) {
  long double norm = 1;
  for (int i = 0; i < flow->size; i++) {
    long double* row = &flow->m[i * flow->order];
    long double sum = 0;
    for (int j = 0; j < flow->size; j++) {
      const int at = (flow->start + i) * c->n + flow->start + j;
      row[j] = c->h * ((long double)c->a[at] + c->g[at]);
      sum += fabsl(row[j]) * c->unit[flow->start + j] / c->unit[flow->start + i];
    }
    for (int k = 1; k <= c->p; k++) row[flow->size + k - 1] = c->v[k][flow->start + i];
    norm = fmaxl(norm, sum);
  }
  for (int i = flow->size + 1; i < flow->order; i++) flow->m[i * flow->order + i - 1] = 1;
  return norm;
}

static Flow flow_new(const Case* c, int block) {
  Flow flow = {.start = c->block_start[block]};
  flow.size = c->block_start[block + 1] - flow.start;
  flow.order = flow.size + c->p;
  const size_t entries = (size_t)flow.order * (size_t)flow.order;
  flow.m = calloc(entries, sizeof(long double));
  flow.finest = ilogbl(assemble(&flow, c)) + 1 - FINEST_NORM_EXPONENT;
  flow.levels = calloc(entries * (size_t)(flow.finest + 2), sizeof(long double));

  long double* identity = &flow.levels[entries * (size_t)(flow.finest + 1)];
  for (int i = 0; i < flow.order; i++) identity[i * flow.order + i] = 1;
  taylor(&flow, ldexpl(1, -flow.finest), flow.order, identity, identity - entries);
  for (long double* finer = identity - entries; finer > flow.levels; finer -= entries) {
    long double* coarser = finer - entries;
    for (size_t i = 0; i < entries; i++) coarser[i] = 2 * finer[i];
    add_product(flow.order, flow.order, 1, finer, finer, coarser);
  }
  return flow;
}

/* Advances the block's part of y by tau, at most 1. The forcing began `age` ago, or is off if that
 * is negative. */
static void flow_advance(const Flow* flow, long double age, long double tau, long double* y) {
  long double x[MAX_ORDER] = {0}, change[MAX_ORDER];
  memcpy(x, y + flow->start, (size_t)flow->size * sizeof(long double));
  for (int k = 0; age >= 0 && flow->size + k < flow->order; k++) {
    x[flow->size + k] = k == 0 ? 1 : x[flow->size + k - 1] * age / k;
  }
  for (int level = 0; level <= flow->finest; level++) {
    if (tau < ldexpl(1, -level)) continue;
    tau -= ldexpl(1, -level);
    memcpy(change, x, sizeof x);
    add_product(flow->order, 1, 1, &flow->levels[level * flow->order * flow->order], change, x);
  }
  taylor(flow, tau, 1, x, change);
  for (int i = 0; i < flow->size; i++) y[flow->start + i] = x[i] + change[i];
}

/* Solves y' = z y + q y^2. */
static long double riccati(long double z, long double q, long double tau, long double y) {
  const long double denominator = 1 - q * y * (z == 0 ? tau : expm1l(z * tau) / z);
  return denominator > 0 && isfinite(y) ? y * expl(z * tau) / denominator : INFINITY;
}

Exact* exact_new(const Case* c) {
  Exact* exact = calloc(1, sizeof *exact);
  exact->c = c;
  for (int b = 0; b < c->num_blocks; b++) exact->flows[b] = flow_new(c, b);
  return exact;
}

void exact_free(Exact* exact) {
  for (int b = 0; b < exact->c->num_blocks; b++) {
    free(exact->flows[b].m);
    free(exact->flows[b].levels);
  }
  free(exact);
}

void exact_advance(const Exact* exact, long double from, long double to, long double* y) {
  const Case* c = exact->c;
  const long double onset = fminl(fmaxl(c->onset, from), to);
  for (int i = 0; i < c->n; i++) y[i] = unwarp(c, i, y[i]);
  for (int b = 0; b < c->num_blocks; b++) {
    const Flow* flow = &exact->flows[b];
    if (c->q[flow->start] != 0) {
      y[flow->start] = riccati(flow->m[0], c->q[flow->start], to - from, y[flow->start]);
      continue;
    }
    if (onset > from) flow_advance(flow, -1, onset - from, y);
    if (to > onset) flow_advance(flow, onset - c->onset, to - onset, y);
  }
  for (int i = 0; i < c->n; i++) y[i] = warp(c, i, y[i]);
}

void exact_at(const Exact* exact, long double s, long double* y) {
  for (int i = 0; i < exact->c->n; i++) y[i] = exact->c->v[0][i];
  exact_advance(exact, 0, s, y);
}
