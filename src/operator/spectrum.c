#include "operator/spectrum.h"

#include <math.h>
#include <string.h>

#include "vector/tuning.h"

static Bounds copy_parts(Spectrum* spectrum, const double* re, const double* im, ptrdiff_t stride) {
  double *real = spectrum->re.data, *imaginary = spectrum->im.data;
  double least = INFINITY, most = -INFINITY, forwards = 0, backwards = 0;
  for (ptrdiff_t i = 0; i < spectrum->num_modes; i++) {
    const double x = real[i] = re[i * stride];
    least = x < least ? x : least;
    most = x > most ? x : most;
  }
  for (ptrdiff_t i = 0; im && i < spectrum->num_modes; i++) {
    const double y = imaginary[i] = im[i * stride];
    forwards = y > forwards ? y : forwards;
    backwards = -y > backwards ? -y : backwards;
  }
  spectrum->turning[0] = forwards;
  spectrum->turning[1] = backwards;
  for (ptrdiff_t i = spectrum->num_modes; i < padded_modes(spectrum->num_modes); i++) {
    real[i] = real[i - 1];
    if (im) imaginary[i] = imaginary[i - 1];
  }
  return (Bounds){least, most, fmax(forwards, backwards)};
}

static bool has_period(const Buffer* part, ptrdiff_t count, ptrdiff_t period) {
  const double* x = part->data;
  return !x || memcmp(x, x + period, (size_t)(count - period) * sizeof *x) == 0;
}

static ptrdiff_t find_period(const Spectrum* spectrum) {
  const ptrdiff_t n = spectrum->num_modes;
  const double* re = spectrum->re.data;
  for (ptrdiff_t p = 1; 2 * p <= n; p++) {
    if (re[p] != re[0] || n % p != 0) continue;
    if (has_period(&spectrum->re, n, p) && has_period(&spectrum->im, n, p)) {
      return (MIN_PERIOD + p - 1) / p * p;
    }
  }
  return 0;
}

int exprk_spectrum_init(Spectrum* spectrum, Reporter* reporter, ptrdiff_t num_modes, int width,
                        const double* re, const double* im, ptrdiff_t stride) {
  *spectrum = (Spectrum){.num_modes = num_modes, .width = width};
  bool is_complex = false;
  for (ptrdiff_t i = 0; im && i < num_modes && !is_complex; i++) is_complex = im[i * stride] != 0;
  if (!RESERVE(&spectrum->re, padded_modes(num_modes), double) ||
      (is_complex && !RESERVE(&spectrum->im, padded_modes(num_modes), double))) {
    exprk_spectrum_free(spectrum);
    return OUT_OF_MEMORY(reporter, "the eigenvalues");
  }
  spectrum->bounds = copy_parts(spectrum, re, is_complex ? im : NULL, stride);
  spectrum->period = find_period(spectrum);
  return 0;
}

void exprk_scale_modes(const Spectrum* spectrum, double* modes) {
  const double *re = spectrum->re.data, *im = spectrum->im.data;
  for (ptrdiff_t i = 0; i < spectrum->num_modes; i++, modes += spectrum->width) {
    const double x = modes[0];
    modes[0] = im ? re[i] * x - im[i] * modes[1] : re[i] * x;
    if (spectrum->width == 2) modes[1] = im ? re[i] * modes[1] + im[i] * x : re[i] * modes[1];
  }
}

double exprk_spectrum_share(const Spectrum* spectrum, const Space* space) {
  if (space->distributed) return 1;
  const size_t scratch = spectrum->transform ? spectrum->transform->bytes : 0;
  return (double)(spectrum->re.bytes + spectrum->im.bytes + scratch) / sizeof(double) /
         space->length;
}

void exprk_spectrum_free(Spectrum* spectrum) {
  if (spectrum->transform) spectrum->transform->ops->destroy(spectrum->transform);
  exprk_release(&spectrum->re);
  exprk_release(&spectrum->im);
  *spectrum = (Spectrum){0};
}
