/* What the Krylov engines share. The interval up to the last node is cut into substeps, each with
 * its own basis and a share of the tolerance in proportion to its length. A later call with the
 * same inputs, for dense output, goes on from the last substep. */
#ifndef EXPRK_PHI_KRYLOV_SUBSTEPS_H
#define EXPRK_PHI_KRYLOV_SUBSTEPS_H

#include "dense/propagator.h"
#include "phi/krylov/basis.h"

typedef struct Substeps Substeps;

typedef struct {
  /* Grows the basis, and sets sub->reach to how far past the origin it serves. The times are
   * those of the pending nodes from the origin, in rising order. */
  int (*cover)(Substeps* sub, const double* times, int count);
  /* The solution at a time within reach, in the basis and in units of beta. */
  void (*coordinates)(const Substeps* sub, double time, double* y);
  /* Appends a vector. Needed only if the basis may grow beyond its room. */
  int (*extend)(Substeps* sub);
  bool gives_images; /* the basis is one for B itself, so that B Q = Q H gives them */
} SubstepOps;

/* The relative size at time s is |w(s)| over the sum of s^k |v_k| / k!, its bound for A = 0. */
typedef struct {
  double relative_size, least_size; /* at the origin, and the least so far */
  double noise; /* the largest ratio of a substep's rounding to the relative size */
} History;

/* The first member of each engine's state. */
struct Substeps {
  const SubstepOps* ops;
  PhiContext* context;
  Basis basis;
  Propagator propagator;          /* of the projected problem */
  double initial[BASIS_CAPACITY]; /* its start, in the propagator's coordinates */
  double horizon;                 /* the last time that the request may need */
  double origin, reach;           /* the basis serves from origin to origin + reach */
  double previous_length;         /* of a substep; infinite in the first */
  int num_taken;
  double tolerance_factor; /* a factor on the tolerance, below 1 in a second pass */
  double rounding;         /* of the latest substep */
  History history;
  bool resumable;
  N_Vector start; /* the solution at the origin, once that is past 0 */
  N_Vector trial;
  int usual_dim[MAX_SLOTS];
  int surplus; /* about how many of the last basis's vectors were not needed */
};

int exprk_substeps_apply(Substeps* sub, const PhiRequest* request);

/* Starts the basis again at the origin, after a change to its settings. */
int exprk_substeps_restart(Substeps* sub);

/* The share of the tolerance for a substep of this length. */
double exprk_substeps_budget(const Substeps* sub, double length);

/* The dimension at which to check convergence first. */
int exprk_substeps_first_check(const Substeps* sub);

/* The rounding of the largest terms that the basis adds up. */
double exprk_substeps_rounding_unit(const Substeps* sub);

/* The norm of the solution at the end of a substep of this length. */
int exprk_substeps_result_norm(Substeps* sub, double length, double* norm);

/* Judges the rounding error of a substep, which is `magnification` of those units. If it is too
 * large, gives the norm of the result. */
int exprk_substeps_check_rounding(Substeps* sub, double length, double magnification,
                                  bool* acceptable, double* result_norm);

/* Whether there is room for enough vectors that are all orthogonal. */
bool exprk_substeps_can_orthogonalise(const Substeps* sub);

/* Moves to the next safer orthogonalisation, if there is one, and restarts. */
int exprk_substeps_raise_orthogonality(Substeps* sub, bool* raised);

/* Goes back to incomplete orthogonalisation, and restarts. */
int exprk_substeps_reset_orthogonality(Substeps* sub);

const char* exprk_substeps_obstacle(const PhiContext* context);
void exprk_substeps_free(Substeps* sub, Space* space);

#endif
