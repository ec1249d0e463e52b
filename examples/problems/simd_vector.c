/* SIMD operations for the serial N_Vector. An output may be one of the inputs. */
#include "simd_vector.h"

#include <math.h>
#include <nvector/nvector_serial.h>

/* Sums run in this many independent lanes, so that they vectorise without fast-math. */
enum { LANES = 16 };

/* Sets z[i] to an expression in x[i] and y[i]. */
#define MAP(x_vector, y_vector, z_vector, expression)                             \
  do {                                                                            \
    const double *x = NV_DATA_S(x_vector), *y = NV_DATA_S(y_vector);              \
    double* z = NV_DATA_S(z_vector);                                              \
    const sunindextype n = NV_LENGTH_S(z_vector);                                 \
    (void)x, (void)y;                                                             \
    _Pragma("omp simd") for (sunindextype i = 0; i < n; i++) z[i] = (expression); \
  } while (0)

static void linear_sum(double a, N_Vector u, double b, N_Vector v, N_Vector w) {
  MAP(u, v, w, a * x[i] + b * y[i]);
}
static void constant(double c, N_Vector w) { MAP(w, w, w, c); }
static void product(N_Vector u, N_Vector v, N_Vector w) { MAP(u, v, w, x[i] * y[i]); }
static void quotient(N_Vector u, N_Vector v, N_Vector w) { MAP(u, v, w, x[i] / y[i]); }
static void scale(double c, N_Vector u, N_Vector w) { MAP(u, u, w, c * x[i]); }
static void absolute(N_Vector u, N_Vector w) { MAP(u, u, w, fabs(x[i])); }
static void inverse(N_Vector u, N_Vector w) { MAP(u, u, w, 1 / x[i]); }
static void add_constant(N_Vector u, double c, N_Vector w) { MAP(u, u, w, x[i] + c); }

/* Sums the products x[i] y[i], or their squares. */
static inline double sum_products(N_Vector u, N_Vector v, int squared) {
  const double *x = NV_DATA_S(u), *y = NV_DATA_S(v);
  const sunindextype n = NV_LENGTH_S(u), whole = n - n % LANES;
  double lanes[LANES] = {0}, sum = 0;
  for (sunindextype i = 0; i < whole; i += LANES) {
#pragma omp simd
    for (int l = 0; l < LANES; l++) {
      const double term = x[i + l] * y[i + l];
      lanes[l] += squared ? term * term : term;
    }
  }
  for (sunindextype i = whole; i < n; i++) sum += x[i] * y[i] * (squared ? x[i] * y[i] : 1);
  for (int l = 0; l < LANES; l++) sum += lanes[l];
  return sum;
}

static double dot_product(N_Vector u, N_Vector v) { return sum_products(u, v, 0); }

static double wrms_norm(N_Vector u, N_Vector weights) {
  return sqrt(sum_products(u, weights, 1) / (double)NV_LENGTH_S(u));
}

enum { BLOCK = 1024, BATCH = 4 };

typedef struct {
  const double* x[BATCH];
  double a[BATCH];
} Batch;

/* Takes the next terms that are not zero, from *next on. Fills up with 0 times `filler`. */
static Batch next_batch(int* next, int count, const double* c, const N_Vector* terms,
                        sunindextype start, const double* filler) {
  Batch batch = {{filler, filler, filler, filler}, {0}};
  for (int k = 0; *next < count && (k < BATCH || c[*next] == 0); ++*next) {
    if (c[*next] == 0) continue;
    batch.x[k] = NV_DATA_S(terms[*next]) + start;
    batch.a[k++] = c[*next];
  }
  return batch;
}

/* One pass over memory: the terms are added in batches to a block that stays in the cache. */
static int linear_combination(int count, double* c, N_Vector* terms, N_Vector result) {
  const sunindextype length = NV_LENGTH_S(result);
  for (sunindextype start = 0; start < length; start += BLOCK) {
    const sunindextype n = length - start < BLOCK ? length - start : BLOCK;
    double* z = NV_DATA_S(result) + start;
    const double* sum = NV_DATA_S(terms[0]) + start;
    double keep = c[0];
    int next = 1;
    do {
      const Batch b = next_batch(&next, count, c, terms, start, sum);
#pragma omp simd
      for (sunindextype i = 0; i < n; i++) {
        z[i] = keep * sum[i] +
               (b.a[0] * b.x[0][i] + b.a[1] * b.x[1][i] + b.a[2] * b.x[2][i] + b.a[3] * b.x[3][i]);
      }
      sum = z;
      keep = 1;
    } while (next < count);
  }
  return 0;
}

N_Vector use_simd_operations(N_Vector v) {
  if (!v) return NULL;
  v->ops->nvlinearsum = linear_sum;
  v->ops->nvconst = constant;
  v->ops->nvprod = product;
  v->ops->nvdiv = quotient;
  v->ops->nvscale = scale;
  v->ops->nvabs = absolute;
  v->ops->nvinv = inverse;
  v->ops->nvaddconst = add_constant;
  v->ops->nvdotprod = v->ops->nvdotprodlocal = dot_product;
  v->ops->nvwrmsnorm = wrms_norm;
  v->ops->nvlinearcombination = linear_combination;
  return v;
}
