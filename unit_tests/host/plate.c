#include "plate.h"

#include <exprk/phi.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdlib.h>
#include <sunmatrix/sunmatrix_sparse.h>

#include "support/suite.h"

static const double TOL = 1e-8, END = 0.5, DIFFUSION = 40, PI = 3.14159265358979323846;

static int cooling(sunrealtype t, N_Vector y, N_Vector f, void* data) {
  (void)t, (void)data;
  N_VScale(-1, y, f);
  return 0;
}

/* The solution is the product of this function of x and the same of y. */
static double profile(int side, int i, double t) {
  double sum = 0;
  for (int k = 1; k <= side; k++) {
    const double angle = k * PI / (side + 1);
    sum += sin((i + 1) * angle) / k * exp(t * (2 * DIFFUSION * (cos(angle) - 1) - 0.5));
  }
  return sum;
}

static void set_solution(int side, double t, N_Vector y) {
  double* u = malloc((size_t)side * sizeof *u);
  for (int i = 0; i < side; i++) u[i] = profile(side, i, t);
  for (int i = 0; i < side * side; i++) NV_Ith_S(y, i) = u[i / side] * u[i % side];
  free(u);
}

/* The Laplacian along a line if `lines` is 1, and else of the square. A dense or band matrix is
 * filled with negligible entries, so that it is not taken for a sparse one. */
static SUNMatrix laplacian(int side, int lines, PlateForm form, SUNContext ctx) {
  const int n = side * lines, width = lines > 1 ? side : 1;
  SUNMatrix a = form == PLATE_DENSE  ? SUNDenseMatrix(n, n, ctx)
                : form == PLATE_BAND ? SUNBandMatrix(n, width, width, ctx)
                                     : SUNSparseMatrix(n, n, 5 * n, CSR_MAT, ctx);
  const int places = form == PLATE_DENSE ? n * n : form == PLATE_BAND ? (int)SM_LDATA_B(a) : 0;
  for (int k = 0; k < places; k++) (form == PLATE_DENSE ? SM_DATA_D(a) : SM_DATA_B(a))[k] = 1e-30;
  for (int i = 0, count = 0; i < n; i++) {
    const int columns[] = {i - side, i % side > 0 ? i - 1 : -1, i, (i + 1) % side ? i + 1 : -1,
                           i + side};
    for (int k = 0; k < COUNT_OF(columns); k++) {
      const int j = columns[k];
      if (j < 0 || j >= n) continue;
      const double entry = DIFFUSION * (j != i ? 1 : lines > 1 ? -4 : -2);
      if (form == PLATE_DENSE) {
        SM_ELEMENT_D(a, i, j) = entry;
      } else if (form == PLATE_BAND) {
        SM_ELEMENT_B(a, i, j) = entry;
      } else {
        SM_INDEXVALS_S(a)[count] = j;
        SM_DATA_S(a)[count] = entry;
        SM_INDEXPTRS_S(a)[i + 1] = ++count;
      }
    }
  }
  return a;
}

static int set_operator(Plate* p, PlateForm form) {
  if (form == PLATE_GRID) {
    const EXPRKGridAxis axis = {p->side, 1, EXPRK_DIRICHLET};
    return EXPRKStepSetLinearGrid(p->mem, 2, (EXPRKGridAxis[]){axis, axis}, 1,
                                  &(EXPRKGridSpecies){.diffusion = DIFFUSION}, EXPRK_BY_SPECIES);
  }
  p->matrix = laplacian(p->side, form == PLATE_FACTORS ? 1 : p->side, form, p->ctx);
  if (form != PLATE_FACTORS) return EXPRKStepSetLinearMatrix(p->mem, p->matrix);
  return EXPRKStepSetLinearKronecker(p->mem, 2, 1, (SUNMatrix[]){p->matrix, p->matrix},
                                     EXPRK_BY_SPECIES);
}

Plate plate_new(PlateCase c, int threads) {
  Plate p = {.side = c.side, .ctx = new_context()};
  p.y = N_VNew_Serial(c.side * c.side, p.ctx);
  set_solution(c.side, 0, p.y);
  p.mem = EXPRKStepCreate(cooling, NULL, 0, p.y, p.ctx);
  ASSERT_OK(EXPRKStepSetNumThreads(p.mem, threads));
  ASSERT_OK(EXPRKStepSStolerances(p.mem, TOL, TOL));
  ASSERT_OK(set_operator(&p, c.form));
  ASSERT_OK(EXPRKStepSetPhiByName(p.mem, c.engine));
  return p;
}

int plate_evolve(const Plate* plate) {
  sunrealtype t = 0;
  return EXPRKStepEvolve(plate->mem, END, plate->y, &t, ARK_NORMAL);
}

int plate_exponentiate(const Plate* plate, const char* engine) {
  const sunrealtype node = 1;
  N_Vector start = N_VClone(plate->y);
  N_VScale(exp(-END), plate->y, start);
  EXPRKPhi phi = EXPRKPhiCreate(start, plate->ctx);
  ASSERT_OK(EXPRKPhiSetMatrix(phi, plate->matrix));
  ASSERT_OK(EXPRKPhiSetEngineByName(phi, engine));
  const int flag = EXPRKPhiApply(phi, END, 0, &start, 1, &node, &plate->y);
  EXPRKPhiFree(&phi);
  N_VDestroy(start);
  return flag;
}

int plate_is_right(const Plate* plate) {
  N_Vector error = N_VClone(plate->y);
  set_solution(plate->side, END, error);
  N_VLinearSum(1, plate->y, -1, error, error);
  const double mean_square = N_VDotProd(error, error) / (plate->side * plate->side);
  N_VDestroy(error);
  return sqrt(mean_square) <= 10 * TOL;
}

void plate_free(Plate* plate) {
  EXPRKStepFree(&plate->mem);
  SUNMatDestroy(plate->matrix);
  N_VDestroy(plate->y);
  SUNContext_Free(&plate->ctx);
}
