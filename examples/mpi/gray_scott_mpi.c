/* The Gray-Scott problem on a periodic square, with its rows shared among MPI ranks:
 *
 *   u_t = 0.02 Laplace(u) - u v^2 + 0.065 (1 - u),   v_t = 0.01 Laplace(v) + u v^2 - 0.1 v.
 *
 * Diffusion is the operator A, whose product exchanges a row with each neighbour. The reaction is
 * local.
 *
 *   mpiexec -n 4 exprk_gray_scott_mpi [points a side] [engine] [file]
 *
 * The file receives the solution at t = 2 as raw doubles: u and v of each point, row by row. */
#include <exprk/exprkstep.h>
#include <math.h>
#include <mpi.h>
#include <nvector/nvector_parallel.h>
#include <stdio.h>
#include <stdlib.h>

static const double SIDE = 1.5;
static const double END_TIME = 2;
static const double TOLERANCE = 1e-7;
static const double FEED = 0.065;
static const double KILL = 0.035;

typedef struct {
  double u, v;
} Point;

static const Point DIFFUSION = {0.02, 0.01};

/* This rank's rows. */
typedef struct {
  int n; /* points in a row, and rows in the square */
  int first_row, num_rows;
  int rank, rank_below, rank_above;
  Point *halo_below, *halo_above;
} Slab;

/* Only for the report: MPI's profiling interface lets a program count its libraries' reductions. */
static long num_reductions;

int MPI_Allreduce(const void* sendbuf, void* recvbuf, int count, MPI_Datatype datatype, MPI_Op op,
                  MPI_Comm comm) {
  num_reductions++;
  return PMPI_Allreduce(sendbuf, recvbuf, count, datatype, op, comm);
}

static void check(int succeeded, const char* what) {
  if (succeeded) return;
  fprintf(stderr, "%s\n", what);
  MPI_Abort(MPI_COMM_WORLD, EXIT_FAILURE);
  exit(EXIT_FAILURE);
}

#define CHECK(call) check((call) == 0, #call " failed")

static Slab make_slab(int n) {
  Slab slab = {.n = n};
  int size = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &slab.rank);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  check(n >= size && n <= 30000, "points a side must be from the number of ranks to 30000");
  slab.first_row = n * slab.rank / size;
  slab.num_rows = n * (slab.rank + 1) / size - slab.first_row;
  slab.rank_below = (slab.rank + size - 1) % size;
  slab.rank_above = (slab.rank + 1) % size;
  slab.halo_below = calloc(2 * (size_t)n, sizeof(Point));
  check(slab.halo_below != NULL, "out of memory");
  slab.halo_above = slab.halo_below + n;
  return slab;
}

static Point* row_of(const Slab* slab, N_Vector v, int row) {
  return (Point*)N_VGetArrayPointer(v) + (size_t)row * (size_t)slab->n;
}

static void exchange_halos(const Slab* slab, N_Vector v) {
  const int count = 2 * slab->n;
  MPI_Sendrecv(row_of(slab, v, 0), count, MPI_DOUBLE, slab->rank_below, 0, slab->halo_above, count,
               MPI_DOUBLE, slab->rank_above, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
  MPI_Sendrecv(row_of(slab, v, slab->num_rows - 1), count, MPI_DOUBLE, slab->rank_above, 1,
               slab->halo_below, count, MPI_DOUBLE, slab->rank_below, 1, MPI_COMM_WORLD,
               MPI_STATUS_IGNORE);
}

static int diffusion(void* data, N_Vector v, N_Vector z) {
  const Slab* slab = data;
  const int n = slab->n;
  const double scale = (n / SIDE) * (n / SIDE);
  exchange_halos(slab, v);
  for (int j = 0; j < slab->num_rows; j++) {
    const Point* below = j > 0 ? row_of(slab, v, j - 1) : slab->halo_below;
    const Point* above = j < slab->num_rows - 1 ? row_of(slab, v, j + 1) : slab->halo_above;
    const Point* row = row_of(slab, v, j);
    Point* out = row_of(slab, z, j);
    for (int i = 0; i < n; i++) {
      const Point left = row[i > 0 ? i - 1 : n - 1];
      const Point right = row[i < n - 1 ? i + 1 : 0];
      out[i].u = DIFFUSION.u * scale * (left.u + right.u + below[i].u + above[i].u - 4 * row[i].u);
      out[i].v = DIFFUSION.v * scale * (left.v + right.v + below[i].v + above[i].v - 4 * row[i].v);
    }
  }
  return 0;
}

static int reaction(sunrealtype t, N_Vector y, N_Vector g, void* data) {
  (void)t;
  const Slab* slab = data;
  const Point* in = row_of(slab, y, 0);
  Point* out = row_of(slab, g, 0);
  for (int i = 0; i < slab->num_rows * slab->n; i++) {
    const double growth = in[i].u * in[i].v * in[i].v;
    out[i] = (Point){FEED * (1 - in[i].u) - growth, growth - (FEED + KILL) * in[i].v};
  }
  return 0;
}

static void set_pulses(const Slab* slab, N_Vector state) {
  for (int j = 0; j < slab->num_rows; j++) {
    const double y = SIDE * (slab->first_row + j) / slab->n - SIDE / 2;
    for (int i = 0; i < slab->n; i++) {
      const double x = SIDE * i / slab->n - SIDE / 2;
      row_of(slab, state, j)[i] =
          (Point){1 - exp(-150 * (x * x + y * y)), exp(-150 * (x * x + 2 * y * y))};
    }
  }
}

static void write_solution(const Slab* slab, N_Vector y, const char* path) {
  const MPI_Offset row_bytes = slab->n * (MPI_Offset)sizeof(Point);
  MPI_File file = MPI_FILE_NULL;
  CHECK(
      MPI_File_open(MPI_COMM_WORLD, path, MPI_MODE_CREATE | MPI_MODE_WRONLY, MPI_INFO_NULL, &file));
  CHECK(MPI_File_set_size(file, slab->n * row_bytes));
  CHECK(MPI_File_write_at(file, slab->first_row * row_bytes, row_of(slab, y, 0),
                          2 * slab->n * slab->num_rows, MPI_DOUBLE, MPI_STATUS_IGNORE));
  CHECK(MPI_File_close(&file));
}

static void solve(Slab* slab, const char* engine, N_Vector y, SUNContext ctx) {
  void* mem = EXPRKStepCreate(reaction, NULL, 0, y, ctx);
  check(mem != NULL, "EXPRKStepCreate failed");
  CHECK(EXPRKStepSetUserData(mem, slab));
  CHECK(EXPRKStepSStolerances(mem, TOLERANCE, TOLERANCE));
  CHECK(EXPRKStepSetLinearOperator(mem, diffusion, slab));
  CHECK(EXPRKStepSetLinearSymmetric(mem, SUNTRUE));
  CHECK(EXPRKStepSetPhiByName(mem, engine));

  /* With these bounds the chebyshev engine, which needs no inner products, can start at once. */
  const double radius = 8 * DIFFUSION.u * (slab->n / SIDE) * (slab->n / SIDE);
  CHECK(EXPRKStepSetSpectralBounds(mem, -radius, 0, 0));

  sunrealtype t = 0;
  CHECK(EXPRKStepEvolve(mem, END_TIME, y, &t, ARK_NORMAL));
  if (slab->rank == 0) {
    CHECK(EXPRKStepPrintAllStats(mem, stdout, SUN_OUTPUTFORMAT_TABLE));
    printf("%-29s = %ld\n", "Global reductions", num_reductions);
  }
  EXPRKStepFree(&mem);
}

int main(int argc, char* argv[]) {
  MPI_Init(&argc, &argv);
  MPI_Comm comm = MPI_COMM_WORLD;
  SUNContext ctx = NULL;
#if EXPRK_SUNDIALS_AT_LEAST(7, 0)
  CHECK(SUNContext_Create(comm, &ctx));
#else
  CHECK(SUNContext_Create(&comm, &ctx));
#endif

  Slab slab = make_slab(argc > 1 ? (int)strtol(argv[1], NULL, 10) : 150);
  N_Vector y = N_VNew_Parallel(comm, 2 * slab.n * slab.num_rows, 2 * slab.n * slab.n, ctx);
  check(y != NULL, "out of memory");
  set_pulses(&slab, y);
  solve(&slab, argc > 2 ? argv[2] : "auto", y, ctx);
  if (argc > 3) write_solution(&slab, y, argv[3]);

  N_VDestroy(y);
  free(slab.halo_below);
  SUNContext_Free(&ctx);
  MPI_Finalize();
  return EXIT_SUCCESS;
}
