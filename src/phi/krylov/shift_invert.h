/* Shift-and-invert Arnoldi, with the state which shift_invert.c builds and shift_invert_error.c
 * judges. */
#ifndef EXPRK_PHI_KRYLOV_SHIFT_INVERT_H
#define EXPRK_PHI_KRYLOV_SHIFT_INVERT_H

#include "phi/krylov/substeps.h"

enum { MAX_DIM = 40 };
static const double EARLY = 1e-3; /* a time that the shift suits badly, as a share of the span */

typedef struct {
  Substeps sub;
  double shift;       /* g */
  double last_error;  /* the latest estimate, which bounds what further vectors can add */
  double tightening;  /* of inexact solves, for fast modes and growth */
  double solve_error; /* the most that a solve which fell short may have added to w */
  bool stopped_early; /* the last substep was cut short for an early node */
  double stiffness;   /* the norm of H^-1, about g times the fastest mode in the basis */
  long last_product;  /* that the call may make */
  bool in_schur_form;
  double work[MAX_DIM * MAX_DIM], generator[MAX_DIM * MAX_DIM], schur_vectors[MAX_DIM * MAX_DIM];
  N_Vector rhs;
} ShiftInvert;

int exprk_shift_invert_apply(ShiftInvert* self, PhiContext* context, const PhiRequest* request);
void exprk_shift_invert_free(ShiftInvert* self, Space* space);

/* The gamma for a call that covers this time. */
Shift exprk_choose_shift(const Shifted* shifted, double time);

static inline bool is_inexact(const PhiContext* context) {
  return solves_roughly(context->shifted);
}

/* The projected solution at the times that a substep must serve. */
typedef struct {
  int count;
  double times[MAX_OUTPUTS + 1];
  double y[MAX_OUTPUTS + 1][MAX_DIM];
} Solutions;

/* The first time after 0. */
static inline double earliest_time(const Solutions* solutions) {
  for (int s = 0; s < solutions->count; s++) {
    if (solutions->times[s] > 0) return solutions->times[s];
  }
  return INFINITY;
}

/* The norm of the truncation error. Overwrites `work`. */
double exprk_shift_invert_error(ShiftInvert* self, const Solutions* solutions, double span);

/* Whether rounding in a fast mode could matter, were the fastest to last the whole span. */
bool exprk_fast_modes_matter(const ShiftInvert* self, double span);

/* That rounding, in units of eps; 0 unless the projection is in Schur form. */
double exprk_worst_fast_mode_error(const ShiftInvert* self, const Solutions* solutions);

/* All the rounding of a substep, given that of the fast modes, in units of
 * exprk_substeps_rounding_unit. */
double exprk_shift_invert_rounding(const ShiftInvert* self, double span, double fast);

#endif
