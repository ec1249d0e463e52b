/* Discrete Fourier transforms of a periodic line or square, on FFTW. */
#ifndef EXPRK_PROBLEMS_FOURIER_H
#define EXPRK_PROBLEMS_FOURIER_H

#include <stdbool.h>
#include <sundials/sundials_types.h>

typedef struct Fourier Fourier;

/* Plans for `size` points along each of 1 or 2 axes. Real data keep only the size / 2 + 1 modes of
 * non-negative wave number along the first axis. */
Fourier* fourier_create(sunindextype size, int num_axes, bool complex_data);
void fourier_free(Fourier* fourier);

/* Unnormalised transforms between distinct arrays that are aligned as `allocate` aligns them. Both
 * may run concurrently, and may overwrite their input. */
void fourier_forward(const Fourier* fourier, double* values, double* modes);
void fourier_backward(const Fourier* fourier, double* modes, double* values);

/* Gives the eigenvalue of the five-point stencil with unit weights for mode (i, j) of a square. */
double fourier_laplacian(sunindextype size, sunindextype i, sunindextype j);

#endif
