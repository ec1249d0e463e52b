! What the tests of the Fortran module share: assertions, SUNDIALS's names under any release, and
! the problem y' = D y, where D is the second difference with zero ends and sin(pi x) is a mode.
#include "exprk/config.h"
module fixture
  use, intrinsic :: iso_c_binding
#if EXPRK_SUNDIALS_VERSION_MAJOR >= 7
  use fsundials_core_mod
#else
  use, intrinsic :: iso_c_binding, only: SUN_COMM_NULL => c_null_ptr
  use fsundials_context_mod
  use fsundials_linearsolver_mod
  use fsundials_matrix_mod
  use fsundials_nvector_mod
#endif
  use fnvector_serial_mod, only: FN_VNew_Serial
  use fexprkstep_mod
  implicit none (type, external)
  public

  integer, parameter :: dp = c_double
  real(dp), parameter :: pi = acos(-1.0_dp)
  integer(c_int64_t), parameter :: n = 15
  real(dp), parameter :: dx = 1.0_dp / (n + 1)

  type(c_ptr) :: ctx

contains

  subroutine expect(holds, claim)
    logical, intent(in) :: holds
    character(len=*), intent(in) :: claim
    if (.not. holds) error stop "Not so: " // claim
  end subroutine expect

  subroutine ok(flag)
    integer(c_int), intent(in) :: flag
    call expect(flag == ARK_SUCCESS, "the call succeeds")
  end subroutine ok

  subroutine expect_entries(vector, values, tolerance, claim)
    type(N_Vector), intent(inout) :: vector
    real(dp), intent(in) :: values(:), tolerance
    character(len=*), intent(in) :: claim
    call expect(all(abs(entries(vector) - values) <= tolerance), claim)
  end subroutine expect_entries

  function entries(vector)
    type(N_Vector), intent(inout) :: vector
    real(dp), pointer :: entries(:)
    entries => FN_VGetArrayPointer(vector)
    call c_f_pointer(c_loc(entries(1)), entries, [FN_VGetLength(vector)])
  end function entries

  subroutine fill(vector, values)
    type(N_Vector), intent(inout) :: vector
    real(dp), intent(in) :: values(:)
    real(dp), pointer :: stored(:)
    stored => entries(vector)
    stored = values
  end subroutine fill

  function new_vector(values) result(vector)
    real(dp), intent(in) :: values(:)
    type(N_Vector), pointer :: vector
    vector => FN_VNew_Serial(size(values, kind=c_int64_t), ctx)
    call fill(vector, values)
  end function new_vector

  ! The mode of D, at time t of its decay.
  function mode(t)
    real(dp), intent(in) :: t
    real(dp) :: mode(n)
    integer :: i
    mode = exp(-t * (2 * sin(pi * dx / 2) / dx)**2) * [(sin(pi * i * dx), i = 1, n)]
  end function mode

  integer(c_int) function diffuse(t, y, ydot, user_data) result(flag) bind(C)
    real(dp), value :: t
    type(N_Vector), intent(inout) :: y, ydot
    type(c_ptr), value :: user_data
    real(dp), pointer :: u(:)
    u => entries(y)
    call fill(ydot, (eoshift(u, -1) - 2 * u + eoshift(u, 1)) / dx**2)
    flag = 0
  end function diffuse
end module fixture
