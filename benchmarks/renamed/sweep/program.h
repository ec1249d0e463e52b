/* A model on a grid, with the linear solver that its author chose. */
#ifndef EXPRK_RENAMED_SWEEP_PROGRAM_H
#define EXPRK_RENAMED_SWEEP_PROGRAM_H

#include "model.h"

typedef enum {
  PLAIN,
  BY_CELLS, /* the preconditioner has only the couplings within a cell */
  FIXED,    /* it takes a hundred equal steps */
  ELEMENTS  /* there is a mass matrix, like that of linear elements */
} Variant;

typedef struct {
  const char *name, *group;
  const Pde* model;
  int axes, cells; /* along each */
  LinearSolver solver;
  double parameter;
  Variant variant;
} Program;

/* Ends with one that has no name. */
extern const Program all_programs[];

/* Gives the program as an initial value problem, which lasts until the next call. */
const Ivp* discretise(const Program* chosen);

#endif
