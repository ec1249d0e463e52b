/* Discrete Fourier transforms of a periodic line or square, on FFTW.
 *
 * Plans are estimated, never measured: FFTW would remember the measurements, and the grid operator
 * would then get better plans in a benchmark than in a user's program. */
#include "fourier.h"

#include <fftw3.h>
#include <math.h>
#include <stdlib.h>

#include "model.h"

struct Fourier {
  fftw_plan forward, backward;
  bool complex_data;
};

Fourier* fourier_create(sunindextype size, int num_axes, bool complex_data) {
  const int n[] = {(int)size, (int)size};
  const size_t points = num_axes == 2 ? size * size : size;
  fftw_complex* values = allocate(points, sizeof(fftw_complex));
  fftw_complex* modes = allocate(points, sizeof(fftw_complex));
  const unsigned flags = FFTW_ESTIMATE | FFTW_DESTROY_INPUT;
  Fourier* fourier = allocate(1, sizeof(Fourier));
  fourier->complex_data = complex_data;
  if (complex_data) {
    fourier->forward = fftw_plan_dft(num_axes, n, values, modes, FFTW_FORWARD, flags);
    fourier->backward = fftw_plan_dft(num_axes, n, modes, values, FFTW_BACKWARD, flags);
  } else {
    fourier->forward = fftw_plan_dft_r2c(num_axes, n, (double*)values, modes, flags);
    fourier->backward = fftw_plan_dft_c2r(num_axes, n, modes, (double*)values, flags);
  }
  free(values);
  free(modes);
  return fourier;
}

void fourier_free(Fourier* fourier) {
  if (!fourier) return;
  fftw_destroy_plan(fourier->forward);
  fftw_destroy_plan(fourier->backward);
  free(fourier);
}

void fourier_forward(const Fourier* fourier, double* values, double* modes) {
  if (fourier->complex_data) {
    fftw_execute_dft(fourier->forward, (fftw_complex*)values, (fftw_complex*)modes);
  } else {
    fftw_execute_dft_r2c(fourier->forward, values, (fftw_complex*)modes);
  }
}

void fourier_backward(const Fourier* fourier, double* modes, double* values) {
  if (fourier->complex_data) {
    fftw_execute_dft(fourier->backward, (fftw_complex*)modes, (fftw_complex*)values);
  } else {
    fftw_execute_dft_c2r(fourier->backward, (fftw_complex*)modes, values);
  }
}

double fourier_laplacian(sunindextype size, sunindextype i, sunindextype j) {
  const sunindextype folded = j <= size / 2 ? j : size - j;
  const double x = sin(PI * (double)i / (double)size), y = sin(PI * (double)folded / (double)size);
  return -4 * (x * x + y * y);
}
