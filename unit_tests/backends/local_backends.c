/* The back ends of one process. */
#include <nvector/nvector_manyvector.h>
#include <nvector/nvector_serial.h>

#include "backends.h"
#include "device.h"

enum { NUM_THREADS = 2 };

#if EXPRK_ENABLE_OPENMP && defined(SUNDIALS_NVECTOR_OPENMP)
#include <nvector/nvector_openmp.h>

static N_Vector new_openmp(sunindextype n, SUNContext ctx) {
  return N_VNew_OpenMP(n, NUM_THREADS, ctx);
}

static const Backend openmp_backend = {
    "openmp",    new_openmp, read_host_vector, write_host_vector, N_VEnableFusedOps_OpenMP,
    .is_host = 1};
#endif

#ifdef SUNDIALS_NVECTOR_PTHREADS
#include <nvector/nvector_pthreads.h>

static N_Vector new_pthreads(sunindextype n, SUNContext ctx) {
  return N_VNew_Pthreads(n, NUM_THREADS, ctx);
}

static const Backend pthreads_backend = {
    "pthreads",  new_pthreads, read_host_vector, write_host_vector, N_VEnableFusedOps_Pthreads,
    .is_host = 1};
#endif

/* Two parts of unequal length. The clone owns its parts. */
static N_Vector new_many(sunindextype n, SUNContext ctx) {
  N_Vector parts[] = {N_VNew_Serial(n / 3, ctx), N_VNew_Serial(n - n / 3, ctx)};
  N_Vector borrower = N_VNew_ManyVector(2, parts, ctx);
  N_Vector owner = N_VClone(borrower);
  N_VDestroy(borrower);
  N_VDestroy(parts[0]);
  N_VDestroy(parts[1]);
  return owner;
}

static void read_many(N_Vector from, double* to) {
  read_host_vector(N_VGetSubvector_ManyVector(from, 0), to);
  read_host_vector(N_VGetSubvector_ManyVector(from, 1), to + N_VGetLength(from) / 3);
}

static void write_many(const double* from, N_Vector to) {
  write_host_vector(from, N_VGetSubvector_ManyVector(to, 0));
  write_host_vector(from + N_VGetLength(to) / 3, N_VGetSubvector_ManyVector(to, 1));
}

static const Backend many_backend = {"manyvector", new_many, read_many, write_many,
                                     .enable_fused = N_VEnableFusedOps_ManyVector};

static const Backend* const backends[] = {
    &serial_backend,   &device_backend, &many_backend,
#ifdef SUNDIALS_NVECTOR_PTHREADS
    &pthreads_backend,
#endif
#if EXPRK_ENABLE_OPENMP && defined(SUNDIALS_NVECTOR_OPENMP)
    &openmp_backend,
#endif
};

int start_backends(void) { return COUNT_OF(backends); }

const Backend* get_backend(int index) { return backends[index]; }
