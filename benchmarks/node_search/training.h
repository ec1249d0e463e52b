/* Small problems on which nodes are scored. None of them is in the benchmark. */
#ifndef EXPRK_NODE_SEARCH_TRAINING_H
#define EXPRK_NODE_SEARCH_TRAINING_H

enum { MAX_GROUPS = 7, MAX_NODES = 32, NUM_TRAINING = 8 };

typedef struct {
  const char* name; /* of a method, in place of the rest */
  int num_groups, skipped;
  int sizes[MAX_GROUPS];
  double nodes[MAX_NODES];
} Candidate;

typedef struct Training Training;

Training* training_create(void);
void training_free(Training* training);
const char* training_name(int problem);

/* The logarithm of the calls of g that reach errors around 1e-8, or infinity if the nodes are
 * refused. `phase`, from 0 to 1, shifts the tolerances, so that a search cannot fit their
 * accidents. */
double training_work(Training* training, int problem, const Candidate* candidate, double phase);

#endif
