/* Keeps the user's preconditioner from one Jacobian to the next, while it is seen to serve. */
#ifndef EXPRK_OPERATOR_SOLVE_REUSE_H
#define EXPRK_OPERATOR_SOLVE_REUSE_H

#include "operator/operator.h"

typedef struct Shifted Shifted;

typedef struct {
  N_Vector probe, image; /* x, and A x for the A that the preconditioner was made from */
  N_Vector mass_image;   /* M x at that time */
  N_Vector change;       /* workspace */
  bool has_image;
  int age;         /* the operators since that one */
  double drift;    /* of the latest of them */
  bool is_offered; /* the set-up under way may use the Jacobian data that it has */
} Reuse;

typedef struct {
  double best;         /* gamma, if there is to be a set-up */
  bool old_one_serves; /* the gamma of the last set-up is near enough */
} Shift;

/* Prepares for exprk_shifted_precondition with the present operator, by a set-up if need be. */
int exprk_shifted_refresh(Shifted* shifted, Shift shift, N_Vector weights);

/* Discards a set-up that was kept from an earlier operator. */
void exprk_shifted_expire(Shifted* shifted);

static inline void exprk_reuse_forget(Reuse* reuse) { reuse->has_image = false; }

void exprk_reuse_free(Reuse* reuse, Space* space);

/* Gives each component about the size of its tolerance, irregularly if the vector has arrays. */
void exprk_fill_probe(const Space* space, N_Vector weights, N_Vector probe);

#endif
