/* SLEPc's MFN on one process. */
#include <nvector/nvector_serial.h>
#include <slepcmfn.h>
#include <sunmatrix/sunmatrix_sparse.h>

#include "contest.h"

static PetscErrorCode copy_matrix(SUNMatrix a, Mat* copy) {
  const sunindextype* start = SM_INDEXPTRS_S(a);
  const PetscInt n = (PetscInt)SM_ROWS_S(a);
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, n, n, BOX_POINTS, NULL, copy));
  for (PetscInt i = 0; i < n; i++) {
    for (sunindextype e = start[i]; e < start[i + 1]; e++) {
      PetscCall(
          MatSetValue(*copy, i, (PetscInt)SM_INDEXVALS_S(a)[e], SM_DATA_S(a)[e], INSERT_VALUES));
    }
  }
  PetscCall(MatAssemblyBegin(*copy, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(*copy, MAT_FINAL_ASSEMBLY);
}

static PetscErrorCode solve(Mat a, double t, const char* type, double tolerance, Vec v, Vec w) {
  enum { MAX_RESTARTS = 10000 };
  MFN solver = NULL;
  FN function = NULL;
  PetscCall(MFNCreate(PETSC_COMM_SELF, &solver));
  PetscCall(MFNSetOperator(solver, a));
  PetscCall(MFNSetType(solver, type));
  PetscCall(MFNGetFN(solver, &function));
  PetscCall(FNSetType(function, FNEXP));
  PetscCall(FNSetScale(function, t, 1));
  PetscCall(MFNSetTolerances(solver, tolerance, MAX_RESTARTS));
  PetscCall(MFNSolve(solver, v, w));
  return MFNDestroy(&solver);
}

static PetscErrorCode wrap(N_Vector x, Vec* out) {
  return VecCreateSeqWithArray(PETSC_COMM_SELF, 1, (PetscInt)NV_LENGTH_S(x), NV_DATA_S(x), out);
}

double time_slepc(const Contest* contest, const char* type, double tolerance, N_Vector w) {
  Mat a = NULL;
  Vec in = NULL, out = NULL;
  double seconds = NAN;
  if (!SlepcInitializeNoArguments() && !copy_matrix(contest->a, &a) && !wrap(contest->v, &in) &&
      !wrap(w, &out)) {
    const double start = cpu_seconds();
    if (!solve(a, contest->t, type, tolerance, in, out)) seconds = cpu_seconds() - start;
  }
  MatDestroy(&a);
  VecDestroy(&in);
  VecDestroy(&out);
  return seconds;
}

void finish_slepc(void) {
  if (SlepcInitializeCalled) SlepcFinalize();
}
