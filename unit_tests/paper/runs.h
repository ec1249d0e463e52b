/* Solving the paper's problems, and comparing with fixed_step_errors.csv. That table holds the
 * errors of an independent NumPy implementation, which diagonalises A. */
#ifndef EXPRK_TEST_PAPER_RUNS_H
#define EXPRK_TEST_PAPER_RUNS_H

#include "problems/problem.h"
#include "support/suite.h"

/* NULL stands for the default method or engine. */
typedef struct {
  const char* model;
  Form form;
  const char *engine, *method;
} Setting;

typedef struct {
  Problem* problem;
  N_Vector y;
  void* mem;
} Run;

/* Whether this build has the model in that form. */
bool is_available(const Setting* setting);

Run start_run(const Setting* setting);
void end_run(Run* run);

/* Integrates to t, and gives the error there. */
double error_at(const Run* run, double t);

/* Gives the error at the final time. */
double fixed_step_error(const Setting* setting, long steps);

/* Checks the model's rows of the table that have at most max_steps, and the setting's method unless
 * that is NULL. Gives their number. */
int check_table(Setting setting, long max_steps);

#endif
