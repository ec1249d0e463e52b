/* u_t = u_xx + 1 / (1 + u^2) + source on NVECTOR_CUDA, with the solution x (1 - x) e^t.
 *
 * The state never leaves the device. This program has been compiled and linked, but has not run on
 * a GPU. */
#include <exprk/exprkstep.h>
#include <nvector/nvector_cuda.h>

#include <cstdio>
#include <cstdlib>

namespace {

constexpr int POINTS = 1000;
constexpr double SPACING = 1.0 / (POINTS + 1);
constexpr double TOLERANCE = 1e-7;
constexpr int BLOCK = 256;
constexpr int BLOCKS = (POINTS + BLOCK - 1) / BLOCK;

__device__ int point() { return blockIdx.x * blockDim.x + threadIdx.x; }

__device__ double exact(int i, double t) {
  const double x = (i + 1) * SPACING;
  return x * (1 - x) * exp(t);
}

__global__ void exact_kernel(double t, double* u) {
  const int i = point();
  if (i < POINTS) u[i] = exact(i, t);
}

__global__ void diffusion_kernel(const double* v, double* z) {
  const int i = point();
  if (i >= POINTS) return;
  const double left = i > 0 ? v[i - 1] : 0;
  const double right = i < POINTS - 1 ? v[i + 1] : 0;
  z[i] = (left - 2 * v[i] + right) / (SPACING * SPACING);
}

__global__ void reaction_kernel(double t, const double* u, double* g) {
  const int i = point();
  if (i >= POINTS) return;
  const double solution = exact(i, t);
  const double source = solution + 2 * exp(t) - 1 / (1 + solution * solution);
  g[i] = 1 / (1 + u[i] * u[i]) + source;
}

/* The kernels share the default stream with the vector's operations, so none has to be awaited. */
int launch_status() { return cudaGetLastError() == cudaSuccess ? 0 : -1; }

int diffusion(void*, N_Vector v, N_Vector z) {
  diffusion_kernel<<<BLOCKS, BLOCK>>>(N_VGetDeviceArrayPointer(v), N_VGetDeviceArrayPointer(z));
  return launch_status();
}

int reaction(sunrealtype t, N_Vector y, N_Vector g, void*) {
  reaction_kernel<<<BLOCKS, BLOCK>>>(t, N_VGetDeviceArrayPointer(y), N_VGetDeviceArrayPointer(g));
  return launch_status();
}

int set_exact(double t, N_Vector u) {
  exact_kernel<<<BLOCKS, BLOCK>>>(t, N_VGetDeviceArrayPointer(u));
  return launch_status();
}

void check(bool succeeded, const char* what) {
  if (succeeded) return;
  std::fprintf(stderr, "%s\n", what);
  std::exit(EXIT_FAILURE);
}

#define CHECK(call) check((call) == 0, #call " failed")

}  // namespace

int main() {
  int devices = 0;
  check(cudaGetDeviceCount(&devices) == cudaSuccess && devices > 0, "no CUDA device was found");
  SUNContext ctx = nullptr;
#if EXPRK_SUNDIALS_AT_LEAST(7, 0)
  CHECK(SUNContext_Create(SUN_COMM_NULL, &ctx));
#else
  CHECK(SUNContext_Create(nullptr, &ctx));
#endif

  N_Vector y = N_VNew_Cuda(POINTS, ctx);
  check(y != nullptr, "N_VNew_Cuda failed");
  CHECK(N_VEnableDotProdMulti_Cuda(y, SUNTRUE)); /* fewer waits; clones inherit it */
  CHECK(set_exact(0, y));

  void* mem = EXPRKStepCreate(reaction, nullptr, 0, y, ctx);
  check(mem != nullptr, "EXPRKStepCreate failed");
  CHECK(EXPRKStepSStolerances(mem, TOLERANCE, TOLERANCE));
  CHECK(EXPRKStepSetLinearOperator(mem, diffusion, nullptr));
  CHECK(EXPRKStepSetLinearSymmetric(mem, SUNTRUE));
  CHECK(EXPRKStepSetSpectralBounds(mem, -4 / (SPACING * SPACING), 0, 0));
  CHECK(EXPRKStepSetMaxNumSteps(mem, -1));

  sunrealtype t = 0;
  CHECK(EXPRKStepEvolve(mem, 1, y, &t, ARK_NORMAL));
  CHECK(EXPRKStepPrintAllStats(mem, stdout, SUN_OUTPUTFORMAT_TABLE));

  N_Vector error = N_VClone(y);
  check(error != nullptr, "N_VClone failed");
  CHECK(set_exact(t, error));
  N_VLinearSum(1, y, -1, error, error);
  std::printf("largest error at t = %g: %.2e\n", t, N_VMaxNorm(error));

  N_VDestroy(error);
  EXPRKStepFree(&mem);
  N_VDestroy(y);
  SUNContext_Free(&ctx);
  return EXIT_SUCCESS;
}
