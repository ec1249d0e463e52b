/* The whole matrix of a Kronecker sum: its entries, and its product with a vector. */
#include "operator/kronecker/sum.h"

double exprk_kronecker_entries(const KroneckerSum* sum) {
  const GridShape* shape = &sum->shape;
  double in_rows = 0;
  for (int s = 0; s < shape->num_species; s++) {
    in_rows += 1;
    for (int a = 0; a < shape->num_axes; a++) {
      in_rows += (double)num_entries(&factors_of(sum, s)[a].matrix) / shape->sizes[a] - 1;
    }
  }
  return in_rows * (double)points_in_grid(shape);
}

/* The entries of an axis lie between the lower and the upper ones of the next. */
static void append_row(const KroneckerSum* sum, int32_t row, Sparse* out) {
  const GridShape* shape = &sum->shape;
  const ptrdiff_t species =
      shape->by_point ? row % shape->num_species : row / points_in_grid(shape);
  const AxisFactor* factors = factors_of(sum, (int)species);
  int32_t count = out->start[row], index[MAX_FACTORS], next[MAX_FACTORS];
  double diagonal = 0;
  for (int a = shape->num_axes - 1; a >= 0; a--) {
    const Sparse* f = &factors[a].matrix;
    const int32_t stride = (int32_t)axis_stride(shape, a);
    const int32_t i = index[a] = row / stride % shape->sizes[a];
    for (next[a] = f->start[i]; f->columns[next[a]] < i; next[a]++) {
      out->columns[count] = row + (f->columns[next[a]] - i) * stride;
      out->values[count++] = f->values[next[a]];
    }
    diagonal += f->values[next[a]];
  }
  out->columns[count] = row;
  out->values[count++] = diagonal;
  for (int a = 0; a < shape->num_axes; a++) {
    const Sparse* f = &factors[a].matrix;
    for (int32_t e = next[a] + 1; e < f->start[index[a] + 1]; e++) {
      out->columns[count] = row + (f->columns[e] - index[a]) * (int32_t)axis_stride(shape, a);
      out->values[count++] = f->values[e];
    }
  }
  out->start[row + 1] = count;
}

int exprk_kronecker_assemble(const KroneckerSum* sum, Reporter* reporter, Sparse* out) {
  const ptrdiff_t n = points_in_grid(&sum->shape) * sum->shape.num_species;
  TRY(exprk_sparse_reserve(out, reporter, n, (int64_t)exprk_kronecker_entries(sum) + 1));
  for (int32_t row = 0; row < n; row++) append_row(sum, row, out);
  return 0;
}

/* For a line along the first axis, which lies at index[a] on the others. */
static inline void multiply_line(const GridShape* shape, const AxisFactor* factors,
                                 const int32_t* index, ptrdiff_t stride, const double* x,
                                 double* restrict out) {
  const Sparse* first = &factors[0].matrix;
  for (int32_t i = 0; i < first->n; i++) {
    double total = 0;
    for (int32_t e = first->start[i]; e < first->start[i + 1]; e++) {
      total += first->values[e] * x[first->columns[e] * stride];
    }
    out[i * stride] = total;
  }
  for (int a = 1; a < shape->num_axes && a < MAX_FACTORS; a++) {
    const Sparse* f = &factors[a].matrix;
    for (int32_t e = f->start[index[a]]; e < f->start[index[a] + 1]; e++) {
      const double* other = x + (f->columns[e] - index[a]) * axis_stride(shape, a);
      const double value = f->values[e];
      for (int32_t i = 0; i < first->n; i++) out[i * stride] += value * other[i * stride];
    }
  }
}

void exprk_kronecker_times(const KroneckerSum* sum, const double* x, double* out) {
  const GridShape* shape = &sum->shape;
  for (int s = 0; s < shape->num_species; s++) {
    for (ptrdiff_t line = 0; line < (ptrdiff_t)shape->sizes[1] * shape->sizes[2]; line++) {
      const int32_t index[] = {0, (int32_t)(line % shape->sizes[1]),
                               (int32_t)(line / shape->sizes[1])};
      const ptrdiff_t first = first_of_species(shape, s) + line * axis_stride(shape, 1);
      multiply_line(shape, factors_of(sum, s), index, point_stride(shape), x + first, out + first);
    }
  }
}
