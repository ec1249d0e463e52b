/* Each stage meets its tolerance beside its own input. But if A is far from normal, what is left of
 * a column at the end may decay far faster than the error of an early stage does. That error is
 * mostly a function of A, and spares the fast parts too once the stage is short. So columns that
 * have fallen far in stages are taken there again in shorter ones, until two results agree. */
#include <float.h>

#include "phi/columns/routes.h"

typedef struct {
  const ColumnCall* call;
  int count;
  int* columns;
  N_Vector* work; /* two for each column */
  int first_node; /* of those to visit. No column has underflowed there */
} Retrace;

/* Node -1 has the inputs. */
static N_Vector result_of(const ColumnRequest* all, int node, int column) {
  return node < 0 ? all->v[column] : all->w[(ptrdiff_t)node * all->num_columns + column];
}

static bool is_known_normal(const ColumnCall* call) {
  const Entries* e = call->entries;
  return call->phi->op.form.has_spectrum || exprk_operator_is_symmetric(&call->phi->op) ||
         (e && e->is_surveyed && e->seen.im_max - e->seen.im_min <= 4 * FLT_EPSILON * e->radius);
}

/* Whether a column has fallen far beyond what every vector must, by the last node before it
 * underflows. If so, the first node to visit is no later. */
static bool has_fallen(Retrace* r, int column) {
  const ColumnRequest* all = &r->call->request;
  const Bounds* bounds = exprk_operator_bounds(&r->call->phi->op);
  const double rate = bounds ? fmax(all->h * bounds->re_min, all->h * bounds->re_max) : 0;
  for (int node = all->num_nodes - 1; node >= 0; node--) {
    const double size = N_VMaxNorm(result_of(all, node, column));
    if (size <= UNDERFLOWING) continue;
    const double most = N_VMaxNorm(all->v[column]) * exp(fmin(0, rate * all->rho[node]));
    if (size >= LEAST_SHARE * most) return false;
    r->first_node = imin(r->first_node, node);
    return true;
  }
  return false;
}

typedef struct {
  double change; /* the largest, beside a new result */
  double fall;   /* the largest logarithm of a result over the next */
} Outcome;

/* Replaces the results from the first node on, with so many stages to each. */
static int retrace(const Retrace* r, int stages, Outcome* outcome) {
  static const double whole = 1;
  const ColumnCall* call = r->call;
  const ColumnRequest* all = &call->request;
  const Space* space = &call->phi->space;
  N_Vector *v = r->work, *w = v + r->count;
  for (int c = 0; c < r->count; c++) exprk_copy(space, all->v[r->columns[c]], v[c]);
  for (int node = r->first_node, from = -1; node < all->num_nodes; from = node++) {
    const double h = (all->rho[node] - (from < 0 ? 0 : all->rho[from])) / stages * all->h;
    for (int k = 0; k < stages && h != 0; k++) {
      const ColumnRequest stage = {h, r->count, v, 1, &whole, w};
      TRY(exprk_take_routes(&(ColumnCall){call->work, call->phi, call->promise, .request = stage}));
      N_Vector* const before = v;
      v = w;
      w = before;
    }
    for (int c = 0; c < r->count; c++) {
      N_Vector result = result_of(all, node, r->columns[c]);
      exprk_add(space, 1, v[c], -1, result, w[c]);
      exprk_copy(space, v[c], result);
      const double size = N_VMaxNorm(result);
      if (size <= UNDERFLOWING) continue;
      const double start = N_VMaxNorm(result_of(all, from, r->columns[c]));
      outcome->change = fmax(outcome->change, N_VMaxNorm(w[c]) / size);
      outcome->fall = fmax(outcome->fall, log(start) - log(size));
    }
  }
  return 0;
}

/* Most results are good, so the first pass skips the early nodes. What still changes once a stage
 * falls by less than e is rounding, as of a column that has none of the slowest mode. */
static int refine(Retrace* r) {
  for (int stages = RETRACE_SPLIT;; stages *= RETRACE_SPLIT, r->first_node = 0) {
    Outcome outcome = {0, 0};
    TRY(retrace(r, stages, &outcome));
    if (outcome.change <= r->call->rounding || stages > outcome.fall) return 0;
  }
}

int exprk_retrace_fallen(const ColumnCall* call) {
  if (!call->is_staged || call->promise->is_weighted || is_known_normal(call)) return 0;
  Phi* phi = call->phi;
  const int most = call->request.num_columns;
  Retrace r = {call, .columns = RESERVE(&call->work->fallen, most, int),
               .work = RESERVE(&call->work->retraced, 2 * (size_t)most, N_Vector),
               .first_node = call->request.num_nodes};
  if (!r.columns || !r.work) return OUT_OF_MEMORY(&phi->reporter, "a block of columns");
  for (int j = 0; j < most; j++) {
    if (has_fallen(&r, j)) r.columns[r.count++] = j;
  }
  if (r.count == 0) return 0;
  for (int c = 0; c < 2 * r.count; c++) r.work[c] = NULL;
  int status = exprk_ensure_vectors(&phi->space, 2 * r.count, r.work);
  if (status == 0) status = refine(&r);
  exprk_free_vectors(&phi->space, 2 * r.count, r.work);
  return status;
}
