/* The matrices. All but the last two are Kronecker sums with Dirichlet ends, on the unit square or
 * cube. Those two are of the model allen_cahn, whose coefficient varies. */
#include <math.h>
#include <nvector/nvector_serial.h>
#include <sunmatrix/sunmatrix_sparse.h>

#include "contest.h"

static const struct {
  const char* name;
  int num_axes; /* 0 for the model */
  sunindextype size;
  double diffusion, velocity, norm;
} contests[] = {{"heat", 2, 200, 1, 0, 320},
                {"heat_long", 2, 200, 1, 0, 16000},
                {"advection", 2, 200, 0.01, -10, 490},
                {"cube", 3, 64, 0.5, -10, 130},
                {"cube_long", 3, 64, 0.5, -10, 1300},
                {"variable", 0, 200, .norm = 320},
                {"variable_long", 0, 200, .norm = 16000}};
const int num_contests = sizeof contests / sizeof *contests;

const char* contest_name(int index) { return contests[index].name; }

static SUNMatrix make_matrix(int index, SUNContext ctx) {
  const sunindextype n = contests[index].size;
  if (contests[index].num_axes == 0) {
    Problem* problem = problem_create(model_named("allen_cahn"), n, FORM_MATRIX, ctx);
    SUNMatrix matrix = problem->matrix;
    problem->matrix = NULL;
    problem_free(problem);
    return matrix;
  }
  Box box = box_create(n, n, contests[index].num_axes == 3 ? n : 1);
  const double cells = (double)n + 1, diffusion = contests[index].diffusion * cells * cells;
  for (int a = 0; a < contests[index].num_axes; a++) {
    for (sunindextype i = 0; i < n; i++) {
      box.lower[a][i] = diffusion + contests[index].velocity * cells / 2;
      box.upper[a][i] = diffusion - contests[index].velocity * cells / 2;
    }
  }
  SUNMatrix matrix = box_matrix(&box, 1, ctx);
  box_free(&box);
  return matrix;
}

Contest contest_create(int index, SUNContext ctx) {
  Contest contest = {contests[index].name, make_matrix(index, ctx), .norm = contests[index].norm};
  const sunindextype length = SM_ROWS_S(contest.a), *start = SM_INDEXPTRS_S(contest.a);
  const sunindextype n = contests[index].size;
  contest.v = N_VNew_Serial(length, ctx);
  double norm = 0;
  for (sunindextype p = 0; p < length; p++) {
    double row = 0, bump = 1;
    for (sunindextype e = start[p]; e < start[p + 1]; e++) row += fabs(SM_DATA_S(contest.a)[e]);
    norm = fmax(norm, row);
    for (sunindextype stride = 1; stride < length; stride *= n) {
      const double x = (double)(p / stride % n + 1) / (double)(n + 1);
      bump *= 4 * x * (1 - x);
    }
    NV_Ith_S(contest.v, p) = 0.3 + bump * bump;
  }
  contest.t = contest.norm / norm;
  return contest;
}

void contest_free(Contest* contest) {
  SUNMatDestroy(contest->a);
  N_VDestroy(contest->v);
}
