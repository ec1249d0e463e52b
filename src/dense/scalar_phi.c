/* The recurrence is stable upwards while k <= |z|, and downwards from there on. So each phi_k comes
 * from e^z or from the Taylor series of the highest one, whichever side it lies on, and no z loses
 * digits. Eigenvalues go in batches, with the loop over the batch innermost, for SIMD. */
#include "dense/scalar_phi.h"

#include <math.h>

enum { BATCH = 32 };

static const double INVERSE_FACTORIALS[MAX_FACTORIAL + 1] = {1.0,
                                                             1.0,
                                                             0.5,
                                                             0.16666666666666666,
                                                             0.041666666666666664,
                                                             0.008333333333333333,
                                                             0.001388888888888889,
                                                             0.0001984126984126984,
                                                             2.48015873015873e-05,
                                                             2.7557319223985893e-06,
                                                             2.755731922398589e-07,
                                                             2.505210838544172e-08,
                                                             2.08767569878681e-09,
                                                             1.6059043836821613e-10,
                                                             1.1470745597729725e-11,
                                                             7.647163731819816e-13,
                                                             4.779477332387385e-14,
                                                             2.8114572543455206e-15,
                                                             1.5619206968586225e-16,
                                                             8.22063524662433e-18,
                                                             4.110317623312165e-19,
                                                             1.9572941063391263e-20,
                                                             8.896791392450574e-22,
                                                             3.868170170630684e-23,
                                                             1.6117375710961184e-24,
                                                             6.446950284384474e-26,
                                                             2.4795962632247976e-27,
                                                             9.183689863795546e-29,
                                                             3.279889237069838e-30,
                                                             1.1309962886447716e-31,
                                                             3.7699876288159054e-33,
                                                             1.216125041553518e-34,
                                                             3.8003907548547434e-36,
                                                             1.151633562077195e-37,
                                                             3.387157535521162e-39,
                                                             9.67759295863189e-41,
                                                             2.6882202662866363e-42,
                                                             7.265460179153071e-44,
                                                             1.911963205040282e-45,
                                                             4.902469756513544e-47,
                                                             1.2256174391283858e-48,
                                                             2.9893108271424046e-50,
                                                             7.117406731291439e-52,
                                                             1.6552108677421951e-53,
                                                             3.7618428812322616e-55,
                                                             8.359650847182804e-57,
                                                             1.817315401561479e-58,
                                                             3.866628513960594e-60,
                                                             8.055476070751236e-62,
                                                             1.643974708316579e-63,
                                                             3.287949416633158e-65,
                                                             6.446959640457172e-67,
                                                             1.2397999308571486e-68,
                                                             2.3392451525606576e-70,
                                                             4.331935467704922e-72,
                                                             7.876246304918039e-74,
                                                             1.4064725544496498e-75,
                                                             2.4674957095607893e-77,
                                                             4.254302947518602e-79,
                                                             7.2106829618959365e-81,
                                                             1.2017804936493226e-82,
                                                             1.9701319568021682e-84,
                                                             3.1776321883905942e-86,
                                                             5.043860616493007e-88};

double exprk_inverse_factorial(int k) { return INVERSE_FACTORIALS[k]; }

typedef struct {
  double re[BATCH], im[BATCH];
} Batch;

/* out = x z + c */
static inline void multiply_add(bool is_complex, const Batch* x, const Batch* z, double c,
                                Batch* out) {
  if (!is_complex) {
    for (int i = 0; i < BATCH; i++) out->re[i] = x->re[i] * z->re[i] + c;
    return;
  }
  for (int i = 0; i < BATCH; i++) {
    const double re = x->re[i] * z->re[i] - x->im[i] * z->im[i] + c;
    out->im[i] = x->re[i] * z->im[i] + x->im[i] * z->re[i];
    out->re[i] = re;
  }
}

/* Fills phi[1..order] for the z that are smaller than `radius`; the others get nothing of use. */
static void from_series(bool is_complex, const Batch* z, double radius, int order, Batch* phi) {
  int last = order;
  for (double term = 1; term > 0x1p-56;) term *= radius / ++last; /* NOLINT(cert-flp30-c) */
  Batch sum = {{0}, {0}};
  for (int k = last; k >= order; k--)
    multiply_add(is_complex, &sum, z, INVERSE_FACTORIALS[k], &sum);
  phi[order] = sum;
  for (int k = order - 1; k >= 1; k--) {
    multiply_add(is_complex, &phi[k + 1], z, INVERSE_FACTORIALS[k], &phi[k]);
  }
}

static void real_row(double z, int order, const Batch* series, int i, const double* powers,
                     double* row) {
  double phi = row[0] = exp(z);
  const double inverse = 1 / z;
  int k = 1;
  for (; k <= order && k <= fabs(z); k++) {
    phi = (phi - INVERSE_FACTORIALS[k - 1]) * inverse;
    row[k] = powers[k] * phi;
  }
  for (; k <= order; k++) row[k] = powers[k] * series[k].re[i];
}

static void complex_row(double x, double y, double size, int order, const Batch* series, int i,
                        const double* powers, double* row) {
  const double growth = x == 0 ? 1 : exp(x);
  const double sine = sin(y);
  const double cosine = cos(y);
  row[0] = growth * cosine;
  double im = row[1] = growth * sine;
  /* Near 2 pi i n, e^z - 1 needs its own formula. */
  double re = cosine > 0.9 && fabs(x) < 0.5 && size >= 1
                  ? expm1(x) * cosine - sine * sine / (1 + cosine)
                  : row[0] - 1;
  const double inverse_re = x / size / size;
  const double inverse_im = -y / size / size;
  ptrdiff_t k = 1;
  for (; k <= order && (double)k <= size; k++) {
    const double phi_re = re * inverse_re - im * inverse_im;
    im = re * inverse_im + im * inverse_re;
    re = phi_re - INVERSE_FACTORIALS[k];
    row[2 * k] = powers[k] * phi_re;
    row[2 * k + 1] = powers[k] * im;
  }
  for (; k <= order; k++) {
    row[2 * k] = powers[k] * series[k].re[i];
    row[2 * k + 1] = powers[k] * series[k].im[i];
  }
}

static double modulus(double x, double y) {
  const double rough = fabs(x) + fabs(y);
  if (x == 0 || y == 0) return rough;
  return rough < 1e150 ? sqrt(x * x + y * y) : hypot(x, y);
}

void exprk_phi_table(ptrdiff_t count, const double* eigenvalues, bool is_complex, double h,
                     double rho, int order, double* table) {
  double powers[MAX_PHI_ORDER + 1] = {1};
  for (int k = 1; k <= order; k++) powers[k] = powers[k - 1] * rho;
  const ptrdiff_t row_length = (ptrdiff_t)(order + 1) * (is_complex ? 2 : 1);
  const double time = rho * h;

  for (ptrdiff_t first = 0; first < count; first += BATCH) {
    const int size = count - first < BATCH ? (int)(count - first) : BATCH;
    const double* lambda = eigenvalues + 2 * first;
    Batch small = {{0}, {0}};
    double moduli[BATCH];
    double radius = -1;
    for (ptrdiff_t i = 0; i < size; i++) {
      moduli[i] = modulus(time * lambda[2 * i], time * lambda[2 * i + 1]);
      if (moduli[i] >= order) continue;
      small.re[i] = time * lambda[2 * i];
      small.im[i] = time * lambda[2 * i + 1];
      if (moduli[i] > radius) radius = moduli[i];
    }
    Batch series[MAX_PHI_ORDER + 1];
    if (radius >= 0) from_series(is_complex, &small, radius, order, series);
    for (ptrdiff_t i = 0; i < size; i++) {
      double* row = table + (first + i) * row_length;
      if (is_complex) {
        complex_row(time * lambda[2 * i], time * lambda[2 * i + 1], moduli[i], order, series,
                    (int)i, powers, row);
      } else {
        real_row(time * lambda[2 * i], order, series, (int)i, powers, row);
      }
    }
  }
}
