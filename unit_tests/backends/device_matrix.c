/* The opaque matrix and its solver. */
#include <math.h>
#include <stdlib.h>

#include "device.h"

typedef struct {
  Rod rod;
  Stencil stencil;
} Content;

static Content* new_content(Rod rod, Stencil stencil) {
  Content* content = malloc(sizeof *content);
  if (!content) abort();
  *content = (Content){rod, stencil};
  return content;
}

static Content* content_of(SUNMatrix matrix) { return matrix->content; }

static const Stencil UNSET = {NAN, NAN, NAN};

/* ---- The matrix ---- */

void device_matrix_set(SUNMatrix matrix, Stencil stencil) { content_of(matrix)->stencil = stencil; }

static SUNMatrix_ID identify(SUNMatrix matrix) {
  (void)matrix;
  return SUNMATRIX_CUSTOM;
}

static SUNMatrix clone(SUNMatrix like) {
  SUNMatrix matrix = device_matrix_new(&content_of(like)->rod, UNSET, like->sunctx);
  *matrix->ops = *like->ops;
  return matrix;
}

static void destroy(SUNMatrix matrix) {
  free(matrix->content);
  SUNMatFreeEmpty(matrix);
}

static int zero(SUNMatrix matrix) {
  device_matrix_set(matrix, (Stencil){0, 0, 0});
  return 0;
}

static int copy(SUNMatrix from, SUNMatrix to) {
  device_matrix_set(to, content_of(from)->stencil);
  return 0;
}

static int scale_add(sunrealtype c, SUNMatrix a, SUNMatrix b) {
  device_matrix_set(a, stencil_sum(content_of(b)->stencil, c, content_of(a)->stencil));
  return 0;
}

static int scale_add_identity(sunrealtype c, SUNMatrix a) {
  device_matrix_set(a, stencil_sum((Stencil){0, 1, 0}, c, content_of(a)->stencil));
  return 0;
}

static int multiply(SUNMatrix a, N_Vector x, N_Vector y) {
  if (x == y) abort();
  rod_apply(&content_of(a)->rod, content_of(a)->stencil, x, y);
  return 0;
}

SUNMatrix device_matrix_new(const Rod* rod, Stencil stencil, SUNContext ctx) {
  SUNMatrix matrix = SUNMatNewEmpty(ctx);
  matrix->content = new_content(*rod, stencil);
  matrix->ops->getid = identify;
  matrix->ops->clone = clone;
  matrix->ops->destroy = destroy;
  matrix->ops->zero = zero;
  matrix->ops->copy = copy;
  matrix->ops->scaleadd = scale_add;
  matrix->ops->scaleaddi = scale_add_identity;
  matrix->ops->matvec = multiply;
  return matrix;
}

static SUNMatrix_ID identify_as_cusparse(SUNMatrix matrix) {
  (void)matrix;
  return SUNMATRIX_CUSPARSE;
}

static int multiply_out_of_bounds(SUNMatrix a, N_Vector x, N_Vector y) {
  (void)a, (void)x, (void)y;
  abort();
}

void device_matrix_pose_as_cusparse(SUNMatrix matrix) {
  matrix->ops->getid = identify_as_cusparse;
  matrix->ops->matvec = multiply_out_of_bounds;
}

/* ---- The solver ---- */

static SUNLinearSolver_Type solver_type(SUNLinearSolver solver) {
  (void)solver;
  return SUNLINEARSOLVER_DIRECT;
}

/* Like a factorisation in place, this leaves the matrix useless for products. */
static int set_up(SUNLinearSolver solver, SUNMatrix matrix) {
  *(Content*)solver->content = *content_of(matrix);
  device_matrix_set(matrix, UNSET);
  return 0;
}

static int solve(SUNLinearSolver solver, SUNMatrix matrix, N_Vector x, N_Vector b,
                 sunrealtype tol) {
  (void)matrix, (void)tol;
  const Content* factors = solver->content;
  rod_solve(&factors->rod, factors->stencil, b, x);
  return 0;
}

static int free_solver(SUNLinearSolver solver) {
  free(solver->content);
  SUNLinSolFreeEmpty(solver);
  return 0;
}

SUNLinearSolver device_solver_new(SUNContext ctx) {
  SUNLinearSolver solver = SUNLinSolNewEmpty(ctx);
  solver->content = new_content((Rod){0}, UNSET);
  solver->ops->gettype = solver_type;
  solver->ops->setup = set_up;
  solver->ops->solve = solve;
  solver->ops->free = free_solver;
  return solver;
}
