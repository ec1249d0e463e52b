#include "phi/kronecker/spectrum.h"

static TensorProduct product_of(const SumSpectrum* self, int species, bool is_forward) {
  TensorProduct product = {.scale = 1, .x_stride = 1, .out_stride = 1};
  for (int a = 0; a < self->tensor->shape.num_axes; a++) {
    const AxisBasis* axis = basis_of_axis(self->basis, species, a);
    product.matrices[a] = is_forward ? &axis->forward : &axis->backward;
  }
  return product;
}

static void forward(Transform* transform, const Space* space, int count, const double* const* x,
                    double* const* modes) {
  (void)space;
  const SumSpectrum* self = (const SumSpectrum*)transform;
  const GridShape* shape = &self->tensor->shape;
  for (int s = 0; s < shape->num_species; s++) {
    TensorProduct product = product_of(self, s, true);
    product.x_stride = point_stride(shape);
    for (int i = 0; i < count; i++) {
      product.x = x[i] + first_of_species(shape, s);
      product.out = modes[i] + s * points_in_grid(shape);
      exprk_tensor_multiply(self->tensor, &product);
    }
  }
}

static void backward(Transform* transform, const Space* space, int count, double* const* modes,
                     const double* const* base, double* const* out) {
  (void)space;
  const SumSpectrum* self = (const SumSpectrum*)transform;
  const GridShape* shape = &self->tensor->shape;
  for (int s = 0; s < shape->num_species; s++) {
    TensorProduct product = product_of(self, s, false);
    product.out_stride = point_stride(shape);
    for (int i = 0; i < count; i++) {
      product.x = modes[i] + s * points_in_grid(shape);
      product.base = base[i] ? base[i] + first_of_species(shape, s) : NULL;
      product.out = out[i] + first_of_species(shape, s);
      exprk_tensor_multiply(self->tensor, &product);
    }
  }
}

/* Each is a sum of one eigenvalue from each axis. The first axis runs fastest. */
static void add_up_eigenvalues(const SumSpectrum* self, int species, double* values) {
  const GridShape* shape = &self->tensor->shape;
  ptrdiff_t length = 1;
  values[0] = 0;
  for (int a = 0; a < shape->num_axes; length *= shape->sizes[a++]) {
    const double* own = basis_of_axis(self->basis, species, a)->values.data;
    for (ptrdiff_t j = shape->sizes[a] - 1; j >= 0; j--) {
      for (ptrdiff_t i = 0; i < length; i++) values[j * length + i] = values[i] + own[j];
    }
  }
}

int exprk_make_sum_spectrum(SumSpectrum* self, const SumBasis* basis, const Tensor* tensor) {
  static const TransformOps ops = {.forward = forward, .backward = backward};
  Spectrum* spectrum = &self->spectrum;
  if (spectrum->transform && self->checksum == basis->checksum) return 0;
  const ptrdiff_t points = points_in_grid(&tensor->shape),
                  count = points * tensor->shape.num_species;
  spectrum->transform = NULL;
  TRY(exprk_reserve_array(tensor->space, &spectrum->re, padded_modes(count)));
  *self = (SumSpectrum){{.ops = &ops},
                        basis,
                        tensor,
                        {count, 1, spectrum->re, .transform = &self->transform},
                        basis->checksum};
  double* values = spectrum->re.data;
  for (int s = 0; s < tensor->shape.num_species; s++) {
    add_up_eigenvalues(self, s, values + s * points);
  }
  for (ptrdiff_t i = count; i < padded_modes(count); i++) values[i] = values[i - 1];
  return 0;
}

void exprk_sum_spectrum_free(SumSpectrum* self, Space* space) {
  exprk_release_array(space, &self->spectrum.re);
}
