/* Finds the entries of a Jacobian that is known by its products, if they lie in a narrow band or a
 * sparse pattern, or the system is small. A stiff problem can then have direct solves. */
#ifndef EXPRK_PROBLEM_PROBING_H
#define EXPRK_PROBLEM_PROBING_H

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

/* Called before each attempt. Once products have been many, replaces them by a matrix from now on:
 * a narrow band if the user's have one, a sparse matrix if quotients do, or all columns if an
 * attempt takes about as many products. */
int exprk_jacobian_seek_band(Problem* p, bool in_subspace);

/* Leaves the products since the operator's count was `before` out of that decision. */
void exprk_discount_products(Problem* p, long before);

/* These renew such a matrix, if there is one: from new products, and from quotients. */
int exprk_probe_again(Problem* p);
int exprk_take_pattern(Problem* p);

#endif
