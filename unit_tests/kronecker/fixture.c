#include "fixture.h"

#include <nvector/nvector_serial.h>
#include <sunmatrix/sunmatrix_band.h>
#include <sunmatrix/sunmatrix_dense.h>
#include <sunmatrix/sunmatrix_sparse.h>

/* Moves matter from j to i at that rate. */
static void add_flow(SUNMatrix f, int i, int j, double rate) {
  SM_ELEMENT_D(f, i, j) += rate;
  SM_ELEMENT_D(f, j, j) -= rate;
}

static void add_stencil(SUNMatrix f, const double* five, bool wraps) {
  const int n = (int)SM_ROWS_D(f);
  for (int i = 0; i < n; i++) {
    for (int j = i - 2; j <= i + 2; j++) {
      if (wraps || (j >= 0 && j < n)) SM_ELEMENT_D(f, i, (j + 2 * n) % n) += five[j - i + 2];
    }
  }
}

static void add_diffusion(SUNMatrix f, double d, bool is_periodic, Random* random) {
  const int n = (int)SM_ROWS_D(f);
  const double growth = is_periodic ? 1 : random_scale(random, 1, 30);
  for (int i = 0; i < n - !is_periodic; i++) {
    const double face = d * random_uniform(random, 0.5, 1);
    add_flow(f, (i + 1) % n, i, face * pow(growth, -(double)i / n));
    add_flow(f, i, (i + 1) % n, face * pow(growth, -(i + 1.0) / n));
  }
}

static SUNMatrix make_factor(Kind kind, int n, double norm, Random* random, SUNContext ctx) {
  SUNMatrix f = SUNDenseMatrix(n, n, ctx);
  const double d = norm / 4 * random_uniform(random, 0.3, 1), sign = random_sign(random);
  const double slow = sign * random_uniform(random, 0, 0.4),
               fast = random_uniform(random, 0.1, 0.8);
  if (kind == DIRICHLET) add_stencil(f, (double[]){0, d, -2 * d, d, 0}, false);
  if (kind == STRETCHED || kind == PERIODIC) add_diffusion(f, d, kind == PERIODIC, random);
  if (kind == DRIFT) add_stencil(f, (double[]){0, d + d * slow, -2 * d, d - d * slow, 0}, false);
  if (kind == CENTRAL) {
    add_stencil(f, (double[]){0, d * (fast + sign), -2 * d * fast, d * (fast - sign), 0}, false);
  }
  if (kind == UPWIND) add_stencil(f, (double[]){0, d + d * sign, -2 * d, d - d * sign, 0}, false);
  if (kind == ROTATION) add_stencil(f, (double[]){d / 8, -d, 0, d, -d / 8}, true);
  if (kind == FIVE_POINTS) {
    add_stencil(f, (double[]){-d / 16, d, -15 * d / 8, d, -d / 16}, false);
    SM_ELEMENT_D(f, 0, n > 3 ? 3 : 0) -= d / 10;
  }
  for (int k = 0; kind == FULL && k < n * n; k++) {
    SM_DATA_D(f)[k] = d * (random_uniform(random, -2, 2) / n - (k % (n + 1) == 0));
  }
  return f;
}

static void fill(Sum* sum, Kind first, Kind last, double norm, Random* random) {
  sum->ctx = new_context();
  for (int i = 0; i < sum->num_species * sum->num_axes; i++) {
    const Kind kind = (Kind)random_int(random, (int)first, (int)last);
    sum->factors[i] = make_factor(kind, sum->sizes[i % sum->num_axes], norm, random, sum->ctx);
  }
}

void fill_sum(Sum* sum, Kind kind, double norm, Random* random) {
  fill(sum, kind, kind, norm, random);
}

void fill_mixed_sum(Sum* sum, Kind end, double norm, Random* random) {
  fill(sum, DIRICHLET, (Kind)(end - 1), norm, random);
}

Sum random_grid(int least, int most, Random* random) {
  Sum sum = {.num_axes = random_int(random, 2, 3), .num_species = 1};
  if (random_chance(random, 0.5)) sum.num_species = random_int(random, 2, MOST_SPECIES);
  sum.layout = random_chance(random, 0.5) ? EXPRK_BY_POINT : EXPRK_BY_SPECIES;
  for (int a = 0; a < sum.num_axes; a++) sum.sizes[a] = random_int(random, least, most);
  return sum;
}

void free_sum(Sum* sum) {
  for (int i = 0; i < sum->num_species * sum->num_axes; i++) SUNMatDestroy(sum->factors[i]);
  SUNContext_Free(&sum->ctx);
}

int length_of(const Sum* sum) {
  int length = sum->num_species;
  for (int a = 0; a < sum->num_axes; a++) length *= sum->sizes[a];
  return length;
}

/* ---- Assembly ---- */

/* Puts an entry into the last line, in order unless it is untidy. */
static void put(SUNMatrix m, int line, int index, double value, bool is_untidy) {
  sunindextype *start = SM_INDEXPTRS_S(m), *indices = SM_INDEXVALS_S(m), k = start[line + 1]++;
  for (; !is_untidy && k > start[line] && indices[k - 1] > index; k--) {
    indices[k] = indices[k - 1];
    SM_DATA_S(m)[k] = SM_DATA_S(m)[k - 1];
  }
  indices[k] = index;
  SM_DATA_S(m)[k] = value;
}

static void assemble_line(const Sum* sum, int line, bool is_untidy, SUNMatrix m) {
  const int n = length_of(sum), count = sum->num_species;
  const bool by_point = sum->layout == EXPRK_BY_POINT, by_rows = SM_SPARSETYPE_S(m) == CSR_MAT;
  const SUNMatrix* factors =
      sum->factors + (by_point ? line % count : line / (n / count)) * sum->num_axes;
  SM_INDEXPTRS_S(m)[line + 1] = SM_INDEXPTRS_S(m)[line];
  double diagonal = 0;
  for (int a = 0, stride = by_point ? count : 1; a < sum->num_axes; stride *= sum->sizes[a++]) {
    const int i = line / stride % sum->sizes[a];
    for (int j = 0; j < sum->sizes[a]; j++) {
      const double value =
          by_rows ? SM_ELEMENT_D(factors[a], i, j) : SM_ELEMENT_D(factors[a], j, i);
      if (j == i) diagonal += value;
      if (j != i && value != 0) put(m, line, line + (j - i) * stride, value, is_untidy);
    }
  }
  if (diagonal != 0) put(m, line, line, is_untidy ? diagonal / 2 : diagonal, is_untidy);
  if (is_untidy) put(m, line, line, diagonal / 2, true);
  if (is_untidy) put(m, line, (7 * line + 3) % n, 0, true);
}

SUNMatrix assemble(const Sum* sum, int sparse_type, bool is_untidy) {
  const int n = length_of(sum), width = sum->sizes[0] + sum->sizes[1] + sum->sizes[2] + 3;
  SUNMatrix m = SUNSparseMatrix(n, n, (sunindextype)n * width, sparse_type, sum->ctx);
  for (int line = 0; line < n; line++) assemble_line(sum, line, is_untidy, m);
  return m;
}

SUNMatrix band_copy(SUNMatrix rows) {
  const sunindextype n = SM_ROWS_S(rows), *start = SM_INDEXPTRS_S(rows);
  sunindextype reach = 0;
  for (sunindextype i = 0; i < n; i++) {
    for (sunindextype e = start[i]; e < start[i + 1]; e++) {
      const sunindextype offset = (sunindextype)labs((long)(SM_INDEXVALS_S(rows)[e] - i));
      if (offset > reach) reach = offset;
    }
  }
  SUNMatrix band = SUNBandMatrixStorage(n, reach, reach, reach, rows->sunctx);
  for (sunindextype i = 0; i < n; i++) {
    for (sunindextype e = start[i]; e < start[i + 1]; e++) {
      SM_ELEMENT_B(band, i, SM_INDEXVALS_S(rows)[e]) += SM_DATA_S(rows)[e];
    }
  }
  return band;
}

/* ---- Vectors ---- */

N_Vector random_vector(const Sum* sum, Random* random) {
  N_Vector v = N_VNew_Serial(length_of(sum), sum->ctx);
  for (int i = 0; i < length_of(sum); i++) NV_Ith_S(v, i) = random_uniform(random, -1, 1);
  return v;
}

double distance(N_Vector x, N_Vector y) {
  double total = 0;
  for (sunindextype i = 0; i < NV_LENGTH_S(x); i++) {
    total += pow(NV_Ith_S(x, i) - (y ? NV_Ith_S(y, i) : 0), 2);
  }
  return sqrt(total / (double)NV_LENGTH_S(x));
}

static double row_norm(SUNMatrix rows) {
  double norm = 0;
  for (sunindextype i = 0; i < SM_ROWS_S(rows); i++) {
    double total = 0;
    for (sunindextype e = SM_INDEXPTRS_S(rows)[i]; e < SM_INDEXPTRS_S(rows)[i + 1]; e++) {
      total += fabs(SM_DATA_S(rows)[e]);
    }
    norm = fmax(norm, total);
  }
  return norm;
}

static void multiply(SUNMatrix rows, long double scale, const long double* x, long double* out) {
  const sunindextype *start = SM_INDEXPTRS_S(rows), *columns = SM_INDEXVALS_S(rows);
  for (sunindextype i = 0; i < SM_ROWS_S(rows); i++) {
    long double total = 0;
    for (sunindextype e = start[i]; e < start[i + 1]; e++) {
      total += SM_DATA_S(rows)[e] * x[columns[e]];
    }
    out[i] = scale * total;
  }
}

void exact_phi(SUNMatrix rows, double h, int order, const N_Vector* v, double rho, N_Vector out) {
  enum { REACH = 3, TERMS = 32 };
  const int n = (int)SM_ROWS_S(rows), steps = 1 + (int)(fabs(rho * h) * row_norm(rows) / REACH);
  const long double step = (long double)rho / steps;
  long double* w = calloc(3 * (size_t)n, sizeof *w);
  long double *term = w + n, *next = term + n;
  for (int i = 0; v[0] && i < n; i++) w[i] = NV_Ith_S(v[0], i);
  for (int s = 0; s < steps; s++) {
    for (int i = 0; i < n; i++) term[i] = w[i];
    long double weight = 1;
    for (int m = 1; m <= TERMS + order; m++) {
      multiply(rows, step * h / m, term, next);
      weight *= step / m;
      long double c = weight;
      for (int k = m; k <= order; c *= s * step / (++k - m)) {
        for (int i = 0; v[k] && i < n; i++) next[i] += c * NV_Ith_S(v[k], i);
      }
      for (int i = 0; i < n; i++) w[i] += term[i] = next[i];
    }
  }
  for (int i = 0; i < n; i++) NV_Ith_S(out, i) = (double)w[i];
  free(w);
}
