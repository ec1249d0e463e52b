/* An Arnoldi basis for the augmented operator B.
 *
 * With t_k(s) = s^(k-1) / (k-1)!, the phi call solves the linear system (w, t)' = B (w, t):
 *
 *   w' = h A w + sum of t_k v_k,   t_k' = t_(k-1),   w(0) = v_0.
 *
 * A basis vector has a "top" for w, which is an N_Vector, and a "tail" of p host scalars. The tail
 * holds eta t_k / t_k(T), where T is the interval to cover and eta brings it to the size of the
 * top. This scaling is ours; without it B is far from normal for large p.
 *
 * B Q_m = Q_(m+1) H holds however orthogonal Q is, and the error estimates need no more. */
#ifndef EXPRK_PHI_KRYLOV_BASIS_H
#define EXPRK_PHI_KRYLOV_BASIS_H

#include "phi/engine.h"

enum { BASIS_CAPACITY = MAX_KRYLOV_DIM + 1 };

typedef enum {
  ORTHOGONAL_INCOMPLETE, /* against the last incomplete_length vectors */
  ORTHOGONAL_FULL,       /* against all, twice if need be */
  ORTHOGONAL_WEIGHTED    /* the same, in the inner product of the error weights */
} Orthogonality;

typedef struct {
  Space* space;
  const PhiRequest* request;
  Orthogonality orthogonality;
  int incomplete_length;
  int longest; /* the dimension that it may reach */
  /* It stores room + 1 vectors. An incomplete recurrence may go beyond, over the oldest ones. */
  int room;
  int limit; /* on the dimension, from those two and the orthogonality */

  double lengths[MAX_PHI_ORDER + 1], norms[MAX_PHI_ORDER + 1]; /* of the inputs */
  double interval, eta;
  double units[MAX_PHI_ORDER + 1]; /* t_k(interval) */
  double shrinkage;   /* below 1 when a stiff A makes the result far smaller than the inputs */
  double tail_weight; /* a further factor on eta; see exprk_basis_start */
  double beta;        /* the length of the starting vector; 0 if the result is 0 */
  double size;        /* the norm to expect of the result */
  double stored_size; /* the length of a stored top, which keeps its square in range */

  int dim;        /* H has dim columns, and there are dim + 1 vectors */
  bool breakdown; /* the last vector is little more than rounding */
  N_Vector storage[BASIS_CAPACITY], weighted;
  N_Vector top[BASIS_CAPACITY];                   /* NULL for zero */
  double scale[BASIS_CAPACITY];                   /* what the stored top must be multiplied by */
  double norm[BASIS_CAPACITY];                    /* the norm of the scaled top */
  double tail[BASIS_CAPACITY][MAX_PHI_ORDER + 1]; /* indexed by k, from 1 */
  Buffer hessenberg;
} Basis;

static inline double* hessenberg_column(const Basis* basis, int j) {
  return (double*)basis->hessenberg.data + (ptrdiff_t)j * (basis->limit + 1);
}

/* The entry of the augmented operator by which tail k - 1 drives tail k. */
static inline double tail_rate(const Basis* basis, int k) { return (k - 1) / basis->interval; }

/* Measures the request's inputs. Non-finite ones give RETRY_PHI. */
int exprk_basis_measure_inputs(Basis* basis);

/* Starts from the solution w, which may be NULL for zero, at time s.
 *
 * For a symmetric A, only the tail makes B unsymmetric, and incomplete orthogonalisation does not
 * remove it from later vectors. With tail_weight > 1 the first p vectors are nearly pure tail, and
 * so remove it. That saves iterations, but multiplies the rounding by tail_weight. */
int exprk_basis_start(Basis* basis, N_Vector w, double s);

/* Adds factor times the inputs, weighted by a tail, to the terms of a new top. */
void exprk_basis_add_forcing(const Basis* basis, double factor, const double* tail, Terms* terms);

/* Makes the storage for the next vector, and gives it. */
int exprk_basis_next(Basis* basis, N_Vector* next);

/* Orthogonalises and appends the operator's image of the last vector. Its top, times the
 * stored_size, is the terms or, if they are NULL, already in place. */
int exprk_basis_append(Basis* basis, const Terms* terms, const double* tail);

/* Copies the leading dim by dim part of H into the corner of a zeroed n by n matrix. */
void exprk_basis_copy_hessenberg(const Basis* basis, int n, double* out);

/* beta H(m+1, m) times the weighted norm of q_(m+1), with its tail counted by its effect on w. */
double exprk_basis_residual_norm(const Basis* basis);

/* The largest weighted norm of a basis vector. */
double exprk_basis_largest_norm(const Basis* basis);

/* out[i] = base[i] + the top of beta Q y_i, over those columns of Q, which must still be stored.
 * y_i is row i of y, which is overwritten. */
void exprk_basis_expand(const Basis* basis, Range columns, int count, double (*y)[BASIS_CAPACITY],
                        const N_Vector* base, const N_Vector* out);

/* Sets z to the dim + 1 coordinates of B Q y, and gives the tail of Q y. */
void exprk_basis_advance(const Basis* basis, const double* y, double* z, double* tail);

/* Turns x, the top of beta B Q y, into M^-1 A times the top of beta Q y, given that tail. */
void exprk_basis_remove_forcing(const Basis* basis, const double* tail, N_Vector x);

void exprk_basis_free(Basis* basis, Space* space);

#endif
