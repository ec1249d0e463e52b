/* A small matrix in block diagonal form, A = V B W with W = V^-1. Most blocks are a real eigenvalue
 * or a complex pair. Eigenvalues that cannot be told apart with a well-conditioned V, as those of a
 * defective matrix, stay together in a quasi-triangular cluster. */
#ifndef EXPRK_DENSE_EIGENBASIS_H
#define EXPRK_DENSE_EIGENBASIS_H

#include <stdbool.h>

#include "base/buffer.h"
#include "dense/schur.h"

enum { MAX_MODES = 256 };

typedef enum { REAL_MODE, COMPLEX_PAIR, CLUSTER } BlockKind;

typedef struct {
  BlockKind kind;
  int first, size;
  double re, im;           /* of the eigenvalue with the largest imaginary part */
  double slowest, fastest; /* about the least and the largest modulus of an eigenvalue */
} ModeBlock;

/* The matrices are n by n, by columns. Starts as zeros. */
typedef struct {
  int n, num_blocks;
  ModeBlock* blocks;
  double* b;
  double* right;     /* V */
  double* left;      /* W^T */
  double resolution; /* about the absolute error of the eigenvalues */
  Buffer storage;
} Eigenbasis;

/* Makes room for n modes. Returns false if memory runs out. */
bool exprk_eigenbasis_reserve(Eigenbasis* basis, int n);

/* Decomposes a finite matrix of that size. Conditioning is judged with component i in units of
 * 1 / weights[i], after balancing. If `weights` is NULL, the matrix is not scaled at all. Returns
 * false if the QR iteration fails. */
bool exprk_decompose(Eigenbasis* basis, const double* a, const double* weights);

/* Sets the blocks from the pattern of B. */
void exprk_find_blocks(Eigenbasis* basis);

/* Solves A X - X B = C for diagonal blocks A and B, of 1 or 2 rows, of matrices with n rows. x
 * holds C by columns, 2 apart, and then X. Returns false if that is not finite. */
bool exprk_solve_sylvester(int n, const double* a, int rows, const double* b, int columns,
                           double* x);

#endif
