/* A vector that is as strict as one on a GPU, with an opaque matrix and solver.
 *
 * It aborts on array access, on calls that overlap and on illegal aliasing. Clones hold NaN. */
#ifndef EXPRK_TEST_DEVICE_H
#define EXPRK_TEST_DEVICE_H

#include "interface/run.h"

extern const Backend device_backend;

/* Counts the kernels and copies. */
long device_operations(void);

/* Counts the operations that return numbers to the host. */
long device_reductions(void);

/* Counts the times that the host would wait for SUNDIALS 7.5's CUDA vector: in each reduction, and
 * once more in each fused operation, while its arguments go to the device. */
long device_waits(void);

/* A matrix for the rod's vectors that shows nothing but the SUNMatrix operations. */
SUNMatrix device_matrix_new(const Rod* rod, Stencil stencil, SUNContext ctx);
void device_matrix_set(SUNMatrix matrix, Stencil stencil);

/* Makes it and its clones pass for cuSPARSE's block matrix, whose product must not be called. */
void device_matrix_pose_as_cusparse(SUNMatrix matrix);

/* A direct solver for such matrices. */
SUNLinearSolver device_solver_new(SUNContext ctx);

#endif
