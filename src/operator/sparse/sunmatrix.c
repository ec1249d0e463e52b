#include "operator/sparse/sunmatrix.h"

#include <math.h>
#include <stdlib.h>
#include <sunmatrix/sunmatrix_band.h>
#include <sunmatrix/sunmatrix_dense.h>
#include <sunmatrix/sunmatrix_sparse.h>

#include "dense/eigenbasis.h"
#include "operator/sparse/discs.h"

bool exprk_is_host_matrix(SUNMatrix matrix) {
  const SUNMatrix_ID id = matrix_id(matrix);
  return id == SUNMATRIX_DENSE || id == SUNMATRIX_BAND || id == SUNMATRIX_SPARSE;
}

MatrixSize exprk_matrix_size(SUNMatrix matrix) {
  switch (matrix_id(matrix)) {
    case SUNMATRIX_DENSE:
      return (MatrixSize){SM_ROWS_D(matrix), SM_COLUMNS_D(matrix)};
    case SUNMATRIX_BAND:
      return (MatrixSize){SM_ROWS_B(matrix), SM_COLUMNS_B(matrix)};
    default:
      return (MatrixSize){SM_ROWS_S(matrix), SM_COLUMNS_S(matrix)};
  }
}

int exprk_matrix_check(const Space* space, SUNMatrix matrix, const char* name) {
  Reporter* reporter = space->reporter;
  if (!matrix || !matrix->ops) return FAIL(reporter, ARK_ILL_INPUT, "%s is NULL", name);
  if (!exprk_is_host_matrix(matrix)) return 0;
  if (!is_whole_array(space)) {
    return FAIL(reporter, ARK_ILL_INPUT,
                "%s is a dense, band or sparse matrix, which needs a serial, OpenMP or pthreads "
                "vector; use a callback with other vectors",
                name);
  }
  const MatrixSize size = exprk_matrix_size(matrix);
  if (size.rows != space->local_length || size.columns != space->local_length) {
    return FAIL(reporter, ARK_ILL_INPUT, "%s has size %ld by %ld, but the state has length %ld",
                name, (long)size.rows, (long)size.columns, (long)space->local_length);
  }
  return 0;
}

void exprk_matrix_reach(SUNMatrix matrix, sunindextype* lower, sunindextype* upper) {
  const bool band = matrix_id(matrix) == SUNMATRIX_BAND;
  *lower = band ? SM_LBAND_B(matrix) : SM_ROWS_D(matrix) - 1;
  *upper = band ? SM_UBAND_B(matrix) : SM_ROWS_D(matrix) - 1;
}

double* exprk_matrix_column(SUNMatrix matrix, sunindextype j) {
  return matrix_id(matrix) == SUNMATRIX_BAND ? SM_COLUMN_B(matrix, j) - j : SM_COLUMN_D(matrix, j);
}

/* ---- Reading ---- */

/* Counts the nonzeros of a dense or band matrix, and stores its columns as rows unless out
 * is NULL. */
static int64_t scan_columns(SUNMatrix matrix, Sparse* out) {
  const sunindextype n = exprk_matrix_size(matrix).rows;
  sunindextype lower = 0;
  sunindextype upper = 0;
  exprk_matrix_reach(matrix, &lower, &upper);
  int64_t count = 0;
  for (sunindextype j = 0; j < n; j++) {
    const double* column = exprk_matrix_column(matrix, j);
    for (sunindextype i = j > upper ? j - upper : 0; i < n && i <= j + lower; i++) {
      if (column[i] == 0) continue;
      if (out) {
        out->columns[count] = (int32_t)i;
        out->values[count] = column[i];
      }
      count++;
    }
    if (out) out->start[j + 1] = (int32_t)count;
  }
  return count;
}

/* Copies the arrays of a sparse matrix as they are, taking its compressed dimension for
 * the rows. It is `plain` if those are sorted, without duplicates, and finite. */
static int copy_compressed(SUNMatrix matrix, const char* name, Reporter* reporter, Sparse* out,
                           bool* plain) {
  const sunindextype n = SM_NP_S(matrix);
  const sunindextype* start = SM_INDEXPTRS_S(matrix);
  const sunindextype* index = SM_INDEXVALS_S(matrix);
  for (sunindextype i = 0; i <= n; i++) {
    if ((i == 0 ? start[0] != 0 : start[i] < start[i - 1]) || start[i] > SM_NNZ_S(matrix)) {
      return FAIL(reporter, ARK_ILL_INPUT,
                  "%s is malformed: index pointer %ld is %ld; the pointers must rise from 0 to at "
                  "most %ld",
                  name, (long)i, (long)start[i], (long)SM_NNZ_S(matrix));
    }
  }
  TRY(exprk_sparse_reserve(out, reporter, n, start[n]));
  const double* values = SM_DATA_S(matrix);
  int32_t* columns = out->columns;
  double* copies = out->values;
  bool is_plain = true;
  for (sunindextype i = 0; i < n; i++) {
    sunindextype before = -1;
    for (sunindextype e = start[i], end = start[i + 1]; e < end; before = index[e++]) {
      columns[e] = (int32_t)index[e];
      copies[e] = values[e];
      if (index[e] > before && index[e] < n && isfinite(values[e])) continue;
      is_plain = false;
      if (index[e] >= 0 && index[e] < n) continue;
      return FAIL(reporter, ARK_ILL_INPUT,
                  "%s is malformed: entry %ld has index %ld, outside the range 0 to %ld", name,
                  (long)e, (long)index[e], (long)(n - 1));
    }
    out->start[i + 1] = (int32_t)start[i + 1];
  }
  *plain = is_plain;
  return 0;
}

static void merge_duplicates(Sparse* a) {
  int32_t count = 0;
  int32_t e = 0;
  for (int32_t i = 0; i < a->n; i++) {
    for (; e < a->start[i + 1]; e++) {
      if (count > a->start[i] && a->columns[count - 1] == a->columns[e]) {
        a->values[count - 1] += a->values[e];
      } else {
        a->columns[count] = a->columns[e];
        a->values[count++] = a->values[e];
      }
    }
    a->start[i + 1] = count;
  }
}

static int read_rows(SUNMatrix matrix, const char* name, Reporter* reporter, Sparse* scratch,
                     Sparse* out, bool* plain) {
  if (matrix_id(matrix) != SUNMATRIX_SPARSE) {
    TRY(exprk_sparse_reserve(scratch, reporter, exprk_matrix_size(matrix).rows,
                             scan_columns(matrix, NULL)));
    scan_columns(matrix, scratch);
  } else if (SM_SPARSETYPE_S(matrix) == CSC_MAT) {
    TRY(copy_compressed(matrix, name, reporter, scratch, plain));
  } else {
    TRY(copy_compressed(matrix, name, reporter, out, plain));
    if (*plain) return 0;
    TRY(exprk_sparse_transpose(out, reporter, scratch));
  }
  return exprk_sparse_transpose(scratch, reporter, out);
}

static int refuse_entry(Reporter* reporter, const char* name, int column) {
  return FAIL(reporter, RETRY_LINEAR, "%s has a non-finite entry in column %d", name, column);
}

int exprk_matrix_read(SUNMatrix matrix, const char* name, Reporter* reporter, Sparse* scratch,
                      Sparse* out) {
  bool plain = false;
  TRY(read_rows(matrix, name, reporter, scratch, out, &plain));
  if (plain) return 0;
  merge_duplicates(out);
  for (int32_t e = 0; e < num_entries(out); e++) {
    if (!isfinite(out->values[e])) return refuse_entry(reporter, name, out->columns[e]);
  }
  return 0;
}

bool exprk_is_compact(SUNMatrix matrix) {
  if (matrix_id(matrix) == SUNMATRIX_DENSE) return SM_ROWS_D(matrix) <= MAX_MODES;
  return matrix_id(matrix) == SUNMATRIX_BAND && SM_LBAND_B(matrix) == SM_UBAND_B(matrix) &&
         2 * SM_LBAND_B(matrix) < MAX_NARROW_BAND;
}

int exprk_read_compact(SUNMatrix matrix, const char* name, Reporter* reporter, Sparse* out,
                       Bounds* bounds) {
  const bool is_band = matrix_id(matrix) == SUNMATRIX_BAND;
  const int64_t n = exprk_matrix_size(matrix).rows, reach = is_band ? SM_LBAND_B(matrix) : n;
  const int64_t stride = is_band ? SM_LDIM_B(matrix) - 1 : n;
  const double* a = exprk_matrix_column(matrix, 0);
  TRY(exprk_sparse_reserve(out, reporter, n, n * (is_band ? 2 * reach + 1 : n)));
  int32_t* columns = out->columns;
  double* values = out->values;
  Discs discs = no_discs();
  int32_t count = 0;
  for (int64_t i = 0; i < n; i++) {
    const int64_t last = i + reach < n ? i + reach : n - 1;
    Row row = {.diagonal = a[i * stride + i]};
    for (int64_t j = i < reach ? 0 : i - reach; j <= last; j++) {
      const double entry = a[j * stride + i], mirror = a[i * stride + j];
      if (fabs(entry) + fabs(mirror) <= 0) continue;
      if (!isfinite(entry)) return refuse_entry(reporter, name, (int)j);
      columns[count] = (int32_t)j;
      values[count] = entry;
      count += entry != 0;
      if (j != i) add_pair(&row, entry, mirror);
    }
    out->start[i + 1] = count;
    add_row(&discs, row);
  }
  *bounds = tightest_bounds(discs);
  return 0;
}

uint64_t exprk_matrix_checksum(SUNMatrix matrix) {
  switch (matrix_id(matrix)) {
    case SUNMATRIX_DENSE:
      return exprk_checksum(1, SM_DATA_D(matrix), (size_t)SM_LDATA_D(matrix) * sizeof(double));
    case SUNMATRIX_BAND:
      return exprk_checksum(1, SM_DATA_B(matrix), (size_t)SM_LDATA_B(matrix) * sizeof(double));
    default: {
      const size_t n = (size_t)SM_NP_S(matrix);
      size_t used = (size_t)SM_INDEXPTRS_S(matrix)[n];
      if (used > (size_t)SM_NNZ_S(matrix)) used = 0; /* malformed, which reading will report */
      uint64_t sum = exprk_checksum(1, SM_INDEXPTRS_S(matrix), (n + 1) * sizeof(sunindextype));
      sum = exprk_checksum(sum, SM_INDEXVALS_S(matrix), used * sizeof(sunindextype));
      return exprk_checksum(sum, SM_DATA_S(matrix), used * sizeof(double));
    }
  }
}

/* ---- Writing ---- */

/* SUNSparseMatrix_Reallocate loses the old arrays when it runs out of memory. */
static bool grow_sparse(SUNMatrix matrix, sunindextype entries) {
  sunindextype* index = realloc(SM_INDEXVALS_S(matrix), (size_t)entries * sizeof *index);
  if (!index) return false;
  SM_INDEXVALS_S(matrix) = index;
  double* values = realloc(SM_DATA_S(matrix), (size_t)entries * sizeof *values);
  if (!values) return false;
  SM_DATA_S(matrix) = values;
  SM_NNZ_S(matrix) = entries;
  return true;
}

static int write_compressed(const Sparse* a, Reporter* reporter, SUNMatrix matrix) {
  if (SM_NNZ_S(matrix) < num_entries(a) && !grow_sparse(matrix, num_entries(a))) {
    return OUT_OF_MEMORY(reporter, "the linear solver's matrix");
  }
  for (int32_t i = 0; i <= a->n; i++) SM_INDEXPTRS_S(matrix)[i] = a->start[i];
  for (int32_t e = 0; e < num_entries(a); e++) {
    SM_INDEXVALS_S(matrix)[e] = a->columns[e];
    SM_DATA_S(matrix)[e] = a->values[e];
  }
  return 0;
}

int exprk_matrix_write(const Sparse* a, Reporter* reporter, Sparse* scratch, SUNMatrix matrix) {
  if (matrix_id(matrix) == SUNMATRIX_SPARSE) {
    if (SM_SPARSETYPE_S(matrix) == CSR_MAT) return write_compressed(a, reporter, matrix);
    TRY(exprk_sparse_transpose(a, reporter, scratch));
    return write_compressed(scratch, reporter, matrix);
  }
  sunindextype lower = 0;
  sunindextype upper = 0;
  exprk_matrix_reach(matrix, &lower, &upper);
  SUNMatZero(matrix);
  for (int32_t i = 0; i < a->n; i++) {
    for (int32_t e = a->start[i]; e < a->start[i + 1]; e++) {
      const int32_t j = a->columns[e];
      if (a->values[e] == 0) continue;
      if (i - j > lower || j - i > upper) {
        return FAIL(reporter, ARK_ILL_INPUT,
                    "M - gamma A has an entry at (%d, %d), outside the band of the linear solver's "
                    "matrix; widen that band",
                    i, j);
      }
      exprk_matrix_column(matrix, j)[i] = a->values[e];
    }
  }
  return 0;
}

/* ---- Matrices of any type ---- */

int exprk_matrix_duplicate(SUNMatrix matrix, Reporter* reporter, SUNMatrix* copy) {
  *copy = clone_matrix(matrix);
  if (!*copy) return OUT_OF_MEMORY(reporter, "a copy of a matrix");
  const int flag = SUNMatCopy(matrix, *copy);
  if (flag == 0) return 0;
  SUNMatDestroy(*copy);
  *copy = NULL;
  return FAIL(reporter, ARK_LSETUP_FAIL, "SUNMatCopy returned %d", flag);
}

void exprk_matrix_clear(SUNMatrix matrix, bool may_erase_pattern) {
  if (!may_erase_pattern && matrix_id(matrix) == SUNMATRIX_SPARSE) {
    for (sunindextype k = 0; k < SM_NNZ_S(matrix); k++) SM_DATA_S(matrix)[k] = 0;
  } else if (matrix->ops->zero && (may_erase_pattern || exprk_is_host_matrix(matrix))) {
    SUNMatZero(matrix);
  }
}
