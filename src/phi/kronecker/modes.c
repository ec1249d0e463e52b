/* A table of coefficients would take as much memory as several vectors for each node, so they are
 * computed in the pass that uses them. As in dense/scalar_phi.c, phi_k comes upwards from e^z where
 * |z| is large, and downwards from a Taylor series where it is small. Going up multiplies an error
 * by k! / |z|^k, so the two meet where that is 1 for the highest k. */
#include "phi/kronecker/modes.h"

#include <float.h>
#include <math.h>

#include "base/inline.h"
#include "phi/kronecker/tuning.h"

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && \
    !defined(__SANITIZE_THREAD__)
#define WIDEST_SIMD __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define WIDEST_SIMD
#endif

/* NOLINTNEXTLINE(bugprone-macro-parentheses): it declares its argument */
#define EACH_MODE(i) _Pragma("omp simd") for (int i = 0; (i) < MODE_STRIP; (i)++)

typedef struct {
  const ModeSum* sum;
  double powers[MAX_PHI_ORDER + 1]; /* of rho */
  double radius;                    /* of the series, */
  int last_term;                    /* and the k of its last 1 / k! */
} Pass;

INLINE void add_input(const Pass* pass, int k, ptrdiff_t place, const double* phi, double* total) {
  const double *v = pass->sum->v[k], power = pass->powers[k];
  if (!v || place < pass->sum->first_lines[k] * pass->sum->width) return;
  EACH_MODE(i) total[i] += power * phi[i] * v[place + i];
}

INLINE void sum_upwards(const Pass* pass, ptrdiff_t place, const double* z, const double* growth,
                        double* total) {
  double phi[MODE_STRIP], inverse[MODE_STRIP];
  EACH_MODE(i) {
    phi[i] = growth[i];
    inverse[i] = 1 / z[i];
  }
  for (int k = 1; k <= pass->sum->order; k++) {
    const double constant = exprk_inverse_factorial(k - 1);
    EACH_MODE(i) phi[i] = (phi[i] - constant) * inverse[i];
    add_input(pass, k, place, phi, total);
  }
}

INLINE void sum_downwards(const Pass* pass, ptrdiff_t place, const double* z, double* total) {
  double phi[MODE_STRIP] = {0};
  for (int k = pass->last_term; k >= 1; k--) {
    const double constant = exprk_inverse_factorial(k);
    EACH_MODE(i) phi[i] = phi[i] * z[i] + constant;
    if (k <= pass->sum->order) add_input(pass, k, place, phi, total);
  }
}

WIDEST_SIMD static void sum_line(const Pass* pass, ptrdiff_t line) {
  const ModeSum* s = pass->sum;
  const double outer_z = s->outer_z[line], outer_exp = s->outer_exp[line], radius = pass->radius;
  for (ptrdiff_t first = 0; first < s->width; first += MODE_STRIP) {
    const ptrdiff_t place = line * s->width + first;
    double z[MODE_STRIP], growth[MODE_STRIP], small[MODE_STRIP], large[MODE_STRIP];
    double total[MODE_STRIP] = {0};
    long num_small = 0;
#pragma omp simd reduction(+ : num_small)
    for (int i = 0; i < MODE_STRIP; i++) {
      z[i] = s->inner_z[first + i] + outer_z;
      growth[i] = s->inner_exp[first + i] * outer_exp;
      num_small += fabs(z[i]) < radius;
    }
    EACH_MODE(i) {
      small[i] = fabs(z[i]) < radius ? z[i] : 0;
      large[i] = fabs(z[i]) < radius ? 1 : z[i];
    }
    if (num_small < MODE_STRIP) sum_upwards(pass, place, large, growth, total);
    if (num_small > 0) {
      double series[MODE_STRIP] = {0};
      sum_downwards(pass, place, small, series);
      EACH_MODE(i) total[i] = fabs(z[i]) < radius ? series[i] : total[i];
    }
    add_input(pass, 0, place, growth, total);
    double* out = s->out + place;
    if (first + MODE_STRIP <= s->width) {
      EACH_MODE(i) out[i] = total[i];
    } else {
      for (ptrdiff_t i = 0; i < s->width - first; i++) out[i] = total[i];
    }
  }
}

/* A chunk takes the lines that begin in it. */
static void sum_chunk(const void* job, int chunk, Range range) {
  (void)chunk;
  const Pass* pass = job;
  const ptrdiff_t width = pass->sum->width;
  for (ptrdiff_t line = (range.begin + width - 1) / width; line * width < range.end; line++) {
    sum_line(pass, pass->sum->first_line + line);
  }
}

void exprk_sum_modes(const Space* space, const ModeSum* sum) {
  const int order = sum->order;
  Pass pass = {sum, {1}, order > 0 ? pow(exprk_inverse_factorial(order), -1.0 / order) : 0, order};
  for (int k = 1; k <= order; k++) pass.powers[k] = pass.powers[k - 1] * sum->rho;
  double term = 1;
  while (term > DBL_EPSILON / 4) term *= pass.radius / ++pass.last_term;
  exprk_for_chunks(space, sum->width * (sum->height - sum->first_line), (int)MODE_PASS_COST,
                   sum_chunk, &pass);
}
