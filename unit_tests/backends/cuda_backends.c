/* The back end of a CUDA device. */
#include <stdio.h>
#include <stdlib.h>

#include "backends.h"
#include "cuda_vector.h"

static const Backend cuda_backend = {"cuda", new_cuda, read_cuda, write_cuda,
                                     .enable_fused = enable_fused_cuda};

int start_backends(void) {
  const char* obstacle = cuda_obstacle();
  if (obstacle) {
    printf("Skipped: no CUDA device can be used: %s\n", obstacle);
    exit(EXIT_SKIPPED);
  }
  setenv("CK_FORK", "no", 1); /* a forked child cannot use its parent's CUDA runtime */
  return 1;
}

const Backend* get_backend(int index) {
  (void)index;
  return &cuda_backend;
}
