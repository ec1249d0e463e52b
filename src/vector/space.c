#include "vector/space.h"

#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdlib.h>
#include <string.h>

#include "vector/stock.h"
#include "vector/tuning.h"

#ifdef SUNDIALS_NVECTOR_OPENMP
#include <nvector/nvector_openmp.h>
#endif
#ifdef SUNDIALS_NVECTOR_PTHREADS
#include <nvector/nvector_pthreads.h>
#endif

#include "base/fork.h"
#include "base/pages.h"
#include "dense/product.h"

#if EXPRK_ENABLE_MPI
#include <nvector/nvector_parallel.h>
#endif
#if EXPRK_ENABLE_OPENMP
#include <omp.h>
#endif

enum { MAX_THREADS = 1024, MIN_CHUNK = MIN_CHUNK_BLOCKS * BLOCK };

static const char* missing_operation(N_Vector v) {
  const N_Vector_Ops ops = v->ops;
  if (!ops || !ops->nvclone) return "N_VClone";
  if (!ops->nvdestroy) return "N_VDestroy";
  if (!ops->nvlinearsum) return "N_VLinearSum";
  if (!ops->nvconst) return "N_VConst";
  if (!ops->nvscale) return "N_VScale";
  if (!ops->nvabs) return "N_VAbs";
  if (!ops->nvinv) return "N_VInv";
  if (!ops->nvaddconst) return "N_VAddConst";
  if (!ops->nvmaxnorm) return "N_VMaxNorm";
  if (!ops->nvwrmsnorm) return "N_VWrmsNorm";
  return NULL;
}

static void choose_kernels(Space* space) {
  space->kernels = exprk_baseline_kernels();
  space->mode_kernels = exprk_baseline_mode_kernels();
  space->multistep_kernels = exprk_baseline_multistep_kernels();
  if (simd_lanes() == 2) return;
  const bool is_wide = simd_lanes() == 8;
  space->kernels =
      is_wide && space->length >= MIN_WIDE_LENGTH ? exprk_avx512_kernels() : exprk_avx2_kernels();
  space->mode_kernels = is_wide ? exprk_avx512_mode_kernels() : exprk_avx2_mode_kernels();
  space->multistep_kernels =
      is_wide ? exprk_avx512_multistep_kernels() : exprk_avx2_multistep_kernels();
}

/* Goes by the ID: a device vector has an array pointer too, but to a stale copy. */
static void find_arrays(Space* space, N_Vector v) {
  if (!v->ops->nvgetarraypointer) return;
  space->local_length = (ptrdiff_t)space->length;
  switch (vector_id(v)) {
    case SUNDIALS_NVEC_SERIAL:
      break;
#ifdef SUNDIALS_NVECTOR_OPENMP
    case SUNDIALS_NVEC_OPENMP:
      space->own_threads = NV_NUM_THREADS_OMP(v);
      space->threaded = true;
      break;
#endif
#ifdef SUNDIALS_NVECTOR_PTHREADS
    case SUNDIALS_NVEC_PTHREADS:
      space->own_threads = NV_NUM_THREADS_PT(v);
      space->threaded = true;
      break;
#endif
#if EXPRK_ENABLE_MPI
    case SUNDIALS_NVEC_PARALLEL:
      if (!v->ops->nvdotprodmultiallreduce) return;
      space->local_length = (ptrdiff_t)NV_LOCLENGTH_P(v);
      space->distributed = true;
      break;
#endif
    default:
      return;
  }
  space->has_arrays = space->length > 0;
}

static double measure_length(N_Vector scratch) {
  if (scratch->ops->nvgetlength) return (double)N_VGetLength(scratch);
  if (!scratch->ops->nvdotprod) return 0;
  N_VConst(1, scratch);
  return N_VDotProd(scratch, scratch);
}

/* The first form also hears a rank that has no entries. */
double exprk_largest_on_ranks(const Space* space, double x) {
  N_VConst(-x, space->like);
  return -N_VMin(space->like);
}

bool exprk_on_any_rank(const Space* space, bool condition) {
  if (is_whole_array(space)) return condition;
  double count = condition;
  if (space->distributed) {
    N_VDotProdMultiAllReduce(1, space->like, &count);
    return count > 0;
  }
  N_VConst(count, space->like);
  return N_VMaxNorm(space->like) > 0;
}

int exprk_space_init(Space* space, Reporter* reporter, N_Vector like) {
  *space = (Space){.reporter = reporter, .requested_threads = 1};
  if (!like) return FAIL(reporter, ARK_ILL_INPUT, "the vector is NULL");
  const char* missing = missing_operation(like);
  if (missing) return FAIL(reporter, ARK_ILL_INPUT, "the vector lacks the operation %s", missing);
  if (like->ops->nvgetlength && N_VGetLength(like) < 1) {
    return FAIL(reporter, ARK_ILL_INPUT, "the vector has no entries");
  }
  space->like = clone_vector(like);
  if (!space->like) return OUT_OF_MEMORY(reporter, "a vector");
  space->num_vectors = 1;
  space->length = measure_length(space->like);
  choose_kernels(space);
  find_arrays(space, like);
  space->replaced =
      space->has_arrays && exprk_on_any_rank(space, !exprk_has_stock_operations(like));
  exprk_space_request_kernels(space, KERNELS_IF_STOCK);
  return 0;
}

void exprk_space_free(Space* space) { exprk_free_vectors(space, 1, &space->like); }

void exprk_space_request_kernels(Space* space, KernelRequest request) {
  space->request = request;
  space->tuned =
      space->has_arrays && (request == KERNELS_IF_STOCK ? !space->replaced : request == KERNELS_ON);
}

void exprk_space_set_tuned(Space* space, bool tuned) {
  exprk_space_request_kernels(space, tuned ? KERNELS_ON : KERNELS_OFF);
}

int exprk_space_set_threads(Space* space, int threads) {
  if (threads < 1 || threads > MAX_THREADS) {
    return FAIL(space->reporter, ARK_ILL_INPUT, "the number of threads is %d; choose from 1 to %d",
                threads, MAX_THREADS);
  }
  space->requested_threads = threads;
  return 0;
}

/* The size of this rank's part, or 0 if the vector cannot tell. */
static sunindextype local_bytes(N_Vector v) {
  sunindextype bytes = 0;
  return v->ops->nvbufsize && N_VBufSize(v, &bytes) == 0 ? bytes : 0;
}

bool exprk_same_layout(const Space* a, const Space* b) {
  return a->length == b->length && vector_id(a->like) == vector_id(b->like) &&
         !exprk_on_any_rank(b, local_bytes(a->like) != local_bytes(b->like));
}

int exprk_space_check_locally(const Space* space, N_Vector v, const char* name) {
  Reporter* reporter = space->reporter;
  if (!v || !v->ops) return FAIL(reporter, ARK_ILL_INPUT, "%s is NULL", name);
  if (vector_id(v) != vector_id(space->like)) {
    return FAIL(reporter, ARK_ILL_INPUT, "%s is not the same type of N_Vector as the state", name);
  }
  if (v->ops->nvgetlength && (double)N_VGetLength(v) != space->length) {
    return FAIL(reporter, ARK_ILL_INPUT, "%s has length %ld, but the state has length %.0f", name,
                (long)N_VGetLength(v), space->length);
  }
  if (space->distributed && local_bytes(v) != local_bytes(space->like)) {
    return FAIL(reporter, ARK_ILL_INPUT, "%s has another local length than the state", name);
  }
  if (space->has_arrays && space->local_length > 0 && !array_of(v)) {
    return FAIL(reporter, ARK_ILL_INPUT, "%s has no data array", name);
  }
  return 0;
}

int exprk_space_check(const Space* space, N_Vector v, const char* name) {
  const int status = exprk_space_check_locally(space, v, name);
  if (!space->distributed || !exprk_on_any_rank(space, status != 0) || status != 0) return status;
  return FAIL(space->reporter, ARK_ILL_INPUT, "%s does not fit the state on another rank", name);
}

/* ---- Clones ----
 *
 * malloc puts every long array 16 bytes into a page. SIMD loads then straddle cache lines, and the
 * arrays of one loop compete for the same cache sets. So serial vectors get aligned arrays of
 * ours, the long ones each at another offset, with the address to free stored just before the first
 * entry. */

static bool places_arrays(const Space* space) {
  return space->like->ops->nvclone == N_VClone_Serial && space->local_length >= MIN_WIDE_LENGTH;
}

static N_Vector clone_placed(const Space* space) {
  const size_t bytes = (size_t)space->local_length * sizeof(double);
  const size_t period = bytes < PAGE ? CACHE_LINE : PAGE;
  char* memory = malloc(bytes + 2 * period);
  N_Vector clone = memory ? N_VCloneEmpty_Serial(space->like) : NULL;
  if (!clone) {
    free(memory);
    return NULL;
  }
  const size_t offset = (size_t)space->num_vectors * STAGGER % period;
  char* start = memory + period - ((uintptr_t)memory - offset) % period;
  if (start - memory < (ptrdiff_t)sizeof memory) start += period;
  exprk_expect_writes(start, bytes);
  memcpy(start - sizeof memory, &memory, sizeof memory);
  clone->sunctx = space->like->sunctx;
  NV_DATA_S(clone) = (double*)start;
  return clone;
}

static void destroy(N_Vector v) {
  char* memory = NULL;
  if (v->ops->nvclone == N_VClone_Serial && !NV_OWN_DATA_S(v)) {
    memcpy(&memory, (char*)NV_DATA_S(v) - sizeof memory, sizeof memory);
  }
  N_VDestroy(v);
  free(memory);
}

static int afford(Space* space, double vectors) {
  Allowance* budget = &space->budget;
  while (budget->limit > 0 &&
         (double)space->num_vectors + space->num_arrays + budget->operator_share + vectors >
             budget->limit) {
    if (budget->reclaim(budget->data)) continue;
    budget->is_exceeded = true;
    return FAIL(space->reporter, ARK_MEM_FAIL,
                "this problem and method need more than %d vectors; raise the limit of "
                "EXPRKStepSetMaxVectors",
                budget->limit);
  }
  return 0;
}

/* The shortest vector still has its table of operations, which is as large as some dozens of
 * entries. */
static double in_vectors(const Space* space, size_t bytes) {
  return (double)bytes / fmax(space->length * sizeof(double), sizeof *space->like->ops);
}

int exprk_reserve_array(Space* space, Buffer* buffer, ptrdiff_t count) {
  const size_t bytes = (size_t)count * sizeof(double);
  if (buffer->data && bytes <= buffer->bytes) return 0;
  exprk_release_array(space, buffer);
  TRY(afford(space, in_vectors(space, bytes)));
  if (!RESERVE(buffer, count, double)) return OUT_OF_MEMORY(space->reporter, "a work array");
  exprk_expect_writes(buffer->data, bytes);
  space->num_arrays += in_vectors(space, buffer->bytes);
  return 0;
}

void exprk_release_array(Space* space, Buffer* buffer) {
  space->num_arrays -= in_vectors(space, buffer->bytes);
  exprk_release(buffer);
}

int exprk_ensure_vectors(Space* space, int count, N_Vector* v) {
  for (int i = 0; i < count; i++) {
    if (v[i]) continue;
    TRY(afford(space, 1));
    v[i] = places_arrays(space) ? clone_placed(space) : clone_vector(space->like);
    if (!v[i]) return OUT_OF_MEMORY(space->reporter, "a vector");
    space->num_vectors++;
  }
  return 0;
}

void exprk_free_vectors(Space* space, int count, N_Vector* v) {
  for (int i = 0; i < count; i++) {
    if (!v[i]) continue;
    destroy(v[i]);
    v[i] = NULL;
    space->num_vectors--;
  }
}

int exprk_transfer_vector(const Space* from, N_Vector v, Space* to, N_Vector* copy) {
  if (!v || from->length != to->length) return 0;
  if (is_whole_array(from) && is_whole_array(to)) {
    TRY(exprk_ensure_vectors(to, 1, copy));
    memcpy(array_of(*copy), array_of(v), (size_t)to->local_length * sizeof(double));
  } else if (exprk_same_layout(from, to)) {
    TRY(exprk_ensure_vectors(to, 1, copy));
    N_VScale(1, v, *copy);
  }
  return 0;
}

/* ---- Loops ---- */

int exprk_threads(const Space* space) {
#if EXPRK_ENABLE_OPENMP
  const int threads = imax(space->requested_threads, space->own_threads);
  if (threads < 2 || omp_in_parallel()) return 1;
  exprk_guard_forks();
  return threads;
#else
  (void)space;
  return 1;
#endif
}

static Range chunk_range(ptrdiff_t length, int chunks, int chunk) {
  const ptrdiff_t blocks = (length + BLOCK - 1) / BLOCK;
  const ptrdiff_t end = chunk + 1 == chunks ? length : blocks * (chunk + 1) / chunks * BLOCK;
  return (Range){blocks * chunk / chunks * BLOCK, end};
}

int exprk_for_chunks(const Space* space, ptrdiff_t length, int cost, ChunkFn work,
                     const void* job) {
  int chunks = 1;
  while (chunks < MAX_CHUNKS && length >= (ptrdiff_t)2 * chunks * MIN_CHUNK) chunks *= 2;
  if (chunks == 1) {
    work(job, 0, (Range){0, length});
    return 1;
  }
  const int threads = length * cost < MIN_THREADED_WORK ? 1 : imin(chunks, exprk_threads(space));
  if (threads == 1) {
    for (int c = 0; c < chunks; c++) work(job, c, chunk_range(length, chunks, c));
    return chunks;
  }
#if EXPRK_ENABLE_OPENMP
#pragma omp parallel for schedule(static) num_threads(threads)
#endif
  for (int c = 0; c < chunks; c++) work(job, c, chunk_range(length, chunks, c));
  return chunks;
}
