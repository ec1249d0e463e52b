/* Reads and writes the storage of dense, band and sparse SUNMatrix objects: the "host" matrices. */
#ifndef EXPRK_OPERATOR_SPARSE_SUNMATRIX_H
#define EXPRK_OPERATOR_SPARSE_SUNMATRIX_H

#include "operator/sparse/sparse.h"
#include "vector/space.h"

bool exprk_is_host_matrix(SUNMatrix matrix);

typedef struct {
  sunindextype rows, columns;
} MatrixSize;

MatrixSize exprk_matrix_size(SUNMatrix matrix);

/* Refuses a host matrix that does not fit the space. `name` is what the user calls it. */
int exprk_matrix_check(const Space* space, SUNMatrix matrix, const char* name);

/* Copies a host matrix. Malformed indices give ARK_ILL_INPUT, and non-finite entries RETRY_LINEAR.
 * A sparse matrix keeps its stored zeros, so that its pattern does not depend on its values. */
int exprk_matrix_read(SUNMatrix matrix, const char* name, Reporter* reporter, Sparse* scratch,
                      Sparse* out);

/* A narrow band or a small dense matrix is renewed often, and transposes would cost more than
 * factoring it. One pass gives what exprk_matrix_read and exprk_sparse_bounds would. */
bool exprk_is_compact(SUNMatrix matrix);
int exprk_read_compact(SUNMatrix matrix, const char* name, Reporter* reporter, Sparse* out,
                       Bounds* bounds);

/* Overwrites a host matrix. A sparse one grows as needed. */
int exprk_matrix_write(const Sparse* a, Reporter* reporter, Sparse* scratch, SUNMatrix matrix);

/* These two take a matrix of any type. The first makes a clone with the same entries. */
int exprk_matrix_duplicate(SUNMatrix matrix, Reporter* reporter, SUNMatrix* copy);

/* Zeroes the entries. SUNMatZero may erase the pattern too, so if that is not allowed, a matrix
 * that is not a host matrix is left as it is. */
void exprk_matrix_clear(SUNMatrix matrix, bool may_erase_pattern);

uint64_t exprk_matrix_checksum(SUNMatrix matrix);

/* How far the storage of a dense or band matrix reaches from the diagonal. */
void exprk_matrix_reach(SUNMatrix matrix, sunindextype* lower, sunindextype* upper);

/* Column j of a dense or band matrix, to be indexed by row. */
double* exprk_matrix_column(SUNMatrix matrix, sunindextype j);

#endif
