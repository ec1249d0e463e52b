! What the generated interface rests on: the index kind, SUNDIALS's types in any release, strings.
#include "fexprk_config.h"
module fexprk_support_mod
  use, intrinsic :: iso_c_binding, only: c_associated, c_char, c_f_pointer, c_null_char, c_ptr, &
      c_size_t
#if EXPRK_SUNDIALS_HAS_INT32
  use, intrinsic :: iso_c_binding, only: index_kind => c_int32_t
#else
  use, intrinsic :: iso_c_binding, only: index_kind => c_int64_t
#endif
#if RELEASE >= 700
  use fsundials_core_mod, only: N_Vector, SUNAdaptController, SUNLinearSolver, SUNMatrix, &
      SUNNonlinearSolver
#else
  use fsundials_linearsolver_mod, only: SUNLinearSolver
  use fsundials_matrix_mod, only: SUNMatrix
  use fsundials_nonlinearsolver_mod, only: SUNNonlinearSolver
  use fsundials_nvector_mod, only: N_Vector
#if RELEASE >= 607
  use fsundials_adaptcontroller_mod, only: SUNAdaptController
#endif
#endif
  implicit none (type, external)
  public
  private :: c_associated, c_char, c_f_pointer, c_null_char, c_ptr, c_size_t

contains

  ! A Fortran string for C, without its trailing blanks.
  function terminated(string)
    character(len=*), intent(in) :: string
    character(len=len_trim(string) + 1) :: terminated
    terminated = trim(string) // c_null_char
  end function terminated

  ! A copy of a C string, such as an error handler receives. NULL gives the empty string.
  function FEXPRKString(address) result(string)
    type(c_ptr), intent(in) :: address
    character(len=:), allocatable :: string
    character(kind=c_char), pointer :: characters(:)
    interface
      integer(c_size_t) function strlen(address) bind(C)
        import :: c_ptr, c_size_t
        implicit none (type, external)
        type(c_ptr), value :: address
      end function strlen
    end interface
    string = ""
    if (.not. c_associated(address)) return
    call c_f_pointer(address, characters, [strlen(address)])
    string = transfer(characters, repeat(" ", size(characters)))
  end function FEXPRKString

  ! The same, and frees the C string.
  function take_string(address) result(string)
    type(c_ptr), intent(in) :: address
    character(len=:), allocatable :: string
    interface
      subroutine free(address) bind(C)
        import :: c_ptr
        implicit none (type, external)
        type(c_ptr), value :: address
      end subroutine free
    end interface
    string = FEXPRKString(address)
    call free(address)
  end function take_string
end module fexprk_support_mod
