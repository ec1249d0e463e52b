/* The back ends that the accuracy tests run on: those of one process, those over MPI, or CUDA. */
#ifndef EXPRK_TEST_BACKENDS_H
#define EXPRK_TEST_BACKENDS_H

#include "interface/run.h"

/* Readies the back ends and gives their number. */
int start_backends(void);

const Backend* get_backend(int index);

#endif
