/* The table that each form of A fills. The forms are in forms/, and that of a grid in grid/. */
#ifndef EXPRK_OPERATOR_FORM_H
#define EXPRK_OPERATOR_FORM_H

#include <exprk/types.h>

#include "operator/solve/factor.h"
#include "operator/sparse/packed.h"

typedef struct Operator Operator;

/* Only `times` is required. The operations are of A alone, without any mass matrix. */
typedef struct {
  int (*times)(Operator* op, N_Vector x, N_Vector out);
  /* The work of that for each row, in memory accesses. By default, a callback's. */
  double (*cost)(const Operator* op);
  /* A recurrence in fewer passes than its products would take. Needs the vector kernels. */
  int (*sweep)(Operator* op, N_Vector weights, int num_levels, const Level* levels);
  /* Writes all entries by columns. By default, products find them. */
  void (*write_columns)(const Operator* op, double* a);

  /* Its own solver for (I - gamma A) x = b, if it has `factor`. A singular one gives RETRY_LINEAR.
   */
  int (*factor)(Operator* op, double gamma);
  void (*solve)(const Operator* op, N_Vector b, N_Vector x);
  DirectCost (*solver_cost)(const Operator* op);

  /* See operator.h for these three. By default A stays as it is. */
  int (*assemble)(Operator* op);
  int (*analyse)(Operator* op);
  bool (*is_outdated)(const Operator* op);
  /* Whether A survives the change to another space. By default, if are_same_arrays. */
  bool (*move)(Operator* op, Space* next);
  void (*release)(Operator* op); /* when A is replaced */

  bool is_zero;
  bool has_entries;       /* in op->matrix */
  bool has_only_products; /* which run the user's code, so that A may change unseen */
  bool has_spectrum;      /* in op->spectrum, if the space has arrays */
} OperatorForm;

static inline bool are_same_arrays(const Space* a, const Space* b) {
  return a->length == b->length && is_whole_array(a) && is_whole_array(b);
}

/* The last step of a setter, which cannot fail: releases the old form, and gives A a new version.
 * The bounds are NULL if none are certain. */
void exprk_operator_become(Operator* op, const OperatorForm* form, const Bounds* bounds);

/* Makes room in op->state for the next form. The present one keeps its state. */
int exprk_operator_reserve(Operator* op, size_t bytes);

/* Makes op->incoming the entries of the same A, which is a matrix from then on. */
int exprk_operator_hold_incoming(Operator* op);

/* Takes op->incoming_sum, with its bounds, for the structure of the same A. */
void exprk_operator_take_sum(Operator* op);

/* Finds the bounds and op->incoming_blocks of op->incoming, for a form that keeps no more of it. */
int exprk_operator_find_blocks(Operator* op, Bounds* bounds);

/* Takes op->incoming_blocks, if any were found, for the structure of the same A. */
void exprk_operator_take_blocks(Operator* op);

static inline int check_layout(Reporter* reporter, EXPRKGridLayout layout) {
  if (layout == EXPRK_BY_SPECIES || layout == EXPRK_BY_POINT) return 0;
  return FAIL(reporter, ARK_ILL_INPUT,
              "the layout %d is neither EXPRK_BY_SPECIES nor EXPRK_BY_POINT", (int)layout);
}

/* For a SUNMatrix that is no host matrix; and SUNMatMatvec, where `data` is the operator. */
int exprk_operator_set_opaque(Operator* op, SUNMatrix matrix, const char* name);
int exprk_source_times(void* data, N_Vector x, N_Vector out);

#endif
