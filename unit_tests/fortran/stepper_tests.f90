! Passes each kind of argument of the stepper between Fortran and C.
module stepper_tests
  use, intrinsic :: iso_c_binding
  use fixture
  use farkode_arkstep_mod, only: FARKStepCreate, FARKStepEvolve, FARKStepFree, &
      FARKStepSetLinearSolver
  use farkode_mristep_mod, only: FMRIStepInnerStepper_Free
  use fsunlinsol_spgmr_mod, only: FSUNLinSol_SPGMR
  implicit none (type, external)
  private
  public :: test_stepper

  type :: Failure
    integer :: flag = 0
    character(len=:), allocatable :: text
  end type Failure

  real(dp), parameter :: t_end = 0.1_dp
  type(c_ptr) :: mem
  type(N_Vector), pointer :: y

contains

  subroutine test_stepper()
    call run(strings_go_both_ways)
    call run(a_failure_reaches_the_handler)
    call run(options_are_an_array_of_strings)
    call run(both_forms_count_right_hand_sides)
    call run(arrays_describe_a_method_and_roots)
    call run(handles_come_back)
    call run(a_trajectory_outlives_its_steps)
    call run(the_band_preconditioner_serves_our_handle)
    call run(the_bbd_preconditioner_serves_our_handle)
    call run(the_band_preconditioner_serves_arkstep)
  end subroutine test_stepper

  subroutine run(test)
    interface
      subroutine test()
        implicit none (type, external)
      end subroutine test
    end interface
    y => new_vector(mode(0.0_dp))
    mem = FEXPRKStepCreate(c_null_funptr, c_funloc(diffuse), 0.0_dp, y, ctx)
    call ok(FEXPRKStepSStolerances(mem, 1e-8_dp, 1e-10_dp))
    call test()
    call FEXPRKStepFree(mem)
    call expect(.not. c_associated(mem), "Free clears the handle")
    call FN_VDestroy(y)
  end subroutine run

  subroutine solve()
    real(dp) :: t(1)
    call ok(FEXPRKStepEvolve(mem, t_end, y, t, ARK_NORMAL))
    call expect_entries(y, mode(t(1)), 1e-7_dp, "the mode decays")
    call expect(abs(t(1) - t_end) < epsilon(t), "the time is returned")
  end subroutine solve

  subroutine strings_go_both_ways()
    character(len=20), parameter :: padded = "expRK4s6"
    character(len=:), allocatable :: name
    integer(c_int) :: concurrent(1)
    call ok(FEXPRKStepSetMethodByName(mem, padded))
    call ok(FEXPRKStepGetMethodName(mem, name))
    call expect(name == padded .and. len(name) == 8, "the name comes back without blanks")
    concurrent = -1
    call ok(FEXPRKStepGetStageConcurrency(mem, concurrent, name))
    call expect(concurrent(1) == 0 .and. len(name) > 8, "serial stages have a reason")
    name = FEXPRKStepGetReturnFlagName(int(ARK_PRERHSFN_FAIL, c_long))
    call expect(name == "ARK_PRERHSFN_FAIL", "a flag of the hooks has its name")
  end subroutine strings_go_both_ways

  subroutine record(flag, module, function, message, data) bind(C)
    integer(c_int), value :: flag
    type(c_ptr), value :: module, function, message, data
    type(Failure), pointer :: latest
    call c_f_pointer(data, latest)
    latest%flag = flag
    latest%text = FEXPRKString(function) // ": " // FEXPRKString(message)
  end subroutine record

  subroutine a_failure_reaches_the_handler()
    type(Failure), target :: latest
    type(SUNMatrix), pointer :: no_matrix
    call ok(FEXPRKStepSetErrHandlerFn(mem, c_funloc(record), c_loc(latest)))
    call expect(FEXPRKStepSetPhiByName(mem, "leja") == ARK_ILL_INPUT, "a wrong name is refused")
    call expect(latest%flag == ARK_ILL_INPUT, "the handler gets the flag")
    call expect(index(latest%text, "EXPRKStepSetPhiByName: ") == 1, "and the function")
    call expect(index(latest%text, "leja") > 0, "and the message")
    no_matrix => null()
    call expect(FEXPRKStepSetLinearMatrix(mem, no_matrix) == ARK_ILL_INPUT, "NULL is refused")
    call solve()
  end subroutine a_failure_reaches_the_handler

  subroutine options_are_an_array_of_strings()
    character(len=16), parameter :: argv(*) = [character(len=16) :: "arkode.method", "expRK5s10", &
        "--mine", "arkode.phi", "krylov"]
    character(len=:), allocatable :: method, engine
    call ok(FEXPRKStepSetOptions(mem, "", "", argv(1:0)))
    call ok(FEXPRKStepSetOptions(mem, "", "", argv))
    call ok(FEXPRKStepGetMethodName(mem, method))
    call ok(FEXPRKStepGetPhiName(mem, engine))
    call expect(method == "expRK5s10" .and. engine == "krylov", "the first and last option apply")
  end subroutine options_are_an_array_of_strings

  subroutine both_forms_count_right_hand_sides()
    integer(c_long) :: fe_count(1), fi_count(1), partition_count(1)
    call solve()
    call ok(FEXPRKStepGetNumRhsEvals(mem, fe_count, fi_count))
    call ok(FEXPRKStepGetNumRhsEvals(mem, 1, partition_count))
    call expect(fe_count(1) == 0 .and. fi_count(1) > 0, "only fi is called")
    call expect(partition_count(1) == fi_count(1), "partition 1 is fi")
  end subroutine both_forms_count_right_hand_sides

  integer(c_int) function levels(t, state, values, user_data) result(flag) bind(C)
    real(dp), value :: t
    type(N_Vector), intent(inout) :: state
    real(dp), intent(out) :: values(2)
    type(c_ptr), value :: user_data
    values = maxval(entries(state)) - [0.75_dp, 0.5_dp]
    flag = 0
  end function levels

  subroutine arrays_describe_a_method_and_roots()
    integer(c_int) :: directions(2), found(2)
    real(dp) :: t(1)
    call ok(FEXPRKStepSetMethodNodes(mem, 2, [1, 2], [0.5_dp, 0.5_dp, 1.0_dp]))
    call ok(FEXPRKStepRootInit(mem, 2, c_funloc(levels)))
    directions = [1, -1]
    call ok(FEXPRKStepSetRootDirection(mem, directions))
    call expect(FEXPRKStepEvolve(mem, t_end, y, t, ARK_NORMAL) == ARK_ROOT_RETURN, "a root")
    call ok(FEXPRKStepGetRootInfo(mem, found))
    call expect(all(found == [0, -1]), "only the second level counts when falling")
    call expect(abs(maxval(mode(t(1))) - 0.5_dp) < 1e-6_dp, "the root is where the mode halves")
  end subroutine arrays_describe_a_method_and_roots

  subroutine a_trajectory_outlives_its_steps()
    type(c_ptr) :: trajectory
    real(dp) :: t(1), t_start(1)
    trajectory = FEXPRKTrajectoryCreate(y, ctx)
    t = 0
    do while (t(1) < t_end)
      call ok(FEXPRKStepEvolve(mem, t_end, y, t, ARK_ONE_STEP))
      call ok(FEXPRKStepExtendTrajectory(mem, t(1), trajectory))
    end do
    call ok(FEXPRKStepReset(mem, 0.0_dp, y))
    call ok(FEXPRKTrajectoryGetInterval(trajectory, t_start, t))
    call expect(t_start(1) <= 0 .and. t(1) >= t_end, "the trajectory covers the run")
    call ok(FEXPRKTrajectoryGetDky(trajectory, t_end / 3, 0, y))
    call expect_entries(y, mode(t_end / 3), 1e-7_dp, "the trajectory has the mode")
    call FEXPRKTrajectoryFree(trajectory)
    call expect(.not. c_associated(trajectory), "Free clears the trajectory")
  end subroutine a_trajectory_outlives_its_steps

  subroutine handles_come_back()
    integer, target :: mine
    type(c_ptr) :: given, data, stepper
    type(c_ptr), target :: state
    type(N_Vector), pointer :: current
    given = c_loc(mine)
    call ok(FEXPRKStepSetUserData(mem, given))
    call ok(FEXPRKStepGetUserData(mem, data))
    call expect(c_associated(data, given), "the user's data comes back")
    call ok(FEXPRKStepGetCurrentState(mem, c_loc(state)))
    call c_f_pointer(state, current)
    call expect_entries(current, mode(0.0_dp), 0.0_dp, "the state is the initial one")
    stepper = c_null_ptr
    call ok(FEXPRKStepCreateMRIStepInnerStepper(mem, stepper))
    call expect(c_associated(stepper), "the inner stepper is set")
    call ok(FMRIStepInnerStepper_Free(stepper))
  end subroutine handles_come_back

  function attach_gmres() result(solver)
    type(SUNLinearSolver), pointer :: solver
    type(SUNMatrix), pointer :: no_matrix
    no_matrix => null()
    solver => FSUNLinSol_SPGMR(y, SUN_PREC_LEFT, 5, ctx)
    call ok(FEXPRKStepSetLinearSolver(mem, solver, no_matrix))
    call ok(FEXPRKStepSetPhiByName(mem, "rational"))
  end function attach_gmres

  subroutine the_band_preconditioner_serves_our_handle()
    type(SUNLinearSolver), pointer :: solver
    integer(c_long) :: calls(1)
    solver => attach_gmres()
    call ok(FARKBandPrecInit(mem, n, 1_c_int64_t, 1_c_int64_t))
    call solve()
    call ok(FARKBandPrecGetNumRhsEvals(mem, calls))
    call expect(calls(1) > 0 .and. mod(calls(1), 3_c_long) == 0, "three diagonals take three calls")
    call ok(FSUNLinSolFree(solver))
  end subroutine the_band_preconditioner_serves_our_handle

  integer(c_int) function local_part(length, t, state, ydot, user_data) result(flag) bind(C)
    integer(c_int64_t), value :: length
    real(dp), value :: t
    type(N_Vector), intent(inout) :: state, ydot
    type(c_ptr), value :: user_data
    call expect(length == n, "the local length arrives")
    flag = diffuse(t, state, ydot, user_data)
  end function local_part

  subroutine the_bbd_preconditioner_serves_our_handle()
    integer(c_int64_t), parameter :: one = 1
    type(SUNLinearSolver), pointer :: solver
    integer(c_long) :: calls(1)
    solver => attach_gmres()
    call ok(FARKBBDPrecInit(mem, n, one, one, one, one, 0.0_dp, c_funloc(local_part), &
        c_null_funptr))
    call solve()
    call ok(FARKBBDPrecGetNumGfnEvals(mem, calls))
    call expect(calls(1) > 0, "the local function is called")
    call ok(FSUNLinSolFree(solver))
  end subroutine the_bbd_preconditioner_serves_our_handle

  subroutine the_band_preconditioner_serves_arkstep()
    type(c_ptr) :: theirs
    type(SUNLinearSolver), pointer :: solver
    type(SUNMatrix), pointer :: no_matrix
    integer(c_long) :: calls(1)
    real(dp) :: t(1)
    no_matrix => null()
    theirs = FARKStepCreate(c_null_funptr, c_funloc(diffuse), 0.0_dp, y, ctx)
    solver => FSUNLinSol_SPGMR(y, SUN_PREC_LEFT, 5, ctx)
    call ok(FARKStepSetLinearSolver(theirs, solver, no_matrix))
    call ok(FARKBandPrecInit(theirs, n, 1_c_int64_t, 1_c_int64_t))
    call ok(FARKStepEvolve(theirs, t_end, y, t, ARK_NORMAL))
    call ok(FARKBandPrecGetNumRhsEvals(theirs, calls))
    call expect(calls(1) > 0, "ARKODE's preconditioner is set up")
    call FARKStepFree(theirs)
    call ok(FSUNLinSolFree(solver))
  end subroutine the_band_preconditioner_serves_arkstep
end module stepper_tests
