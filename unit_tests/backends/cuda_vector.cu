/* The memory is not managed, so that a library which read the host array would see stale entries.
 */
#include <nvector/nvector_cuda.h>
#include <string.h>

#include "cuda_vector.h"

const char* cuda_obstacle(void) {
  int count = 0;
  const cudaError_t error = cudaGetDeviceCount(&count);
  if (error != cudaSuccess) return cudaGetErrorString(error);
  return count > 0 ? NULL : "none was found";
}

N_Vector new_cuda(sunindextype n, SUNContext ctx) { return N_VNew_Cuda(n, ctx); }

void read_cuda(N_Vector from, double* to) {
  N_VCopyFromDevice_Cuda(from);
  memcpy(to, N_VGetHostArrayPointer_Cuda(from), (size_t)N_VGetLength(from) * sizeof(double));
}

void write_cuda(const double* from, N_Vector to) {
  memcpy(N_VGetHostArrayPointer_Cuda(to), from, (size_t)N_VGetLength(to) * sizeof(double));
  N_VCopyToDevice_Cuda(to);
}

int enable_fused_cuda(N_Vector v, sunbooleantype on) { return N_VEnableFusedOps_Cuda(v, on); }
