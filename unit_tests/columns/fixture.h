/* Random real or complex matrices with columns, and their exponentials in long double. */
#ifndef EXPRK_TEST_COLUMNS_FIXTURE_H
#define EXPRK_TEST_COLUMNS_FIXTURE_H

#include <complex.h>
#include <exprk/phi.h>

#include "support/messages.h"
#include "support/random.h"
#include "support/suite.h"

enum { MOST_ROWS = 64, MOST_COLUMNS = 70, MOST_NODES = 14 };

typedef enum {
  HERMITIAN,
  SKEW,
  DAMPED_WAVES, /* skew, with a negative diagonal */
  GENERATOR,    /* of a Markov chain */
  UNSTRUCTURED,
  TRIANGULAR, /* and far from normal */
  BADLY_SCALED,
  NUM_FAMILIES
} Family;

typedef enum { AS_DENSE, AS_CSR, AS_CSC, NUM_STORAGES } Storage;

typedef struct {
  int n, parts;
  Family family;
  double fill;    /* the share of the entries off the diagonal that are drawn */
  bool is_tensor; /* and then only those whose indices differ in one bit */
  Storage storage[2];
  double complex shift; /* is added to the diagonal, once the 1-norm is 1 */
  double h;
  int num_columns, num_nodes;
  double rho[MOST_NODES];

  /* The rest is set by block_fill. */
  SUNContext ctx;
  double complex a[MOST_ROWS][MOST_ROWS];
  SUNMatrix matrices[2]; /* NULL for a part that is 0, unless both are */
  N_Vector v[MOST_COLUMNS], w[MOST_NODES * MOST_COLUMNS];
  Messages messages;
} Block;

void block_fill(Block* b, Random* random);
void block_free(Block* b);

/* Makes an evaluator without A. */
EXPRKPhi block_evaluator(Block* b, const char* engine);
int block_set_matrix(const Block* b, EXPRKPhi phi);
int block_propagate(const Block* b, EXPRKPhi phi);

/* The largest error of a result, over the norm beside which <exprk/phi.h> promises it. */
double block_error(const Block* b);

#endif
