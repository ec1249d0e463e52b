/* With z = hA, E = exp(z/2) and Q = h/2 phi_1(z/2), a step is
 *
 *   a = E y + Q g(y),   b = E y + Q g(a),   c = E a + Q (2 g(b) - g(y)),
 *   y <- exp(z) y + h (phi_1 - 3 phi_2 + 4 phi_3) g(y) + 2h (phi_2 - 2 phi_3) (g(a) + g(b))
 *        + h (4 phi_3 - phi_2) g(c).
 *
 * One pass follows each call of g. A real A has real tables, with one entry for each mode. */
#include "etdrk4.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>

enum { HALF, HALF_WEIGHT, WHOLE, FIRST, MIDDLE, LAST, NUM_TABLES };
enum { STAGE_A, STAGE_B, G_Y, G_A, G_B, NUM_VECTORS };

struct Etdrk4 {
  const Problem* problem;
  double h;
  double *tables[NUM_TABLES], *vectors[NUM_VECTORS];
};

/* ---- Tables ---- */

/* Sets phi_1 to phi_3, from the series of phi_3 where the recurrence would cancel. */
static void phi_functions(double complex z, double complex exp_z, double complex phi[3]) {
  enum { TERMS = 13 };
  const double squared = creal(z) * creal(z) + cimag(z) * cimag(z);
  if (squared < 0.25) {
    double complex sum = 1;
    for (int j = TERMS + 3; j > 3; j--) sum = 1 + sum * (z * (1.0 / j));
    phi[2] = sum / 6;
    phi[1] = 0.5 + z * phi[2];
    phi[0] = 1 + z * phi[1];
  } else {
    const double complex inverse = conj(z) / squared;
    phi[0] = (exp_z - 1) * inverse;
    phi[1] = (phi[0] - 1) * inverse;
    phi[2] = (phi[1] - 0.5) * inverse;
  }
}

static void fill_tables(Etdrk4* method, long mode) {
  const double negligible = -100; /* an exponent; smaller factors would lead to subnormal numbers */
  const double h = method->h, *a = method->problem->diagonal + 2 * mode;
  const bool is_complex = method->problem->complex_diagonal;
  const double complex z = h * (is_complex ? a[0] + I * a[1] : a[0]);
  const double complex half = creal(z) < negligible ? 0
                              : is_complex          ? cexp(z / 2)
                                                    : exp(creal(z) / 2);
  double complex phi[3], half_phi[3];
  phi_functions(z, half * half, phi);
  phi_functions(z / 2, half, half_phi);
  const double complex entries[] = {[HALF] = half,
                                    [HALF_WEIGHT] = h / 2 * half_phi[0],
                                    [WHOLE] = half * half,
                                    [FIRST] = h * (phi[0] - 3 * phi[1] + 4 * phi[2]),
                                    [MIDDLE] = 2 * h * (phi[1] - 2 * phi[2]),
                                    [LAST] = h * (4 * phi[2] - phi[1])};
  for (int k = 0; k < NUM_TABLES; k++) {
    method->tables[k][is_complex ? 2 * mode : mode] = creal(entries[k]);
    if (is_complex) method->tables[k][2 * mode + 1] = cimag(entries[k]);
  }
}

Etdrk4* etdrk4_create(const Problem* problem, double h) {
  const long length = problem->length, entries = problem->complex_diagonal ? length : length / 2;
  Etdrk4* method = allocate(1, sizeof(Etdrk4));
  method->problem = problem;
  method->h = h;
  for (int k = 0; k < NUM_TABLES; k++) method->tables[k] = allocate(entries, sizeof(double));
  for (int k = 0; k < NUM_VECTORS; k++) method->vectors[k] = allocate(length, sizeof(double));
  for (long mode = 0; mode < length / 2; mode++) fill_tables(method, mode);
  return method;
}

void etdrk4_free(Etdrk4* method) {
  for (int k = 0; k < NUM_TABLES; k++) free(method->tables[k]);
  for (int k = 0; k < NUM_VECTORS; k++) free(method->vectors[k]);
  free(method);
}

/* ---- Steps ---- */

/* C's own complex product checks for infinities, which keeps loops from being vectorised. */
typedef struct {
  double re, im;
} Pair;

static inline Pair get(const double* v, long m) { return (Pair){v[2 * m], v[2 * m + 1]}; }

static inline Pair plus(Pair a, double factor, Pair b) {
  return (Pair){a.re + factor * b.re, a.im + factor * b.im};
}

static inline void put_sum(double* v, long m, Pair a, Pair b) {
  v[2 * m] = a.re + b.re;
  v[2 * m + 1] = a.im + b.im;
}

static inline Pair times(bool is_complex, const double* table, long m, Pair v) {
  if (!is_complex) return (Pair){table[m] * v.re, table[m] * v.im};
  const Pair w = get(table, m);
  return (Pair){w.re * v.re - w.im * v.im, w.re * v.im + w.im * v.re};
}

/* Inlined, so that is_complex is a constant in each copy. */
__attribute__((always_inline)) static inline void step(const Etdrk4* method, bool is_complex,
                                                       double t, double* y) {
  const Problem* problem = method->problem;
  const long modes = problem->length / 2;
  const double h = method->h, *E = method->tables[HALF], *Q = method->tables[HALF_WEIGHT],
               *whole = method->tables[WHOLE], *first = method->tables[FIRST],
               *middle = method->tables[MIDDLE], *last = method->tables[LAST];
  double *a = method->vectors[STAGE_A], *b = method->vectors[STAGE_B], *gy = method->vectors[G_Y],
         *ga = method->vectors[G_A], *gb = method->vectors[G_B], *c = a, *gc = gb;

  problem->g(problem, 0, t, y, gy);
#pragma omp simd
  for (long m = 0; m < modes; m++) {
    put_sum(a, m, times(is_complex, E, m, get(y, m)), times(is_complex, Q, m, get(gy, m)));
  }
  problem->g(problem, 0, t + h / 2, a, ga);
#pragma omp simd
  for (long m = 0; m < modes; m++) {
    put_sum(b, m, times(is_complex, E, m, get(y, m)), times(is_complex, Q, m, get(ga, m)));
  }
  problem->g(problem, 0, t + h / 2, b, gb);
#pragma omp simd
  for (long m = 0; m < modes; m++) {
    put_sum(c, m, times(is_complex, E, m, get(a, m)),
            times(is_complex, Q, m, plus(get(gb, m), 1, plus(get(gb, m), -1, get(gy, m)))));
    put_sum(y, m, times(is_complex, whole, m, get(y, m)),
            plus(times(is_complex, first, m, get(gy, m)), 1,
                 times(is_complex, middle, m, plus(get(ga, m), 1, get(gb, m)))));
  }
  problem->g(problem, 0, t + h, c, gc);
#pragma omp simd
  for (long m = 0; m < modes; m++) put_sum(y, m, get(y, m), times(is_complex, last, m, get(gc, m)));
}

void etdrk4_advance(const Etdrk4* method, long steps, double* y) {
  /* The transforms in g spread an overflow to every mode. */
  for (long i = 0; i < steps && isfinite(y[0]); i++) {
    if (method->problem->complex_diagonal) {
      step(method, true, (double)i * method->h, y);
    } else {
      step(method, false, (double)i * method->h, y);
    }
  }
}
