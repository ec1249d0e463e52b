#include "operator/solve/factor.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "dense/lapack.h"
#include "operator/tuning.h"

#if EXPRK_ENABLE_KLU
#include <klu.h>
#endif

/* ---- KLU, which reads our rows as columns, and so factors the transpose ---- */

#if EXPRK_ENABLE_KLU
struct Klu {
  klu_common common;
  klu_symbolic* symbolic;
  klu_numeric* numeric;
};

static void free_klu(Factor* factor) {
  struct Klu* klu = factor->klu;
  if (!klu) return;
  klu_free_numeric(&klu->numeric, &klu->common);
  klu_free_symbolic(&klu->symbolic, &klu->common);
  free(klu);
  factor->klu = NULL;
}

static int analyse_klu(Factor* factor, const Sparse* a, Reporter* reporter) {
  struct Klu* klu = factor->klu = calloc(1, sizeof *klu);
  if (!klu) return OUT_OF_MEMORY(reporter, "KLU");
  klu_defaults(&klu->common);
  klu->common.btf = 0;
  klu->symbolic = klu_analyze(a->n, a->start, a->columns, &klu->common);
  if (!klu->symbolic) return OUT_OF_MEMORY(reporter, "KLU's analysis");
  const double fill = klu->symbolic->lnz + klu->symbolic->unz;
  factor->cost = (DirectCost){KLU_FACTOR_COST + KLU_FLOP_COST * klu->symbolic->est_flops / a->n,
                              KLU_SOLVE_COST + KLU_ENTRY_COST * fill / a->n};
  factor->layout = fill <= MAX_FILL ? LAYOUT_KLU : LAYOUT_NONE;
  return 0;
}

static int compute_klu(struct Klu* klu, const Sparse* a, bool afresh, Reporter* reporter) {
  if (klu->numeric && !afresh &&
      klu_refactor(a->start, a->columns, a->values, klu->symbolic, klu->numeric, &klu->common)) {
    return 0;
  }
  klu_free_numeric(&klu->numeric, &klu->common);
  klu->numeric = klu_factor(a->start, a->columns, a->values, klu->symbolic, &klu->common);
  if (klu->numeric) return 0;
  return klu->common.status == KLU_SINGULAR ? RETRY_LINEAR
                                            : OUT_OF_MEMORY(reporter, "KLU's factors");
}
#else
static void free_klu(Factor* factor) { (void)factor; }
#endif

/* ---- LAPACK ---- */

DirectCost exprk_band_cost(int n, int lower, int upper) {
  const double width = fmin(n, 2.0 * lower + upper + 1);
  return (DirectCost){BAND_FACTOR_COST + BAND_FLOP_COST * width * fmin(lower, n / 3.0),
                      BAND_SOLVE_COST + BAND_ENTRY_COST * width};
}

static int leading_dimension(const Factor* factor) {
  return factor->layout == LAYOUT_DENSE ? factor->n : 2 * factor->lower + factor->upper + 1;
}

static size_t place_of(const Factor* factor, int i, int j) {
  const int row = factor->layout == LAYOUT_BAND ? factor->lower + factor->upper + i - j : i;
  return (size_t)j * (size_t)leading_dimension(factor) + (size_t)row;
}

static void scatter(const Factor* factor, const Sparse* a, size_t size) {
  double* values = factor->values.data;
  memset(values, 0, size * sizeof *values);
  for (int i = 0; i < a->n; i++) {
    for (int32_t e = a->start[i]; e < a->start[i + 1]; e++) {
      values[place_of(factor, i, a->columns[e])] = a->values[e];
    }
  }
}

static int compute_lapack(Factor* factor, const Sparse* a, Reporter* reporter) {
  const Lapack* lapack = exprk_lapack();
  if (!lapack) {
    TRY(exprk_lapack_check(reporter));
    return RETRY_LINEAR; /* another thread took the message */
  }
  const LapackInt n = factor->n, lower = factor->lower, upper = factor->upper;
  const LapackInt ld = leading_dimension(factor);
  const size_t size = (size_t)ld * (size_t)n;
  double* values = RESERVE(&factor->values, size, double);
  LapackInt* pivots = RESERVE(&factor->pivots, n, LapackInt);
  if (!values || !pivots) return OUT_OF_MEMORY(reporter, "a factorisation");
  scatter(factor, a, size);
  LapackInt info = 0;
  if (factor->layout == LAYOUT_BAND) {
    lapack->dgbtrf(&n, &n, &lower, &upper, values, &ld, pivots, &info);
  } else {
    lapack->dgetrf(&n, &n, values, &ld, pivots, &info);
  }
  return info == 0 ? 0 : RETRY_LINEAR;
}

/* ---- Either ---- */

int exprk_factor_analyse(Factor* factor, const Sparse* a, Reporter* reporter) {
  free_klu(factor);
  factor->layout = LAYOUT_NONE;
  factor->n = a->n;
  exprk_sparse_bandwidths(a, &factor->lower, &factor->upper);
  const double width = fmin(a->n, 2.0 * factor->lower + factor->upper + 1);
#if EXPRK_ENABLE_KLU
  /* LAPACK wins only on wide bands that are mostly full. Small matrices also go there, because
   * their patterns change from one Jacobian to the next. */
  const bool full = width >= MIN_WIDE_BAND && width * a->n <= MAX_BAND_PADDING * num_entries(a);
  if (!full && a->n > MAX_SMALL_MATRIX) return analyse_klu(factor, a, reporter);
#else
  (void)reporter;
#endif
  if (width * a->n <= MAX_FILL) factor->layout = width < a->n ? LAYOUT_BAND : LAYOUT_DENSE;
  factor->cost = exprk_band_cost(a->n, factor->lower, factor->upper);
  return 0;
}

static int compute(Factor* factor, const Sparse* a, bool afresh, Reporter* reporter) {
#if EXPRK_ENABLE_KLU
  if (factor->layout == LAYOUT_KLU) return compute_klu(factor->klu, a, afresh, reporter);
#endif
  (void)afresh;
  return compute_lapack(factor, a, reporter);
}

int exprk_factor_compute(Factor* factor, const Sparse* a, bool afresh, Reporter* reporter) {
  if (factor->layout == LAYOUT_NONE) {
    return FAIL(
        reporter, ARK_ILL_INPUT,
        "the factors of M - gamma A would have over %.0e entries; attach an iterative solver "
        "or choose the krylov engine",
        MAX_FILL);
  }
  const int status = compute(factor, a, afresh, reporter);
  return status > 0 ? FAIL(reporter, status, "M - gamma A is singular") : status;
}

void exprk_factor_solve(Factor* factor, double* x) {
  const LapackInt n = factor->n, lower = factor->lower, upper = factor->upper;
  const LapackInt ld = leading_dimension(factor);
  const double* values = factor->values.data;
  const LapackInt* pivots = factor->pivots.data;
  LapackInt info = 0;
  switch (factor->layout) {
    case LAYOUT_BAND:
      exprk_lapack()->dgbtrs("N", &n, &lower, &upper, INT_ARG(1), values, &ld, pivots, x, &n, &info,
                             1);
      break;
    case LAYOUT_DENSE:
      exprk_lapack()->dgetrs("N", &n, INT_ARG(1), values, &ld, pivots, x, &n, &info, 1);
      break;
    default:
#if EXPRK_ENABLE_KLU
      klu_tsolve(factor->klu->symbolic, factor->klu->numeric, factor->n, 1, x,
                 &factor->klu->common);
#endif
      break;
  }
}

void exprk_factor_free(Factor* factor) {
  free_klu(factor);
  exprk_release(&factor->values);
  exprk_release(&factor->pivots);
  factor->layout = LAYOUT_NONE;
}
