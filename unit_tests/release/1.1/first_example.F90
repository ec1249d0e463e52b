! Solves u_t = u_xx + u (1 - u) on [0, 10] with u = 0 at both ends: y' = A y + g(t, y).
#include "exprk/config.h"
module fisher
  use, intrinsic :: iso_c_binding
#if EXPRK_SUNDIALS_VERSION_MAJOR >= 7
  use fsundials_core_mod, only: FN_VDestroy, FN_VGetArrayPointer, FSUNContext_Create, &
      FSUNContext_Free, FSUNMatDestroy, SUN_COMM_NULL
#else
  use, intrinsic :: iso_c_binding, only: SUN_COMM_NULL => c_null_ptr
  use fsundials_context_mod, only: FSUNContext_Create, FSUNContext_Free
  use fsundials_matrix_mod, only: FSUNMatDestroy
  use fsundials_nvector_mod, only: FN_VDestroy, FN_VGetArrayPointer
#endif
  use fnvector_serial_mod, only: FN_VNew_Serial
  use fsunmatrix_band_mod, only: FSUNBandMatrixStorage, FSUNBandMatrix_Data
  use fexprkstep_mod
  implicit none (type, external)
  private
  public :: solve

  integer(c_int64_t), parameter :: n = 999, width = 1 ! interior points; A is tridiagonal
  real(c_double), parameter :: dx = 10.0_c_double / (n + 1)

contains

  ! The entries of a vector. SUNDIALS 6.4 gives its pointer the length 1.
  function entries(vector)
    type(N_Vector), intent(inout) :: vector
    real(c_double), pointer :: entries(:)
    entries => FN_VGetArrayPointer(vector)
    call c_f_pointer(c_loc(entries(1)), entries, [n])
  end function entries

  integer(c_int) function g(t, y, ydot, user_data) result(flag) bind(C)
    real(c_double), value :: t
    type(N_Vector), intent(inout) :: y, ydot
    type(c_ptr), value :: user_data
    real(c_double), pointer :: u(:), growth(:)
    u => entries(y)
    growth => entries(ydot)
    growth = u * (1 - u)
    flag = 0
  end function g

  ! EXPRKStep has already printed the cause of a failure.
  subroutine check(flag)
    integer(c_int), intent(in) :: flag
    if (flag < 0) error stop
  end subroutine check

  subroutine solve()
    type(c_ptr) :: ctx, mem
    type(N_Vector), pointer :: y
    type(SUNMatrix), pointer :: A
    real(c_double), pointer :: u(:), stored(:), band(:, :)
    real(c_double) :: t(1)
    integer(c_long) :: steps(1)
    integer :: i, tout

    call check(FSUNContext_Create(SUN_COMM_NULL, ctx))
    y => FN_VNew_Serial(n, ctx)
    A => FSUNBandMatrixStorage(n, width, width, width, ctx)
    if (.not. (associated(y) .and. associated(A))) error stop

    u => entries(y)
    u = [(0.004_c_double * (i * dx) * (10 - i * dx), i = 1, n)]
    stored => FSUNBandMatrix_Data(A)
    call c_f_pointer(c_loc(stored(1)), band, [2 * width + 1, n]) ! LAPACK's band storage
    band(1, 2:) = 1 / dx**2
    band(2, :) = -2 / dx**2
    band(3, :n - 1) = 1 / dx**2

    mem = FEXPRKStepCreate(c_funloc(g), c_null_funptr, 0.0_c_double, y, ctx)
    call check(FEXPRKStepSetLinearMatrix(mem, A))
    call check(FEXPRKStepSStolerances(mem, 1e-8_c_double, 1e-10_c_double))

    do tout = 1, 5
      call check(FEXPRKStepEvolve(mem, real(tout, c_double), y, t, ARK_NORMAL))
      call check(FEXPRKStepGetNumSteps(mem, steps))
      print "('t = ', i0, '   u(5) = ', f8.6, 3x, i0, ' steps')", tout, u((n + 1) / 2), steps
    end do

    call FEXPRKStepFree(mem)
    call FSUNMatDestroy(A)
    call FN_VDestroy(y)
    call check(FSUNContext_Free(ctx))
  end subroutine solve
end module fisher

program first_example
  use fisher, only: solve
  implicit none (type, external)
  call solve()
end program first_example
