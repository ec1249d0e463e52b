/* The tuned kernels' share of one core's memory bandwidth, on arrays far larger than the caches.
 *
 * A pass counts 8 bytes for each number read, and 16 for each written, since its cache line is read
 * first. The machine's bandwidth is the best that any of a few plain loops reaches. */
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdlib.h>
#include <time.h>

#include "vector/space.h"

enum { LENGTH = 1 << 23, NUM_ARRAYS = 7, ROW = 1 << 11, ROUNDS = 7, LANES = 16 };

typedef struct {
  const Kernels* kernels;
  double* x[NUM_ARRAYS];
} Data;

static const Range ALL = {0, LENGTH};
static const double COEFFICIENTS[NUM_ARRAYS] = {0.5, 0.25, 0.125, 0.125};

static void plain_update(const Data* d) {
  double *y = d->x[0], *x = d->x[1];
#pragma omp simd
  for (int i = 0; i < LENGTH; i++) y[i] = 0.5 * (y[i] + x[i]);
}

static void plain_triad(const Data* d) {
  double *z = d->x[0], *x = d->x[1], *y = d->x[2];
#pragma omp simd
  for (int i = 0; i < LENGTH; i++) z[i] = x[i] + 0.5 * y[i];
}

static void plain_sum(const Data* d) {
  double lanes[LANES] = {0};
  for (int i = 0; i < LENGTH; i += LANES) {
#pragma omp simd
    for (int l = 0; l < LANES; l++) lanes[l] += d->x[1][i + l] + d->x[2][i + l];
  }
  for (int l = 0; l < LANES; l++) d->x[0][l] = lanes[l] / LENGTH;
}

static void plain_streams(const Data* d) {
  double* const* x = d->x;
#pragma omp simd
  for (int i = 0; i < LENGTH; i++) x[0][i] = 0.25 * ((x[1][i] + x[2][i]) + (x[3][i] + x[4][i]));
}

static void combine_four(const Data* d) {
  const ArraySum sum = {.count = 4, .c = COEFFICIENTS, .x = (const double* const*)d->x + 1};
  d->kernels->combine(ALL, &sum, d->x[0]);
}

static void dot(const Data* d) { d->x[0][0] = d->kernels->dot(ALL, d->x[1], d->x[2]) / LENGTH; }

static void norm(const Data* d) {
  d->x[0][0] = d->kernels->weighted_squares(ALL, d->x[1], d->x[2]) / LENGTH;
}

static void five_point_product(const Data* d) {
  static const int32_t offsets[] = {-ROW, -1, 0, 1, ROW};
  const Diagonals matrix = {
      .count = 5, .offsets = offsets, .values = (const double* const*)d->x + 2};
  d->kernels->diagonals((Range){ROW, LENGTH - ROW}, &matrix, 1, d->x[1], &(ArraySum){0}, d->x[0]);
}

typedef struct {
  const char* name;
  void (*run)(const Data* data);
  int transfers; /* of a number, for each entry */
} Pass;

static const Pass plain_loops[] = {{"plain update", plain_update, 3},
                                   {"plain triad", plain_triad, 4},
                                   {"plain mean of 4 vectors", plain_streams, 6},
                                   {"plain sum", plain_sum, 2}};
static const Pass kernels[] = {{"combination of 4 vectors", combine_four, 6},
                               {"dot product", dot, 2},
                               {"weighted norm", norm, 2},
                               {"product with 5 diagonals", five_point_product, 8}};

static double gigabytes_per_second(const Pass* pass, const Data* data) {
  double best = INFINITY;
  for (int round = 0; round < ROUNDS; round++) {
    const clock_t start = clock();
    pass->run(data);
    best = fmin(best, (double)(clock() - start) / CLOCKS_PER_SEC);
  }
  return 1e-9 * pass->transfers * LENGTH * sizeof(double) / best;
}

static void report(const Data* data) {
  double machine = 0;
  puts("## Memory bandwidth of one core\n\n| Pass | GB/s | Share |\n| --- | --- | --- |");
  for (size_t i = 0; i < sizeof plain_loops / sizeof *plain_loops; i++) {
    const double rate = gigabytes_per_second(&plain_loops[i], data);
    machine = fmax(machine, rate);
    printf("| %s | %.1f | |\n", plain_loops[i].name, rate);
  }
  for (size_t i = 0; i < sizeof kernels / sizeof *kernels; i++) {
    const double rate = gigabytes_per_second(&kernels[i], data);
    printf("| %s | %.1f | %.0f %% |\n", kernels[i].name, rate, 100 * rate / machine);
  }
}

int main(void) {
  SUNContext ctx = NULL;
#if EXPRK_SUNDIALS_AT_LEAST(7, 0)
  SUNContext_Create(SUN_COMM_NULL, &ctx);
#else
  SUNContext_Create(NULL, &ctx);
#endif
  /* Odd gaps keep the arrays from sharing cache sets. */
  const ptrdiff_t pitch = LENGTH + 1064;
  N_Vector all = N_VNew_Serial(NUM_ARRAYS * pitch, ctx), small = N_VNew_Serial(1, ctx);
  Reporter reporter = {0};
  Space space;
  if (!all || !small || exprk_space_init(&space, &reporter, small) != 0) return EXIT_FAILURE;
  N_VConst(1, all);
  Data data = {.kernels = space.kernels};
  for (int i = 0; i < NUM_ARRAYS; i++) data.x[i] = NV_DATA_S(all) + i * pitch;
  report(&data);

  exprk_space_free(&space);
  N_VDestroy(all);
  N_VDestroy(small);
  SUNContext_Free(&ctx);
  return EXIT_SUCCESS;
}
