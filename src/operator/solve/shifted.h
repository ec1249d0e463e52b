/* Solves with the shifted operator, x = (M - gamma A)^-1 M b, by the user's solver if it can serve,
 * and otherwise by our own factorisation or by that of A's form. */
#ifndef EXPRK_OPERATOR_SOLVE_SHIFTED_H
#define EXPRK_OPERATOR_SOLVE_SHIFTED_H

#include "operator/solve/band.h"
#include "operator/solve/factor.h"
#include "operator/solve/reuse.h"
#include "operator/solve/sunsolver.h"

typedef enum {
  SHIFT_UNAVAILABLE,
  SHIFT_BY_FORM,       /* the form of A has a solver, as a real diagonal does */
  SHIFT_OWN_FACTOR,    /* a host matrix, with no solver or with the stock dense or band one */
  SHIFT_OWN_ITERATION, /* our factors of a host matrix near A precondition our own GMRES */
  SHIFT_USER_EXACT,    /* the user's solver factors a host matrix */
  SHIFT_USER_OTHER     /* iterative, matrix-embedded or opaque, so every solve is checked */
} ShiftMethod;

/* The user's function that prepares the solver's matrix for M - gamma A. It returns a status. */
typedef struct {
  int (*build)(void* data);
  void* data;
} Builder;

typedef struct Shifted {
  Operator* op;
  SunSolver user, iteration;
  Builder builder; /* if there is one */
  Reuse reuse;
  SUNMatrix approximation; /* borrowed: an opaque matrix near A, if A has no source itself */
  SUNMatrix stand_in;      /* our clone of the user's matrix, if that one is A itself */
  Factor own;
  NarrowBand band;
  bool uses_band; /* in place of `own` */
  Sparse system, scratch;
  uint64_t analysed_pattern, factored_pattern;
  long analysed_version;

  double gamma;
  long version;         /* of the operator that was factored; 0 if none is */
  bool new_pivots;      /* the factorisation did not reuse old ones */
  int trials_left;      /* solves that are still to be measured */
  double accuracy;      /* of an exact solver's factors as measured; NaN until then */
  double shortfall;     /* by how much of b the latest solve missed its accuracy, or 0 */
  bool is_frozen;       /* a set-up keeps the factors and gamma as they are */
  bool needs_iteration; /* the user's preconditioner serves only inside our GMRES */
  N_Vector rhs, mass_product, work[3];
  long num_solves, num_setups;
  long serial; /* changes with each set-up */
} Shifted;

void exprk_shifted_init(Shifted* shifted, Operator* op);

/* Frees the factors and the workspace. The user's solver stays attached. */
void exprk_shifted_release(Shifted* shifted);

int exprk_shifted_attach(Shifted* shifted, SUNLinearSolver solver, SUNMatrix matrix);

ShiftMethod exprk_shift_method(const Shifted* shifted);

/* Whether we cannot fill the solver's matrix, so that the user's function prepares it. We then
 * know no more of that solver than of a preconditioner. */
bool exprk_user_builds(const Shifted* shifted);

/* Whether a solver is attached that has no way to get M - gamma A. */
bool exprk_solver_is_stranded(const Shifted* shifted);

/* Whether a solve has only the accuracy that is asked of it. */
static inline bool solves_roughly(const Shifted* shifted) {
  const ShiftMethod method = exprk_shift_method(shifted);
  return method == SHIFT_USER_OTHER || method == SHIFT_OWN_ITERATION;
}

static inline SUNMatrix work_matrix(const Shifted* shifted) {
  return shifted->stand_in ? shifted->stand_in : shifted->user.matrix;
}

/* Whether the latest set-up is for the present operator. */
static inline bool is_set_up(const Shifted* shifted) {
  return shifted->version == shifted->op->version;
}

/* Whether M - gamma A is a narrow band that we factor ourselves, at the cost of a few products. */
bool exprk_is_narrow(const Shifted* shifted);

/* Whether we can apply the preconditioner of the user's iterative solver on its own. */
bool exprk_has_preconditioner(const Shifted* shifted);

/* What a direct solver costs; infinite if it cannot be used. May analyse the pattern. */
int exprk_shifted_cost(Shifted* shifted, DirectCost* cost);

int exprk_shifted_setup(Shifted* shifted, double gamma);

/* Factors again for the same gamma, with new pivots. */
int exprk_shifted_repivot(Shifted* shifted);

/* Ends a freeze, and forgets what the solves since `before` have measured. */
void exprk_shifted_thaw(Shifted* shifted, const Shifted* before);

/* Solves to within `accuracy` times the norm of b, which must not be x. */
int exprk_shifted_solve(Shifted* shifted, N_Vector b, N_Vector weights, double accuracy,
                        N_Vector x);

/* Replaces up to BLOCK_WIDTH vectors r by a cheap approximation to (M - gamma A)^-1 r: one solve
 * with factors, or one application of the user's preconditioner. May swap them for others. */
int exprk_shifted_precondition(Shifted* shifted, int count, N_Vector* r, N_Vector weights);

/* Sets *out to that approximation of (M - gamma A)^-1 M x, and may swap it likewise. */
int exprk_shifted_damp(Shifted* shifted, N_Vector x, N_Vector weights, N_Vector* out);

#endif
