#include "dense/scalar_phi.h"

#include "dense/phi_batch.h"

const double EXPRK_INVERSE_FACTORIALS[MAX_FACTORIAL + 1] = {1.0,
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

/* Spare lanes repeat the first. */
INLINE void gather_eigenvalues(bool is_complex, const double* values, int count, Eigenvalues* e) {
  double re[STRIP], im[STRIP];
  for (int i = 0; i < STRIP; i++) {
    const double* value = values + (ptrdiff_t)2 * (i < count ? i : 0);
    re[i] = value[0];
    if (is_complex) im[i] = value[1];
  }
  take_eigenvalues(is_complex, re, im, e);
}

INLINE void fill_table(ptrdiff_t count, const double* eigenvalues, bool is_complex, double h,
                       double rho, int order, bool needs_exp, double* table) {
  const ptrdiff_t width = is_complex ? 2 : 1, stride = (order + 1) * width;
  for (ptrdiff_t first = 0; first < count; first += STRIP) {
    const int size = count - first < STRIP ? (int)(count - first) : STRIP;
    Eigenvalues e;
    gather_eigenvalues(is_complex, eigenvalues + 2 * first, size, &e);
    Batch phi[MAX_PHI_ORDER + 1];
    phi[0] = (Batch){0};
    phi_of_batch(is_complex, &e, rho * h, order, needs_exp, phi);
    double power = 1;
    for (int k = 0; k <= order; k++) {
      double* entry = table + first * stride + k * width;
      for (int i = 0; i < size; i++, entry += stride) {
        entry[0] = power * LANE(phi[k].re, i);
        if (is_complex) entry[1] = power * LANE(phi[k].im, i);
      }
      power *= rho;
    }
  }
}

void exprk_phi_table(ptrdiff_t count, const double* eigenvalues, bool is_complex, double h,
                     double rho, int order, bool needs_exp, double* table) {
  if (is_complex) {
    fill_table(count, eigenvalues, true, h, rho, order, needs_exp, table);
  } else {
    fill_table(count, eigenvalues, false, h, rho, order, needs_exp, table);
  }
}
