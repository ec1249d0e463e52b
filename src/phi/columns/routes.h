/* What the routes of columns.h share. */
#ifndef EXPRK_PHI_COLUMNS_ROUTES_H
#define EXPRK_PHI_COLUMNS_ROUTES_H

#include "phi/columns/columns.h"
#include "phi/columns/tuning.h"

/* A call under way. Its nodes are positive, and h is not 0. */
typedef struct {
  Columns* work;
  Phi* phi;
  const Promise* promise;
  ColumnRequest request;
  Entries* entries;
  double truncation, rounding; /* that a result may have, beside its norm */
  int num_pending;
  int* pending;   /* the columns without results. A route strikes one out by making it negative */
  bool is_staged; /* a result has served as an input */
} ColumnCall;

static inline double last_time(const ColumnCall* call) {
  return call->request.h * call->request.rho[call->request.num_nodes - 1];
}

/* The vectors of a node for some pending columns. Node -1 has the inputs. */
static inline void gather_columns(const ColumnCall* call, int node, int first, int count,
                                  N_Vector* out) {
  const ColumnRequest* r = &call->request;
  const N_Vector* all = node < 0 ? r->v : r->w + (ptrdiff_t)node * r->num_columns;
  for (int c = 0; c < count; c++) out[c] = all[call->pending[first + c]];
}

/* The norm beside which the rounding of a stage counts, from those of its input and its result. */
static inline double size_for_rounding(double input, double result) {
  return fmin(fmax(input, result), result / LEAST_SHARE);
}

/* size e^z, whose factors may be out of range. */
static inline double complex times_exp(double size, double complex z) {
  const double root = exp(creal(z) / 2), modulus = size == 0 ? 0 : size * root * root;
  return modulus * cos(cimag(z)) + modulus * sin(cimag(z)) * I;
}

/* The degree of a series on an ellipse with the real semi-axis a and the imaginary one b. */
double exprk_expected_degree(const ColumnCall* call, double a, double b);

/* Costs are the whole work for each row of A, in memory accesses; infinite if there is no hope. */
double exprk_series_cost(const ColumnCall* call);
double exprk_exponential_cost(const ColumnCall* call);

/* A route gives 0 unless memory runs out, but for the last. */
int exprk_sum_series(ColumnCall* call);
int exprk_apply_exponential(ColumnCall* call);
int exprk_run_stages(ColumnCall* call, int column);

/* Answers the request, and fills in the members after it. */
int exprk_take_routes(ColumnCall* call);

/* Mends the results of a finished call, where stages have spoilt them. */
int exprk_retrace_fallen(const ColumnCall* call);

/* Sets entries->seen. */
int exprk_survey_entries(ColumnCall* call);

#endif
