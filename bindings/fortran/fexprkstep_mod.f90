! EXPRKStep and the phi module for Fortran. Each C function has an F before its name, and takes its
! arguments as the functions of SUNDIALS's Fortran 2003 modules do; see docs/fortran.md.
!
! Like <exprk/exprkstep.h>, this module brings in ARKODE's names too, with band and BBD
! preconditioners that serve both kinds of handle. It is the generated interface, but for two
! functions that C's prototypes do not describe in full.
module fexprkstep_mod
  use, intrinsic :: iso_c_binding, only: c_char, c_int, c_loc, c_null_char, c_null_ptr, c_ptr
  use fexprk_interface_mod, count_both => FEXPRKStepGetNumRhsEvals, &
      set_c_options => FEXPRKStepSetOptions
  implicit none (type, external)
  public
  private :: c_char, c_int, c_loc, c_null_char, c_null_ptr, c_ptr
  private :: count_both, set_c_options

  ! FARKStepGetNumRhsEvals and FARKodeGetNumRhsEvals differ in their arguments but share a new name.
  interface FEXPRKStepGetNumRhsEvals
    procedure :: count_both, FEXPRKStepGetNumPartitionRhsEvals
  end interface FEXPRKStepGetNumRhsEvals

contains

  ! argv has the arguments alone, as get_command_argument numbers them, without the program's name.
  integer(c_int) function FEXPRKStepSetOptions(mem, id, file_name, argv) result(flag)
    type(c_ptr), intent(in) :: mem
    character(len=*), intent(in) :: id, file_name, argv(:)
    character(kind=c_char, len=len(argv) + 1), target :: words(size(argv))
    type(c_ptr) :: addresses(0:size(argv))
    integer :: i
    addresses(0) = c_null_ptr
    do i = 1, size(argv)
      words(i) = trim(argv(i)) // c_null_char
      addresses(i) = c_loc(words(i)(1:1))
    end do
    flag = set_c_options(mem, id, file_name, size(addresses, kind=c_int), addresses)
  end function FEXPRKStepSetOptions
end module fexprkstep_mod
