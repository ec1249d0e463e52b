/* Finds whether a matrix is a Kronecker sum in 2-D or 3-D, and its factors. */
#ifndef EXPRK_OPERATOR_KRONECKER_RECOGNISE_H
#define EXPRK_OPERATOR_KRONECKER_RECOGNISE_H

#include "operator/kronecker/sum.h"

/* *sum is workspace, and holds the finished result if *found. They fail only for lack of memory. */
int exprk_recognise_rows(const Sparse* a, Reporter* reporter, KroneckerSum* sum, bool* found);

/* Reads a square sparse matrix in place. One of another type, or malformed, is not found. */
int exprk_recognise_matrix(SUNMatrix matrix, Reporter* reporter, KroneckerSum* sum, bool* found);

#endif
