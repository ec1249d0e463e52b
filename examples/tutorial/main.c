/* Runs one stage of the tutorial, and writes the final state to a file if one is named.
 *   tutorial_<stage> [points on an axis [rtol [swing of the boundary value [file]]]] */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "fisher.h"

void check(int flag) {
  if (flag < 0) exit(EXIT_FAILURE);
}

static double number(int argc, char** argv, int index, double fallback) {
  if (index >= argc) return fallback;
  char* end = NULL;
  const double value = strtod(argv[index], &end);
  if (end != argv[index] && *end == '\0' && value >= 0 && value <= 1e4) return value;
  (void)fprintf(stderr, "usage: %s [points [rtol [swing [file]]]]\n", argv[0]);
  exit(EXIT_FAILURE);
}

static void save(N_Vector y, const char* path) {
  const size_t length = (size_t)N_VGetLength(y);
  FILE* file = fopen(path, "wb");
  const size_t written =
      file ? fwrite(N_VGetArrayPointer(y), sizeof(sunrealtype), length, file) : 0;
  if (file && fclose(file) == 0 && written == length) return;
  perror(path);
  exit(EXIT_FAILURE);
}

int main(int argc, char** argv) {
  Fisher p = {.n = (sunindextype)number(argc, argv, 1, 127),
              .rtol = number(argc, argv, 2, 1e-6),
              .swing = number(argc, argv, 3, 0),
              .t_end = 3};
  p.dx = 10 / (sunrealtype)(p.n + 1);
  p.atol = p.rtol / 10;

  SUNContext ctx = NULL;
#if SUNDIALS_VERSION_MAJOR >= 7
  check(SUNContext_Create(SUN_COMM_NULL, &ctx));
#else
  check(SUNContext_Create(NULL, &ctx));
#endif
  N_Vector y = N_VNew_Serial(p.n * p.n, ctx);
  if (!y) return EXIT_FAILURE;
  set_initial_state(&p, y);

  const clock_t start = clock();
  const long int steps = solve(&p, y, ctx);
  const double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
  printf("max u = %.6f   %ld steps   %.2f ms\n", N_VMaxNorm(y), steps, 1e3 * seconds);
  if (argc > 4) save(y, argv[4]);

  N_VDestroy(y);
  SUNContext_Free(&ctx);
  return EXIT_SUCCESS;
}
