! Linked into the ARKStep examples. Given two arguments, an example takes them for its tolerances.
! allow(procedure-not-in-module)
subroutine tighten(mem)
  use, intrinsic :: iso_c_binding, only: c_double, c_long, c_ptr
  use farkode_arkstep_mod, only: FARKStepSetMaxNumSteps, FARKStepSStolerances
  implicit none (type, external)
  type(c_ptr), intent(in) :: mem
  character(len=32) :: word
  real(c_double) :: tolerances(2)
  integer :: i
  if (command_argument_count() /= size(tolerances)) return
  do i = 1, size(tolerances)
    call get_command_argument(i, word)
    read (word, *) tolerances(i)
  end do
  if (FARKStepSStolerances(mem, tolerances(1), tolerances(2)) /= 0) error stop
  if (FARKStepSetMaxNumSteps(mem, -1_c_long) /= 0) error stop
end subroutine tighten
