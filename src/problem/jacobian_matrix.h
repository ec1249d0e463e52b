/* Fills the Jacobian's matrix, from the user's function or column by column. `like` is the solver's
 * matrix, or NULL for a dense one of our own. */
#ifndef EXPRK_PROBLEM_JACOBIAN_MATRIX_H
#define EXPRK_PROBLEM_JACOBIAN_MATRIX_H

#include "problem/pattern.h"

bool exprk_can_fill(const Problem* p, SUNMatrix like);
int exprk_make_matrix(Problem* p, SUNMatrix like);
int exprk_fill_matrix(Problem* p, SUNMatrix like);

/* The first fills a dense or band matrix. The second puts quotients into p->op->incoming. */
int exprk_probe_matrix(Problem* p, Probed probe, SUNMatrix matrix);
int exprk_probe_pattern(Problem* p, const Pattern* pattern);

/* Replaces products by quotients with a dense matrix of quotients. */
int exprk_jacobian_as_matrix(Problem* p);

#endif
