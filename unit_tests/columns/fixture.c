#include "columns/fixture.h"

#include <nvector/nvector_serial.h>
#include <string.h>
#include <sunmatrix/sunmatrix_dense.h>
#include <sunmatrix/sunmatrix_sparse.h>

/* NOLINTBEGIN(bugprone-macro-parentheses): it declares its arguments */
#define EACH_ENTRY(n, i, j)   \
  for (int i = 0; i < n; i++) \
    for (int j = 0; j < n; j++)
/* NOLINTEND(bugprone-macro-parentheses) */

static double complex draw(const Block* b, Random* random) {
  const double re = random_uniform(random, -1, 1), im = random_uniform(random, -1, 1);
  return b->parts == 2 ? re + im * I : re;
}

static void impose_family(Block* b, Random* random) {
  for (int i = 0; i < b->n; i++) {
    double complex* diagonal = &b->a[i][i];
    for (int j = 0; j < i; j++) {
      if (b->family == HERMITIAN) b->a[j][i] = conj(b->a[i][j]);
      if (b->family == SKEW || b->family == DAMPED_WAVES) b->a[j][i] = -conj(b->a[i][j]);
      if (b->family == TRIANGULAR) b->a[j][i] = 0;
    }
    if (b->family == HERMITIAN) *diagonal = creal(*diagonal);
    if (b->family == SKEW) *diagonal = cimag(*diagonal) * I;
    if (b->family == DAMPED_WAVES) *diagonal -= creal(*diagonal) + random_uniform(random, 0, 0.3);
    if (b->family == TRIANGULAR) *diagonal = *diagonal / 4 - 0.25;
    if (b->family == GENERATOR) *diagonal = 0;
    const double unit = b->family == BADLY_SCALED ? random_scale(random, 1, 100) : 1;
    for (int j = 0; j < b->n; j++) {
      b->a[i][j] *= unit;
      b->a[j][i] /= unit;
      if (b->family == GENERATOR && j != i) *diagonal -= b->a[j][i] = cabs(b->a[j][i]);
    }
  }
}

static SUNMatrix part_of(const Block* b, int part) {
  SUNMatrix dense = SUNDenseMatrix(b->n, b->n, b->ctx);
  bool is_zero = true;
  EACH_ENTRY(b->n, i, j) {
    SM_ELEMENT_D(dense, i, j) = part == 0 ? creal(b->a[i][j]) : cimag(b->a[i][j]);
    is_zero &= SM_ELEMENT_D(dense, i, j) == 0;
  }
  const bool is_wanted = !is_zero || (part == 0 && !b->matrices[1]);
  if (is_wanted && (is_zero || b->storage[part] == AS_DENSE)) return dense;
  SUNMatrix sparse = NULL;
  if (is_wanted) {
    sparse = SUNSparseFromDenseMatrix(dense, 0, b->storage[part] == AS_CSR ? CSR_MAT : CSC_MAT);
  }
  SUNMatDestroy(dense);
  return sparse;
}

void block_fill(Block* b, Random* random) {
  b->ctx = new_context();
  EACH_ENTRY(b->n, i, j)
  b->a[i][j] = i == j || random_chance(random, b->fill) ? draw(b, random) : 0;
  EACH_ENTRY(b->n, i, j) b->a[i][j] *= !b->is_tensor || ((i ^ j) & ((i ^ j) - 1)) == 0;
  impose_family(b, random);
  double norm = 0;
  for (int j = 0; j < b->n; j++) {
    double sum = 0;
    for (int i = 0; i < b->n; i++) sum += cabs(b->a[i][j]);
    norm = fmax(norm, sum);
  }
  EACH_ENTRY(b->n, i, j) b->a[i][j] = b->a[i][j] / (norm > 0 ? norm : 1) + (i == j) * b->shift;
  b->matrices[1] = part_of(b, 1);
  b->matrices[0] = part_of(b, 0);
  for (int j = 0; j < b->num_columns; j++) {
    b->v[j] = N_VNew_Serial((sunindextype)b->n * b->parts, b->ctx);
    for (int i = 0; i < b->n * b->parts; i++) NV_Ith_S(b->v[j], i) = random_uniform(random, -1, 1);
  }
  for (int k = 0; k < b->num_nodes * b->num_columns; k++) b->w[k] = N_VClone(b->v[0]);
}

void block_free(Block* b) {
  for (int j = 0; j < b->num_columns; j++) N_VDestroy(b->v[j]);
  for (int k = 0; k < b->num_nodes * b->num_columns; k++) N_VDestroy(b->w[k]);
  for (int part = 0; part < 2; part++) {
    if (b->matrices[part]) SUNMatDestroy(b->matrices[part]);
  }
  SUNContext_Free(&b->ctx);
}

EXPRKPhi block_evaluator(Block* b, const char* engine) {
  EXPRKPhi phi = EXPRKPhiCreate(b->v[0], b->ctx);
  ASSERT_OK(EXPRKPhiSetErrHandlerFn(phi, keep_message, &b->messages));
  ASSERT_OK(EXPRKPhiSetEngineByName(phi, engine));
  return phi;
}

int block_set_matrix(const Block* b, EXPRKPhi phi) {
  return b->parts == 2 ? EXPRKPhiSetComplexMatrix(phi, b->matrices[0], b->matrices[1])
                       : EXPRKPhiSetMatrix(phi, b->matrices[0]);
}

int block_propagate(const Block* b, EXPRKPhi phi) {
  return EXPRKPhiPropagateColumns(phi, b->h, b->num_columns, b->v, b->num_nodes, b->rho, b->w);
}

/* ---- The exact results, by Taylor's series in short steps ---- */

typedef struct {
  long double re[MOST_ROWS], im[MOST_ROWS];
} Column;

static Column column_of(const Block* b, N_Vector v) {
  Column x = {{0}, {0}};
  for (ptrdiff_t i = 0; i < b->n; i++) {
    x.re[i] = NV_Ith_S(v, i * b->parts);
    if (b->parts == 2) x.im[i] = NV_Ith_S(v, 2 * i + 1);
  }
  return x;
}

static long double distance(const Column* x, const Column* y) {
  long double sum = 0;
  for (int i = 0; i < MOST_ROWS; i++) {
    const long double re = x->re[i] - y->re[i], im = x->im[i] - y->im[i];
    sum += re * re + im * im;
  }
  return sqrtl(sum);
}

static const Column ZERO;

static void take_step(const Block* b, long double t, Column* x) {
  Column term = *x;
  for (int k = 1; k <= 32; k++) {
    Column next = ZERO;
    EACH_ENTRY(b->n, i, j) {
      if (b->a[i][j] == 0) continue;
      next.re[i] += creal(b->a[i][j]) * term.re[j] - cimag(b->a[i][j]) * term.im[j];
      next.im[i] += creal(b->a[i][j]) * term.im[j] + cimag(b->a[i][j]) * term.re[j];
    }
    for (int i = 0; i < b->n; i++) {
      x->re[i] += term.re[i] = next.re[i] * t / k;
      x->im[i] += term.im[i] = next.im[i] * t / k;
    }
  }
}

double block_error(const Block* b) {
  double worst = 0;
  for (int j = 0; j < b->num_columns; j++) {
    if (j > 1 && j % 31 != 0 && j < b->num_columns - 1) continue; /* a sample is enough */
    Column x = column_of(b, b->v[j]);
    long double largest = distance(&x, &ZERO);
    for (int i = 0; i < b->num_nodes; i++) {
      const long double t = b->h * ((long double)b->rho[i] - (i > 0 ? b->rho[i - 1] : 0));
      const int steps = (int)ceill(fabsl(t) * (1 + cabs(b->shift)) / 3);
      for (int s = 0; s < steps; s++) take_step(b, t / steps, &x);
      const Column w = column_of(b, b->w[i * b->num_columns + j]);
      const long double size = distance(&x, &ZERO);
      largest = fmaxl(largest, size);
      const double error = (double)(distance(&w, &x) / (fminl(largest, 1000 * size) + 1e-290L));
      if (!(error <= worst)) worst = isnan(error) ? INFINITY : error;
    }
  }
  return worst;
}
