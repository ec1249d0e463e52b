/* The forms of entries.c. */
#ifndef EXPRK_OPERATOR_FORMS_ENTRIES_H
#define EXPRK_OPERATOR_FORMS_ENTRIES_H

#include "operator/operator.h"
#include "operator/sparse/entries.h"

/* These replace the operator, as those of operator.h do, and may leave it awaiting assembly. The
 * first takes a matrix that has passed exprk_matrix_check. */
int exprk_operator_read_matrix(Operator* op, SUNMatrix matrix);
int exprk_operator_set_complex_matrix(Operator* op, SUNMatrix re, SUNMatrix im);

/* The entries that either has read, or NULL. Assembly drops those that op->matrix repeats. */
Entries* exprk_read_entries_of(const Operator* op);

#endif
