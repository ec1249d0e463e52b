/* Finds the entries of a Jacobian that the user gives by its products, if they lie in a narrow
 * band or the system is small. A stiff problem can then have direct solves. */
#ifndef EXPRK_PROBLEM_PROBING_H
#define EXPRK_PROBLEM_PROBING_H

#include "operator/operator.h"
#include "problem/point.h"

typedef enum { ENTRIES_UNKNOWN, ENTRIES_FOUND, ENTRIES_ABSENT } Search;

typedef struct {
  Search band, columns;
  double excess;       /* of the recent attempts' products over what columns would have cost */
  long products;       /* before the latest attempt */
  int reach;           /* of the band found, on either side of the diagonal */
  long products_aside; /* for the global error, which must not change the steps */
  double next_search;  /* the products from which a pattern may be sought again */
} Probing;

/* Makes the operator the band matrix that has the Jacobian's products. If there is none, it leaves
 * the operator as it is, and notes that in `probing`. The vectors must be whole arrays. */
int exprk_probe_band(Problem* p, Probing* probing);

/* Whether a matrix still has the Jacobian's products. */
int exprk_has_products(Problem* p, const Sparse* matrix, bool* agrees);

#endif
