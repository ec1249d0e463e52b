! generate.py writes this file from the headers. Programs use fexprkstep_mod.
#include "fexprk_config.h"
module fexprk_interface_mod
  use, intrinsic :: iso_c_binding, only: c_char, c_double, c_funptr, c_int, c_long, &
      c_null_funptr, c_null_ptr, c_ptr
  use farkode_mod, arkode_BandPrecInit=>FARKBandPrecInit, &
      arkode_BandPrecGetNumRhsEvals=>FARKBandPrecGetNumRhsEvals, &
      arkode_BandPrecGetWorkSpace=>FARKBandPrecGetWorkSpace, &
      arkode_BBDPrecInit=>FARKBBDPrecInit, arkode_BBDPrecReInit=>FARKBBDPrecReInit, &
      arkode_BBDPrecGetNumGfnEvals=>FARKBBDPrecGetNumGfnEvals, &
      arkode_BBDPrecGetWorkSpace=>FARKBBDPrecGetWorkSpace
  use fexprk_support_mod
  implicit none (type, external)
  public
  private :: c_char, c_double, c_funptr, c_int, c_long, c_null_funptr, c_null_ptr, c_ptr
  private :: index_kind, take_string, terminated
  private :: arkode_BandPrecInit, arkode_BandPrecGetNumRhsEvals, &
      arkode_BandPrecGetWorkSpace, arkode_BBDPrecInit, arkode_BBDPrecReInit, &
      arkode_BBDPrecGetNumGfnEvals, arkode_BBDPrecGetWorkSpace

  integer(c_int), parameter :: EXPRK_PHI_MAX_ORDER = 12

#if !EXPRK_ARKODE_HAS_HOOKS
  integer(c_int), parameter :: ARK_PRESTEPFN_FAIL = -91
  integer(c_int), parameter :: ARK_POSTSTEPFN_FAIL = -92
  integer(c_int), parameter :: ARK_PRERHSFN_FAIL = -93
#endif

  integer, parameter :: EXPRKGridEnds = c_int
  enum, bind(C)
    enumerator :: EXPRK_PERIODIC
    enumerator :: EXPRK_DIRICHLET
    enumerator :: EXPRK_NEUMANN
    enumerator :: EXPRK_DIRICHLET_CELL
    enumerator :: EXPRK_NEUMANN_NODE
  end enum

  integer, parameter :: EXPRKGridLayout = c_int
  enum, bind(C)
    enumerator :: EXPRK_BY_SPECIES
    enumerator :: EXPRK_BY_POINT
  end enum

  type, bind(C) :: EXPRKGridAxis
    integer(index_kind) :: size
    real(c_double) :: spacing
    integer(c_int) :: ends
  end type EXPRKGridAxis

  type, bind(C) :: EXPRKGridSpecies
    real(c_double) :: diffusion
    type(c_funptr) :: symbol = c_null_funptr
    type(c_ptr) :: data = c_null_ptr
  end type EXPRKGridSpecies

  interface
    integer(c_int) function FEXPRKStepSetLinearMatrix(mem, A) &
        bind(C,name="EXPRKStepSetLinearMatrix")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(SUNMatrix), optional, target, intent(inout) :: A
    end function FEXPRKStepSetLinearMatrix

    integer(c_int) function FEXPRKStepSetLinearComplexMatrix(mem, re, im) &
        bind(C,name="EXPRKStepSetLinearComplexMatrix")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(SUNMatrix), optional, target, intent(inout) :: re
      type(SUNMatrix), optional, target, intent(inout) :: im
    end function FEXPRKStepSetLinearComplexMatrix

    integer(c_int) function FEXPRKStepSetLinearOperator(mem, times, data) &
        bind(C,name="EXPRKStepSetLinearOperator")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(c_funptr), value :: times
      type(c_ptr), value :: data
    end function FEXPRKStepSetLinearOperator

    integer(c_int) function FEXPRKStepSetLinearDiagonal(mem, d) &
        bind(C,name="EXPRKStepSetLinearDiagonal")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(N_Vector), optional, target, intent(inout) :: d
    end function FEXPRKStepSetLinearDiagonal

    integer(c_int) function FEXPRKStepSetLinearComplexDiagonal(mem, d) &
        bind(C,name="EXPRKStepSetLinearComplexDiagonal")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(N_Vector), optional, target, intent(inout) :: d
    end function FEXPRKStepSetLinearComplexDiagonal

    integer(c_int) function FEXPRKStepSetLinearBlocks(mem, block_size, blocks, layout) &
        bind(C,name="EXPRKStepSetLinearBlocks")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: block_size
      real(c_double), intent(in) :: blocks(*)
      integer(c_int), value :: layout
    end function FEXPRKStepSetLinearBlocks

    integer(c_int) function FEXPRKStepSetLinearComplexBlocks(mem, block_size, blocks, layout) &
        bind(C,name="EXPRKStepSetLinearComplexBlocks")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: block_size
      real(c_double), intent(in) :: blocks(*)
      integer(c_int), value :: layout
    end function FEXPRKStepSetLinearComplexBlocks

    integer(c_int) function FEXPRKStepSetLinearGrid(mem, num_axes, axes, num_species, species, &
        layout) bind(C,name="EXPRKStepSetLinearGrid")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: num_axes
      type(EXPRKGridAxis), intent(in) :: axes(*)
      integer(c_int), value :: num_species
      type(EXPRKGridSpecies), intent(in) :: species(*)
      integer(c_int), value :: layout
    end function FEXPRKStepSetLinearGrid

    integer(c_int) function FEXPRKStepSetLinearCoupledGrid(mem, num_axes, axes, num_species, &
        diffusion, symbol, data, layout) bind(C,name="EXPRKStepSetLinearCoupledGrid")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: num_axes
      type(EXPRKGridAxis), intent(in) :: axes(*)
      integer(c_int), value :: num_species
      real(c_double), intent(in) :: diffusion(*)
      type(c_funptr), value :: symbol
      type(c_ptr), value :: data
      integer(c_int), value :: layout
    end function FEXPRKStepSetLinearCoupledGrid

    integer(c_int) function FEXPRKStepSetLinearComplexGrid(mem, num_axes, axes, num_species, &
        diffusion, symbol, data, layout) bind(C,name="EXPRKStepSetLinearComplexGrid")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: num_axes
      type(EXPRKGridAxis), intent(in) :: axes(*)
      integer(c_int), value :: num_species
      real(c_double), intent(in) :: diffusion(*)
      type(c_funptr), value :: symbol
      type(c_ptr), value :: data
      integer(c_int), value :: layout
    end function FEXPRKStepSetLinearComplexGrid

    integer(c_int) function FEXPRKStepSetLinearKronecker(mem, num_axes, num_species, factors, &
        layout) bind(C,name="EXPRKStepSetLinearKronecker")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: num_axes
      integer(c_int), value :: num_species
      type(c_ptr), value :: factors
      integer(c_int), value :: layout
    end function FEXPRKStepSetLinearKronecker

    integer(c_int) function FEXPRKStepSetLinearComplexKronecker(mem, num_axes, num_species, &
        re, im, layout) bind(C,name="EXPRKStepSetLinearComplexKronecker")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: num_axes
      integer(c_int), value :: num_species
      type(c_ptr), value :: re
      type(c_ptr), value :: im
      integer(c_int), value :: layout
    end function FEXPRKStepSetLinearComplexKronecker

    integer(c_int) function FEXPRKStepSetLinearSymmetric(mem, symmetric) &
        bind(C,name="EXPRKStepSetLinearSymmetric")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: symmetric
    end function FEXPRKStepSetLinearSymmetric

    integer(c_int) function FEXPRKStepSetSpectralBounds(mem, re_min, re_max, im_max) &
        bind(C,name="EXPRKStepSetSpectralBounds")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), value :: re_min
      real(c_double), value :: re_max
      real(c_double), value :: im_max
    end function FEXPRKStepSetSpectralBounds

    integer(c_int) function FEXPRKStepSetMethodNodes(mem, num_groups, group_sizes, nodes) &
        bind(C,name="EXPRKStepSetMethodNodes")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: num_groups
      integer(c_int), intent(in) :: group_sizes(*)
      real(c_double), intent(in) :: nodes(*)
    end function FEXPRKStepSetMethodNodes

    integer(c_int) function FEXPRKStepSetWarmStart(mem, skipped_groups) &
        bind(C,name="EXPRKStepSetWarmStart")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: skipped_groups
    end function FEXPRKStepSetWarmStart

    integer(c_int) function FEXPRKStepSetMaxKrylovDim(mem, max_dim) &
        bind(C,name="EXPRKStepSetMaxKrylovDim")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: max_dim
    end function FEXPRKStepSetMaxKrylovDim

    integer(c_int) function FEXPRKStepSetMaxVectors(mem, max_vectors) &
        bind(C,name="EXPRKStepSetMaxVectors")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: max_vectors
    end function FEXPRKStepSetMaxVectors

    integer(c_int) function FEXPRKStepSetEnsembleSize(mem, members) &
        bind(C,name="EXPRKStepSetEnsembleSize")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(index_kind), value :: members
    end function FEXPRKStepSetEnsembleSize

    integer(c_int) function FEXPRKStepSetChangeDetection(mem, on) &
        bind(C,name="EXPRKStepSetChangeDetection")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: on
    end function FEXPRKStepSetChangeDetection

    integer(c_int) function FEXPRKStepGetNeededRoots(mem, needed) &
        bind(C,name="EXPRKStepGetNeededRoots")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), intent(inout) :: needed(*)
    end function FEXPRKStepGetNeededRoots

    integer(c_int) function FEXPRKStepSetNumThreads(mem, n) &
        bind(C,name="EXPRKStepSetNumThreads")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: n
    end function FEXPRKStepSetNumThreads

    integer(c_int) function FEXPRKStepGetWorkerIndex(mem, index) &
        bind(C,name="EXPRKStepGetWorkerIndex")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), intent(inout) :: index(*)
    end function FEXPRKStepGetWorkerIndex

    integer(c_int) function FEXPRKStepSetTunedKernels(mem, on) &
        bind(C,name="EXPRKStepSetTunedKernels")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: on
    end function FEXPRKStepSetTunedKernels

    integer(c_int) function FEXPRKStepSetGlobalErrorEstimation(mem, on) &
        bind(C,name="EXPRKStepSetGlobalErrorEstimation")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: on
    end function FEXPRKStepSetGlobalErrorEstimation

    integer(c_int) function FEXPRKStepGetEstGlobalErrors(mem, errors) &
        bind(C,name="EXPRKStepGetEstGlobalErrors")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(N_Vector), optional, target, intent(inout) :: errors
    end function FEXPRKStepGetEstGlobalErrors

    integer(c_int) function FEXPRKStepExtendTrajectory(mem, t, trajectory) &
        bind(C,name="EXPRKStepExtendTrajectory")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), value :: t
      type(c_ptr), value :: trajectory
    end function FEXPRKStepExtendTrajectory

    integer(c_int) function FEXPRKStepExtendTrajectoryByPiece(mem, t, trajectory) &
        bind(C,name="EXPRKStepExtendTrajectoryByPiece")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), value :: t
      type(c_ptr), value :: trajectory
    end function FEXPRKStepExtendTrajectoryByPiece

    integer(c_int) function FEXPRKStepSetLogging(mem, on, file) &
        bind(C,name="EXPRKStepSetLogging")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: on
      type(c_ptr), value :: file
    end function FEXPRKStepSetLogging

    integer(c_int) function FEXPRKStepGetNumAdamsSteps(mem, count) &
        bind(C,name="EXPRKStepGetNumAdamsSteps")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepGetNumAdamsSteps

    integer(c_int) function FEXPRKStepGetNumStiffSteps(mem, count) &
        bind(C,name="EXPRKStepGetNumStiffSteps")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepGetNumStiffSteps

    integer(c_int) function FEXPRKStepGetNumPhiCalls(mem, count) &
        bind(C,name="EXPRKStepGetNumPhiCalls")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepGetNumPhiCalls

    integer(c_int) function FEXPRKStepGetNumOperatorProducts(mem, count) &
        bind(C,name="EXPRKStepGetNumOperatorProducts")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepGetNumOperatorProducts

    integer(c_int) function FEXPRKStepGetNumShiftedSolves(mem, count) &
        bind(C,name="EXPRKStepGetNumShiftedSolves")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepGetNumShiftedSolves

    type(c_ptr) function FEXPRKStepCreate(fe, fi, t0, y0, ctx) bind(C,name="EXPRKStepCreate")
      import
      implicit none (type, external)
      type(c_funptr), value :: fe
      type(c_funptr), value :: fi
      real(c_double), value :: t0
      type(N_Vector), optional, target, intent(inout) :: y0
      type(c_ptr), value :: ctx
    end function FEXPRKStepCreate

    subroutine FEXPRKStepFree(mem) bind(C,name="EXPRKStepFree")
      import
      implicit none (type, external)
      type(c_ptr), intent(inout) :: mem
    end subroutine FEXPRKStepFree

    integer(c_int) function FEXPRKStepInit(mem) bind(C,name="EXPRKStepInit")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
    end function FEXPRKStepInit

    integer(c_int) function FEXPRKStepReInit(mem, fe, fi, t0, y0) &
        bind(C,name="EXPRKStepReInit")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(c_funptr), value :: fe
      type(c_funptr), value :: fi
      real(c_double), value :: t0
      type(N_Vector), optional, target, intent(inout) :: y0
    end function FEXPRKStepReInit

    integer(c_int) function FEXPRKStepReset(mem, t, y) bind(C,name="EXPRKStepReset")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), value :: t
      type(N_Vector), optional, target, intent(inout) :: y
    end function FEXPRKStepReset

    integer(c_int) function FEXPRKStepResize(mem, y, hscale, t, resize, resize_data) &
        bind(C,name="EXPRKStepResize")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(N_Vector), optional, target, intent(inout) :: y
      real(c_double), value :: hscale
      real(c_double), value :: t
      type(c_funptr), value :: resize
      type(c_ptr), value :: resize_data
    end function FEXPRKStepResize

    integer(c_int) function FEXPRKStepEvolve(mem, tout, yout, tret, itask) &
        bind(C,name="EXPRKStepEvolve")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), value :: tout
      type(N_Vector), optional, target, intent(inout) :: yout
      real(c_double), intent(inout) :: tret(*)
      integer(c_int), value :: itask
    end function FEXPRKStepEvolve

    integer(c_int) function FEXPRKStepGetDky(mem, t, k, dky) bind(C,name="EXPRKStepGetDky")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), value :: t
      integer(c_int), value :: k
      type(N_Vector), optional, target, intent(inout) :: dky
    end function FEXPRKStepGetDky

    integer(c_int) function FEXPRKStepSetStopTime(mem, tstop) &
        bind(C,name="EXPRKStepSetStopTime")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), value :: tstop
    end function FEXPRKStepSetStopTime

    integer(c_int) function FEXPRKStepClearStopTime(mem) bind(C,name="EXPRKStepClearStopTime")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
    end function FEXPRKStepClearStopTime

    integer(c_int) function FEXPRKStepSetStepDirection(mem, direction) &
        bind(C,name="EXPRKStepSetStepDirection")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), value :: direction
    end function FEXPRKStepSetStepDirection

    integer(c_int) function FEXPRKStepGetStepDirection(mem, direction) &
        bind(C,name="EXPRKStepGetStepDirection")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), intent(inout) :: direction(*)
    end function FEXPRKStepGetStepDirection

    integer(c_int) function FEXPRKStepSetUserData(mem, user_data) &
        bind(C,name="EXPRKStepSetUserData")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(c_ptr), value :: user_data
    end function FEXPRKStepSetUserData

    integer(c_int) function FEXPRKStepGetUserData(mem, user_data) &
        bind(C,name="EXPRKStepGetUserData")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(c_ptr), intent(inout) :: user_data
    end function FEXPRKStepGetUserData

    integer(c_int) function FEXPRKStepSetPostprocessStepFn(mem, process) &
        bind(C,name="EXPRKStepSetPostprocessStepFn")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(c_funptr), value :: process
    end function FEXPRKStepSetPostprocessStepFn

    integer(c_int) function FEXPRKStepSetPostprocessStageFn(mem, process) &
        bind(C,name="EXPRKStepSetPostprocessStageFn")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(c_funptr), value :: process
    end function FEXPRKStepSetPostprocessStageFn

    integer(c_int) function FEXPRKStepSetPreStepFn(mem, hook) &
        bind(C,name="EXPRKStepSetPreStepFn")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(c_funptr), value :: hook
    end function FEXPRKStepSetPreStepFn

    integer(c_int) function FEXPRKStepSetPostStepFn(mem, hook) &
        bind(C,name="EXPRKStepSetPostStepFn")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(c_funptr), value :: hook
    end function FEXPRKStepSetPostStepFn

    integer(c_int) function FEXPRKStepSetPreRhsFn(mem, hook) &
        bind(C,name="EXPRKStepSetPreRhsFn")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(c_funptr), value :: hook
    end function FEXPRKStepSetPreRhsFn

    integer(c_int) function FEXPRKStepSetConstraints(mem, constraints) &
        bind(C,name="EXPRKStepSetConstraints")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(N_Vector), optional, target, intent(inout) :: constraints
    end function FEXPRKStepSetConstraints

    integer(c_int) function FEXPRKStepSStolerances(mem, rtol, atol) &
        bind(C,name="EXPRKStepSStolerances")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), value :: rtol
      real(c_double), value :: atol
    end function FEXPRKStepSStolerances

    integer(c_int) function FEXPRKStepSVtolerances(mem, rtol, atol) &
        bind(C,name="EXPRKStepSVtolerances")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), value :: rtol
      type(N_Vector), optional, target, intent(inout) :: atol
    end function FEXPRKStepSVtolerances

    integer(c_int) function FEXPRKStepWFtolerances(mem, weights) &
        bind(C,name="EXPRKStepWFtolerances")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(c_funptr), value :: weights
    end function FEXPRKStepWFtolerances

    integer(c_int) function FEXPRKStepSetDefaults(mem) bind(C,name="EXPRKStepSetDefaults")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
    end function FEXPRKStepSetDefaults

    integer(c_int) function FEXPRKStepSetOrder(mem, order) bind(C,name="EXPRKStepSetOrder")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: order
    end function FEXPRKStepSetOrder

    integer(c_int) function FEXPRKStepSetTables(mem, q, p, implicit_table, explicit_table) &
        bind(C,name="EXPRKStepSetTables")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: q
      integer(c_int), value :: p
      type(c_ptr), value :: implicit_table
      type(c_ptr), value :: explicit_table
    end function FEXPRKStepSetTables

    integer(c_int) function FEXPRKStepSetTableNum(mem, implicit_table, explicit_table) &
        bind(C,name="EXPRKStepSetTableNum")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: implicit_table
      integer(c_int), value :: explicit_table
    end function FEXPRKStepSetTableNum

    integer(c_int) function FEXPRKStepSetExplicit(mem) bind(C,name="EXPRKStepSetExplicit")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
    end function FEXPRKStepSetExplicit

    integer(c_int) function FEXPRKStepSetImplicit(mem) bind(C,name="EXPRKStepSetImplicit")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
    end function FEXPRKStepSetImplicit

    integer(c_int) function FEXPRKStepSetImEx(mem) bind(C,name="EXPRKStepSetImEx")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
    end function FEXPRKStepSetImEx

    integer(c_int) function FEXPRKStepSetFixedStep(mem, h) &
        bind(C,name="EXPRKStepSetFixedStep")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), value :: h
    end function FEXPRKStepSetFixedStep

    integer(c_int) function FEXPRKStepSetInitStep(mem, h) bind(C,name="EXPRKStepSetInitStep")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), value :: h
    end function FEXPRKStepSetInitStep

    integer(c_int) function FEXPRKStepSetMinStep(mem, h) bind(C,name="EXPRKStepSetMinStep")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), value :: h
    end function FEXPRKStepSetMinStep

    integer(c_int) function FEXPRKStepSetMaxStep(mem, h) bind(C,name="EXPRKStepSetMaxStep")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), value :: h
    end function FEXPRKStepSetMaxStep

    integer(c_int) function FEXPRKStepSetMaxNumSteps(mem, count) &
        bind(C,name="EXPRKStepSetMaxNumSteps")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), value :: count
    end function FEXPRKStepSetMaxNumSteps

    integer(c_int) function FEXPRKStepSetMaxErrTestFails(mem, count) &
        bind(C,name="EXPRKStepSetMaxErrTestFails")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: count
    end function FEXPRKStepSetMaxErrTestFails

    integer(c_int) function FEXPRKStepSetMaxConvFails(mem, count) &
        bind(C,name="EXPRKStepSetMaxConvFails")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: count
    end function FEXPRKStepSetMaxConvFails

    integer(c_int) function FEXPRKStepSetMaxNumConstrFails(mem, count) &
        bind(C,name="EXPRKStepSetMaxNumConstrFails")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: count
    end function FEXPRKStepSetMaxNumConstrFails

    integer(c_int) function FEXPRKStepSetStabilityFn(mem, limit, data) &
        bind(C,name="EXPRKStepSetStabilityFn")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(c_funptr), value :: limit
      type(c_ptr), value :: data
    end function FEXPRKStepSetStabilityFn

    integer(c_int) function FEXPRKStepSetCFLFraction(mem, fraction) &
        bind(C,name="EXPRKStepSetCFLFraction")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), value :: fraction
    end function FEXPRKStepSetCFLFraction

    integer(c_int) function FEXPRKStepSetSafetyFactor(mem, safety) &
        bind(C,name="EXPRKStepSetSafetyFactor")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), value :: safety
    end function FEXPRKStepSetSafetyFactor

    integer(c_int) function FEXPRKStepSetErrorBias(mem, bias) &
        bind(C,name="EXPRKStepSetErrorBias")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), value :: bias
    end function FEXPRKStepSetErrorBias

    integer(c_int) function FEXPRKStepSetMaxGrowth(mem, ratio) &
        bind(C,name="EXPRKStepSetMaxGrowth")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), value :: ratio
    end function FEXPRKStepSetMaxGrowth

    integer(c_int) function FEXPRKStepSetMaxFirstGrowth(mem, ratio) &
        bind(C,name="EXPRKStepSetMaxFirstGrowth")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), value :: ratio
    end function FEXPRKStepSetMaxFirstGrowth

    integer(c_int) function FEXPRKStepSetMinReduction(mem, ratio) &
        bind(C,name="EXPRKStepSetMinReduction")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), value :: ratio
    end function FEXPRKStepSetMinReduction

    integer(c_int) function FEXPRKStepSetMaxEFailGrowth(mem, ratio) &
        bind(C,name="EXPRKStepSetMaxEFailGrowth")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), value :: ratio
    end function FEXPRKStepSetMaxEFailGrowth

    integer(c_int) function FEXPRKStepSetSmallNumEFails(mem, count) &
        bind(C,name="EXPRKStepSetSmallNumEFails")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: count
    end function FEXPRKStepSetSmallNumEFails

    integer(c_int) function FEXPRKStepSetMaxCFailGrowth(mem, ratio) &
        bind(C,name="EXPRKStepSetMaxCFailGrowth")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), value :: ratio
    end function FEXPRKStepSetMaxCFailGrowth

    integer(c_int) function FEXPRKStepSetFixedStepBounds(mem, lower, upper) &
        bind(C,name="EXPRKStepSetFixedStepBounds")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), value :: lower
      real(c_double), value :: upper
    end function FEXPRKStepSetFixedStepBounds

    integer(c_int) function FEXPRKStepSetAdaptivityMethod(mem, method, use_defaults, &
        use_method_order, gains) bind(C,name="EXPRKStepSetAdaptivityMethod")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: method
      integer(c_int), value :: use_defaults
      integer(c_int), value :: use_method_order
      real(c_double), intent(inout) :: gains(3)
    end function FEXPRKStepSetAdaptivityMethod

    integer(c_int) function FEXPRKStepSetAdaptivityAdjustment(mem, adjust) &
        bind(C,name="EXPRKStepSetAdaptivityAdjustment")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: adjust
    end function FEXPRKStepSetAdaptivityAdjustment

    integer(c_int) function FEXPRKStepSetAdaptivityFn(mem, propose, data) &
        bind(C,name="EXPRKStepSetAdaptivityFn")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(c_funptr), value :: propose
      type(c_ptr), value :: data
    end function FEXPRKStepSetAdaptivityFn

#if RELEASE >= 607
    integer(c_int) function FEXPRKStepSetAdaptController(mem, controller) &
        bind(C,name="EXPRKStepSetAdaptController")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(SUNAdaptController), optional, target, intent(inout) :: controller
    end function FEXPRKStepSetAdaptController
#endif

    integer(c_int) function FEXPRKStepSetLinearSolver(mem, solver, matrix) &
        bind(C,name="EXPRKStepSetLinearSolver")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(SUNLinearSolver), optional, target, intent(inout) :: solver
      type(SUNMatrix), optional, target, intent(inout) :: matrix
    end function FEXPRKStepSetLinearSolver

    integer(c_int) function FEXPRKStepSetJacFn(mem, jac) bind(C,name="EXPRKStepSetJacFn")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(c_funptr), value :: jac
    end function FEXPRKStepSetJacFn

    integer(c_int) function FEXPRKStepSetLinSysFn(mem, linsys) &
        bind(C,name="EXPRKStepSetLinSysFn")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(c_funptr), value :: linsys
    end function FEXPRKStepSetLinSysFn

    integer(c_int) function FEXPRKStepSetJacTimes(mem, setup, times) &
        bind(C,name="EXPRKStepSetJacTimes")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(c_funptr), value :: setup
      type(c_funptr), value :: times
    end function FEXPRKStepSetJacTimes

    integer(c_int) function FEXPRKStepSetJacTimesRhsFn(mem, rhs) &
        bind(C,name="EXPRKStepSetJacTimesRhsFn")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(c_funptr), value :: rhs
    end function FEXPRKStepSetJacTimesRhsFn

    integer(c_int) function FEXPRKStepSetPreconditioner(mem, setup, solve) &
        bind(C,name="EXPRKStepSetPreconditioner")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(c_funptr), value :: setup
      type(c_funptr), value :: solve
    end function FEXPRKStepSetPreconditioner

    integer(c_int) function FEXPRKStepSetLinear(mem, time_dependent) &
        bind(C,name="EXPRKStepSetLinear")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: time_dependent
    end function FEXPRKStepSetLinear

    integer(c_int) function FEXPRKStepSetNonlinear(mem) bind(C,name="EXPRKStepSetNonlinear")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
    end function FEXPRKStepSetNonlinear

    integer(c_int) function FEXPRKStepSetJacEvalFrequency(mem, steps) &
        bind(C,name="EXPRKStepSetJacEvalFrequency")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), value :: steps
    end function FEXPRKStepSetJacEvalFrequency

    integer(c_int) function FEXPRKStepGetCurrentGamma(mem, gamma) &
        bind(C,name="EXPRKStepGetCurrentGamma")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), intent(inout) :: gamma(*)
    end function FEXPRKStepGetCurrentGamma

    integer(c_int) function FEXPRKStepGetNonlinearSystemData(mem, t, zpred, z, fi, gamma, &
        sdata, user_data) bind(C,name="EXPRKStepGetNonlinearSystemData")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), intent(inout) :: t(*)
      type(c_ptr), value :: zpred
      type(c_ptr), value :: z
      type(c_ptr), value :: fi
      real(c_double), intent(inout) :: gamma(*)
      type(c_ptr), value :: sdata
      type(c_ptr), intent(inout) :: user_data
    end function FEXPRKStepGetNonlinearSystemData

    integer(c_int) function FEXPRKStepGetJac(mem, jac) bind(C,name="EXPRKStepGetJac")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(c_ptr), intent(inout) :: jac
    end function FEXPRKStepGetJac

    integer(c_int) function FEXPRKStepGetJacTime(mem, t) bind(C,name="EXPRKStepGetJacTime")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), intent(inout) :: t(*)
    end function FEXPRKStepGetJacTime

    integer(c_int) function FEXPRKStepGetJacNumSteps(mem, step) &
        bind(C,name="EXPRKStepGetJacNumSteps")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: step(*)
    end function FEXPRKStepGetJacNumSteps

    integer(c_int) function FEXPRKStepSetMassLinearSolver(mem, solver, M, time_dependent) &
        bind(C,name="EXPRKStepSetMassLinearSolver")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(SUNLinearSolver), optional, target, intent(inout) :: solver
      type(SUNMatrix), optional, target, intent(inout) :: M
      integer(c_int), value :: time_dependent
    end function FEXPRKStepSetMassLinearSolver

    integer(c_int) function FEXPRKStepSetMassFn(mem, mass) bind(C,name="EXPRKStepSetMassFn")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(c_funptr), value :: mass
    end function FEXPRKStepSetMassFn

    integer(c_int) function FEXPRKStepSetMassTimes(mem, setup, times, data) &
        bind(C,name="EXPRKStepSetMassTimes")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(c_funptr), value :: setup
      type(c_funptr), value :: times
      type(c_ptr), value :: data
    end function FEXPRKStepSetMassTimes

    integer(c_int) function FEXPRKStepSetMassPreconditioner(mem, setup, solve) &
        bind(C,name="EXPRKStepSetMassPreconditioner")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(c_funptr), value :: setup
      type(c_funptr), value :: solve
    end function FEXPRKStepSetMassPreconditioner

    integer(c_int) function FEXPRKStepGetCurrentMassMatrix(mem, M) &
        bind(C,name="EXPRKStepGetCurrentMassMatrix")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(c_ptr), intent(inout) :: M
    end function FEXPRKStepGetCurrentMassMatrix

    integer(c_int) function FEXPRKStepRootInit(mem, count, g) bind(C,name="EXPRKStepRootInit")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: count
      type(c_funptr), value :: g
    end function FEXPRKStepRootInit

    integer(c_int) function FEXPRKStepSetRootDirection(mem, directions) &
        bind(C,name="EXPRKStepSetRootDirection")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), intent(inout) :: directions(*)
    end function FEXPRKStepSetRootDirection

    integer(c_int) function FEXPRKStepGetRootInfo(mem, found) &
        bind(C,name="EXPRKStepGetRootInfo")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), intent(inout) :: found(*)
    end function FEXPRKStepGetRootInfo

    integer(c_int) function FEXPRKStepGetCurrentTime(mem, t) &
        bind(C,name="EXPRKStepGetCurrentTime")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), intent(inout) :: t(*)
    end function FEXPRKStepGetCurrentTime

    integer(c_int) function FEXPRKStepGetCurrentState(mem, y) &
        bind(C,name="EXPRKStepGetCurrentState")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(c_ptr), value :: y
    end function FEXPRKStepGetCurrentState

    integer(c_int) function FEXPRKStepGetLastTime(mem, t) bind(C,name="EXPRKStepGetLastTime")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), intent(inout) :: t(*)
    end function FEXPRKStepGetLastTime

    integer(c_int) function FEXPRKStepGetLastState(mem, y) &
        bind(C,name="EXPRKStepGetLastState")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(c_ptr), value :: y
    end function FEXPRKStepGetLastState

    integer(c_int) function FEXPRKStepGetStageIndex(mem, stage, num_stages) &
        bind(C,name="EXPRKStepGetStageIndex")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), intent(inout) :: stage(*)
      integer(c_int), intent(inout) :: num_stages(*)
    end function FEXPRKStepGetStageIndex

    integer(c_int) function FEXPRKStepGetActualInitStep(mem, h) &
        bind(C,name="EXPRKStepGetActualInitStep")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), intent(inout) :: h(*)
    end function FEXPRKStepGetActualInitStep

    integer(c_int) function FEXPRKStepGetLastStep(mem, h) bind(C,name="EXPRKStepGetLastStep")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), intent(inout) :: h(*)
    end function FEXPRKStepGetLastStep

    integer(c_int) function FEXPRKStepGetCurrentStep(mem, h) &
        bind(C,name="EXPRKStepGetCurrentStep")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), intent(inout) :: h(*)
    end function FEXPRKStepGetCurrentStep

    integer(c_int) function FEXPRKStepGetErrWeights(mem, weights) &
        bind(C,name="EXPRKStepGetErrWeights")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(N_Vector), optional, target, intent(inout) :: weights
    end function FEXPRKStepGetErrWeights

    integer(c_int) function FEXPRKStepGetResWeights(mem, weights) &
        bind(C,name="EXPRKStepGetResWeights")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(N_Vector), optional, target, intent(inout) :: weights
    end function FEXPRKStepGetResWeights

    integer(c_int) function FEXPRKStepGetEstLocalErrors(mem, errors) &
        bind(C,name="EXPRKStepGetEstLocalErrors")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(N_Vector), optional, target, intent(inout) :: errors
    end function FEXPRKStepGetEstLocalErrors

    integer(c_int) function FEXPRKStepGetTolScaleFactor(mem, factor) &
        bind(C,name="EXPRKStepGetTolScaleFactor")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), intent(inout) :: factor(*)
    end function FEXPRKStepGetTolScaleFactor

#if RELEASE >= 702
    integer(c_int) function FEXPRKStepSetAccumulatedErrorType(mem, type) &
        bind(C,name="EXPRKStepSetAccumulatedErrorType")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: type
    end function FEXPRKStepSetAccumulatedErrorType

    integer(c_int) function FEXPRKStepResetAccumulatedError(mem) &
        bind(C,name="EXPRKStepResetAccumulatedError")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
    end function FEXPRKStepResetAccumulatedError

    integer(c_int) function FEXPRKStepGetAccumulatedError(mem, error) &
        bind(C,name="EXPRKStepGetAccumulatedError")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), intent(inout) :: error(*)
    end function FEXPRKStepGetAccumulatedError
#endif

    integer(c_int) function FEXPRKStepGetNumSteps(mem, count) &
        bind(C,name="EXPRKStepGetNumSteps")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepGetNumSteps

    integer(c_int) function FEXPRKStepGetNumStepAttempts(mem, count) &
        bind(C,name="EXPRKStepGetNumStepAttempts")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepGetNumStepAttempts

    integer(c_int) function FEXPRKStepGetNumExpSteps(mem, count) &
        bind(C,name="EXPRKStepGetNumExpSteps")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepGetNumExpSteps

    integer(c_int) function FEXPRKStepGetNumAccSteps(mem, count) &
        bind(C,name="EXPRKStepGetNumAccSteps")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepGetNumAccSteps

    integer(c_int) function FEXPRKStepGetNumErrTestFails(mem, count) &
        bind(C,name="EXPRKStepGetNumErrTestFails")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepGetNumErrTestFails

    integer(c_int) function FEXPRKStepGetNumStepSolveFails(mem, count) &
        bind(C,name="EXPRKStepGetNumStepSolveFails")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepGetNumStepSolveFails

    integer(c_int) function FEXPRKStepGetNumConstrFails(mem, count) &
        bind(C,name="EXPRKStepGetNumConstrFails")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepGetNumConstrFails

    integer(c_int) function FEXPRKStepGetNumRhsEvals(mem, fe_count, fi_count) &
        bind(C,name="EXPRKStepGetNumRhsEvals")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: fe_count(*)
      integer(c_long), intent(inout) :: fi_count(*)
    end function FEXPRKStepGetNumRhsEvals

    integer(c_int) function FEXPRKStepGetNumPartitionRhsEvals(mem, partition, count) &
        bind(C,name="EXPRKStepGetNumPartitionRhsEvals")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: partition
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepGetNumPartitionRhsEvals

    integer(c_int) function FEXPRKStepGetNumGEvals(mem, count) &
        bind(C,name="EXPRKStepGetNumGEvals")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepGetNumGEvals

    integer(c_int) function FEXPRKStepGetNumLinSolvSetups(mem, count) &
        bind(C,name="EXPRKStepGetNumLinSolvSetups")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepGetNumLinSolvSetups

    integer(c_int) function FEXPRKStepGetNumJacEvals(mem, count) &
        bind(C,name="EXPRKStepGetNumJacEvals")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepGetNumJacEvals

    integer(c_int) function FEXPRKStepGetNumPrecEvals(mem, count) &
        bind(C,name="EXPRKStepGetNumPrecEvals")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepGetNumPrecEvals

    integer(c_int) function FEXPRKStepGetNumPrecSolves(mem, count) &
        bind(C,name="EXPRKStepGetNumPrecSolves")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepGetNumPrecSolves

    integer(c_int) function FEXPRKStepGetNumLinIters(mem, count) &
        bind(C,name="EXPRKStepGetNumLinIters")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepGetNumLinIters

    integer(c_int) function FEXPRKStepGetNumLinConvFails(mem, count) &
        bind(C,name="EXPRKStepGetNumLinConvFails")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepGetNumLinConvFails

    integer(c_int) function FEXPRKStepGetNumJTSetupEvals(mem, count) &
        bind(C,name="EXPRKStepGetNumJTSetupEvals")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepGetNumJTSetupEvals

    integer(c_int) function FEXPRKStepGetNumJtimesEvals(mem, count) &
        bind(C,name="EXPRKStepGetNumJtimesEvals")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepGetNumJtimesEvals

    integer(c_int) function FEXPRKStepGetNumLinRhsEvals(mem, count) &
        bind(C,name="EXPRKStepGetNumLinRhsEvals")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepGetNumLinRhsEvals

    integer(c_int) function FEXPRKStepGetLastLinFlag(mem, flag) &
        bind(C,name="EXPRKStepGetLastLinFlag")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: flag(*)
    end function FEXPRKStepGetLastLinFlag

    integer(c_int) function FEXPRKStepGetNumMassSetups(mem, count) &
        bind(C,name="EXPRKStepGetNumMassSetups")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepGetNumMassSetups

    integer(c_int) function FEXPRKStepGetNumMassMultSetups(mem, count) &
        bind(C,name="EXPRKStepGetNumMassMultSetups")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepGetNumMassMultSetups

    integer(c_int) function FEXPRKStepGetNumMassMult(mem, count) &
        bind(C,name="EXPRKStepGetNumMassMult")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepGetNumMassMult

    integer(c_int) function FEXPRKStepGetNumMassSolves(mem, count) &
        bind(C,name="EXPRKStepGetNumMassSolves")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepGetNumMassSolves

    integer(c_int) function FEXPRKStepGetNumMassPrecEvals(mem, count) &
        bind(C,name="EXPRKStepGetNumMassPrecEvals")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepGetNumMassPrecEvals

    integer(c_int) function FEXPRKStepGetNumMassPrecSolves(mem, count) &
        bind(C,name="EXPRKStepGetNumMassPrecSolves")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepGetNumMassPrecSolves

    integer(c_int) function FEXPRKStepGetNumMassIters(mem, count) &
        bind(C,name="EXPRKStepGetNumMassIters")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepGetNumMassIters

    integer(c_int) function FEXPRKStepGetNumMassConvFails(mem, count) &
        bind(C,name="EXPRKStepGetNumMassConvFails")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepGetNumMassConvFails

    integer(c_int) function FEXPRKStepGetNumMTSetups(mem, count) &
        bind(C,name="EXPRKStepGetNumMTSetups")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepGetNumMTSetups

    integer(c_int) function FEXPRKStepGetLastMassFlag(mem, flag) &
        bind(C,name="EXPRKStepGetLastMassFlag")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: flag(*)
    end function FEXPRKStepGetLastMassFlag

    integer(c_int) function FEXPRKStepGetStepStats(mem, steps, h_first, h_last, h_next, t) &
        bind(C,name="EXPRKStepGetStepStats")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: steps(*)
      real(c_double), intent(inout) :: h_first(*)
      real(c_double), intent(inout) :: h_last(*)
      real(c_double), intent(inout) :: h_next(*)
      real(c_double), intent(inout) :: t(*)
    end function FEXPRKStepGetStepStats

    integer(c_int) function FEXPRKStepGetTimestepperStats(mem, exp_steps, acc_steps, attempts, &
        fe_count, fi_count, setups, error_fails) bind(C,name="EXPRKStepGetTimestepperStats")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: exp_steps(*)
      integer(c_long), intent(inout) :: acc_steps(*)
      integer(c_long), intent(inout) :: attempts(*)
      integer(c_long), intent(inout) :: fe_count(*)
      integer(c_long), intent(inout) :: fi_count(*)
      integer(c_long), intent(inout) :: setups(*)
      integer(c_long), intent(inout) :: error_fails(*)
    end function FEXPRKStepGetTimestepperStats

    integer(c_int) function FEXPRKStepGetWorkSpace(mem, reals, integers) &
        bind(C,name="EXPRKStepGetWorkSpace")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: reals(*)
      integer(c_long), intent(inout) :: integers(*)
    end function FEXPRKStepGetWorkSpace

    integer(c_int) function FEXPRKStepGetLinWorkSpace(mem, reals, integers) &
        bind(C,name="EXPRKStepGetLinWorkSpace")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: reals(*)
      integer(c_long), intent(inout) :: integers(*)
    end function FEXPRKStepGetLinWorkSpace

    integer(c_int) function FEXPRKStepGetMassWorkSpace(mem, reals, integers) &
        bind(C,name="EXPRKStepGetMassWorkSpace")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: reals(*)
      integer(c_long), intent(inout) :: integers(*)
    end function FEXPRKStepGetMassWorkSpace

    integer(c_int) function FEXPRKStepSetErrHandlerFn(mem, handler, data) &
        bind(C,name="EXPRKStepSetErrHandlerFn")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(c_funptr), value :: handler
      type(c_ptr), value :: data
    end function FEXPRKStepSetErrHandlerFn

    integer(c_int) function FEXPRKStepSetErrFile(mem, file) bind(C,name="EXPRKStepSetErrFile")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(c_ptr), value :: file
    end function FEXPRKStepSetErrFile

    integer(c_int) function FEXPRKStepPrintAllStats(mem, file, format) &
        bind(C,name="EXPRKStepPrintAllStats")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(c_ptr), value :: file
      integer(c_int), value :: format
    end function FEXPRKStepPrintAllStats

    integer(c_int) function FEXPRKStepWriteParameters(mem, file) &
        bind(C,name="EXPRKStepWriteParameters")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(c_ptr), value :: file
    end function FEXPRKStepWriteParameters

    subroutine FEXPRKStepPrintMem(mem, file) bind(C,name="EXPRKStepPrintMem")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(c_ptr), value :: file
    end subroutine FEXPRKStepPrintMem

#if EXPRK_HAVE_MRISTEP_INNER_STEPPER
    integer(c_int) function FEXPRKStepCreateMRIStepInnerStepper(mem, stepper) &
        bind(C,name="EXPRKStepCreateMRIStepInnerStepper")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(c_ptr), intent(inout) :: stepper
    end function FEXPRKStepCreateMRIStepInnerStepper
#endif

#if RELEASE >= 702
    integer(c_int) function FEXPRKStepCreateSUNStepper(mem, stepper) &
        bind(C,name="EXPRKStepCreateSUNStepper")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(c_ptr), intent(inout) :: stepper
    end function FEXPRKStepCreateSUNStepper
#endif

    integer(c_int) function FEXPRKStepSetNonlinearSolver(mem, solver) &
        bind(C,name="EXPRKStepSetNonlinearSolver")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(SUNNonlinearSolver), optional, target, intent(inout) :: solver
    end function FEXPRKStepSetNonlinearSolver

    integer(c_int) function FEXPRKStepSetNlsRhsFn(mem, rhs) &
        bind(C,name="EXPRKStepSetNlsRhsFn")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(c_funptr), value :: rhs
    end function FEXPRKStepSetNlsRhsFn

    integer(c_int) function FEXPRKStepSetDeduceImplicitRhs(mem, on) &
        bind(C,name="EXPRKStepSetDeduceImplicitRhs")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: on
    end function FEXPRKStepSetDeduceImplicitRhs

    integer(c_int) function FEXPRKStepSetAutonomous(mem, on) &
        bind(C,name="EXPRKStepSetAutonomous")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: on
    end function FEXPRKStepSetAutonomous

    integer(c_int) function FEXPRKStepSetNonlinCRDown(mem, value) &
        bind(C,name="EXPRKStepSetNonlinCRDown")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), value :: value
    end function FEXPRKStepSetNonlinCRDown

    integer(c_int) function FEXPRKStepSetNonlinRDiv(mem, value) &
        bind(C,name="EXPRKStepSetNonlinRDiv")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), value :: value
    end function FEXPRKStepSetNonlinRDiv

    integer(c_int) function FEXPRKStepSetNonlinConvCoef(mem, value) &
        bind(C,name="EXPRKStepSetNonlinConvCoef")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), value :: value
    end function FEXPRKStepSetNonlinConvCoef

    integer(c_int) function FEXPRKStepSetMaxNonlinIters(mem, value) &
        bind(C,name="EXPRKStepSetMaxNonlinIters")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: value
    end function FEXPRKStepSetMaxNonlinIters

    integer(c_int) function FEXPRKStepSetPredictorMethod(mem, value) &
        bind(C,name="EXPRKStepSetPredictorMethod")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: value
    end function FEXPRKStepSetPredictorMethod

    integer(c_int) function FEXPRKStepSetStagePredictFn(mem, predict) &
        bind(C,name="EXPRKStepSetStagePredictFn")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(c_funptr), value :: predict
    end function FEXPRKStepSetStagePredictFn

    integer(c_int) function FEXPRKStepSetLinearSolutionScaling(mem, on) &
        bind(C,name="EXPRKStepSetLinearSolutionScaling")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: on
    end function FEXPRKStepSetLinearSolutionScaling

    integer(c_int) function FEXPRKStepSetDeltaGammaMax(mem, value) &
        bind(C,name="EXPRKStepSetDeltaGammaMax")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), value :: value
    end function FEXPRKStepSetDeltaGammaMax

    integer(c_int) function FEXPRKStepSetLSetupFrequency(mem, value) &
        bind(C,name="EXPRKStepSetLSetupFrequency")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: value
    end function FEXPRKStepSetLSetupFrequency

    integer(c_int) function FEXPRKStepSetEpsLin(mem, value) bind(C,name="EXPRKStepSetEpsLin")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), value :: value
    end function FEXPRKStepSetEpsLin

    integer(c_int) function FEXPRKStepSetMassEpsLin(mem, value) &
        bind(C,name="EXPRKStepSetMassEpsLin")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), value :: value
    end function FEXPRKStepSetMassEpsLin

    integer(c_int) function FEXPRKStepSetLSNormFactor(mem, value) &
        bind(C,name="EXPRKStepSetLSNormFactor")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), value :: value
    end function FEXPRKStepSetLSNormFactor

    integer(c_int) function FEXPRKStepSetMassLSNormFactor(mem, value) &
        bind(C,name="EXPRKStepSetMassLSNormFactor")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), value :: value
    end function FEXPRKStepSetMassLSNormFactor

    integer(c_int) function FEXPRKStepResStolerance(mem, value) &
        bind(C,name="EXPRKStepResStolerance")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), value :: value
    end function FEXPRKStepResStolerance

    integer(c_int) function FEXPRKStepResVtolerance(mem, value) &
        bind(C,name="EXPRKStepResVtolerance")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(N_Vector), optional, target, intent(inout) :: value
    end function FEXPRKStepResVtolerance

    integer(c_int) function FEXPRKStepResFtolerance(mem, weights) &
        bind(C,name="EXPRKStepResFtolerance")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(c_funptr), value :: weights
    end function FEXPRKStepResFtolerance

    integer(c_int) function FEXPRKStepSetInterpolantType(mem, value) &
        bind(C,name="EXPRKStepSetInterpolantType")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: value
    end function FEXPRKStepSetInterpolantType

    integer(c_int) function FEXPRKStepSetInterpolantDegree(mem, value) &
        bind(C,name="EXPRKStepSetInterpolantDegree")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: value
    end function FEXPRKStepSetInterpolantDegree

    integer(c_int) function FEXPRKStepSetDenseOrder(mem, value) &
        bind(C,name="EXPRKStepSetDenseOrder")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: value
    end function FEXPRKStepSetDenseOrder

    integer(c_int) function FEXPRKStepSetInterpolateStopTime(mem, on) &
        bind(C,name="EXPRKStepSetInterpolateStopTime")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: on
    end function FEXPRKStepSetInterpolateStopTime

    integer(c_int) function FEXPRKStepSetMaxHnilWarns(mem, value) &
        bind(C,name="EXPRKStepSetMaxHnilWarns")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: value
    end function FEXPRKStepSetMaxHnilWarns

    integer(c_int) function FEXPRKStepSetNoInactiveRootWarn(mem) &
        bind(C,name="EXPRKStepSetNoInactiveRootWarn")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
    end function FEXPRKStepSetNoInactiveRootWarn

    integer(c_int) function FEXPRKStepSetDiagnostics(mem, file) &
        bind(C,name="EXPRKStepSetDiagnostics")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(c_ptr), value :: file
    end function FEXPRKStepSetDiagnostics

    integer(c_int) function FEXPRKStepSetOptimalParams(mem) &
        bind(C,name="EXPRKStepSetOptimalParams")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
    end function FEXPRKStepSetOptimalParams

    integer(c_int) function FEXPRKStepSetUseCompensatedSums(mem, on) &
        bind(C,name="EXPRKStepSetUseCompensatedSums")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: on
    end function FEXPRKStepSetUseCompensatedSums

    integer(c_int) function FEXPRKStepGetNumNonlinSolvIters(mem, count) &
        bind(C,name="EXPRKStepGetNumNonlinSolvIters")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepGetNumNonlinSolvIters

    integer(c_int) function FEXPRKStepGetNumNonlinSolvConvFails(mem, count) &
        bind(C,name="EXPRKStepGetNumNonlinSolvConvFails")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepGetNumNonlinSolvConvFails

    integer(c_int) function FEXPRKStepGetNonlinSolvStats(mem, iterations, failures) &
        bind(C,name="EXPRKStepGetNonlinSolvStats")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: iterations(*)
      integer(c_long), intent(inout) :: failures(*)
    end function FEXPRKStepGetNonlinSolvStats

    integer(c_int) function FEXPRKStepGetNumRelaxFnEvals(mem, count) &
        bind(C,name="EXPRKStepGetNumRelaxFnEvals")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepGetNumRelaxFnEvals

    integer(c_int) function FEXPRKStepGetNumRelaxJacEvals(mem, count) &
        bind(C,name="EXPRKStepGetNumRelaxJacEvals")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepGetNumRelaxJacEvals

    integer(c_int) function FEXPRKStepGetNumRelaxFails(mem, count) &
        bind(C,name="EXPRKStepGetNumRelaxFails")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepGetNumRelaxFails

    integer(c_int) function FEXPRKStepGetNumRelaxBoundFails(mem, count) &
        bind(C,name="EXPRKStepGetNumRelaxBoundFails")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepGetNumRelaxBoundFails

    integer(c_int) function FEXPRKStepGetNumRelaxSolveFails(mem, count) &
        bind(C,name="EXPRKStepGetNumRelaxSolveFails")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepGetNumRelaxSolveFails

    integer(c_int) function FEXPRKStepGetNumRelaxSolveIters(mem, count) &
        bind(C,name="EXPRKStepGetNumRelaxSolveIters")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepGetNumRelaxSolveIters

    integer(c_int) function FEXPRKStepGetCurrentButcherTables(mem, implicit_table, &
        explicit_table) bind(C,name="EXPRKStepGetCurrentButcherTables")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(c_ptr), intent(inout) :: implicit_table
      type(c_ptr), intent(inout) :: explicit_table
    end function FEXPRKStepGetCurrentButcherTables

    integer(c_int) function FEXPRKStepWriteButcher(mem, file) &
        bind(C,name="EXPRKStepWriteButcher")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(c_ptr), value :: file
    end function FEXPRKStepWriteButcher

    integer(c_int) function FEXPRKStepComputeState(mem, correction, z) &
        bind(C,name="EXPRKStepComputeState")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(N_Vector), optional, target, intent(inout) :: correction
      type(N_Vector), optional, target, intent(inout) :: z
    end function FEXPRKStepComputeState

#if RELEASE >= 606
    integer(c_int) function FEXPRKStepSetRelaxFn(mem, relax, jac) &
        bind(C,name="EXPRKStepSetRelaxFn")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(c_funptr), value :: relax
      type(c_funptr), value :: jac
    end function FEXPRKStepSetRelaxFn

    integer(c_int) function FEXPRKStepSetRelaxEtaFail(mem, value) &
        bind(C,name="EXPRKStepSetRelaxEtaFail")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), value :: value
    end function FEXPRKStepSetRelaxEtaFail

    integer(c_int) function FEXPRKStepSetRelaxLowerBound(mem, value) &
        bind(C,name="EXPRKStepSetRelaxLowerBound")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), value :: value
    end function FEXPRKStepSetRelaxLowerBound

    integer(c_int) function FEXPRKStepSetRelaxUpperBound(mem, value) &
        bind(C,name="EXPRKStepSetRelaxUpperBound")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), value :: value
    end function FEXPRKStepSetRelaxUpperBound

    integer(c_int) function FEXPRKStepSetRelaxMaxFails(mem, value) &
        bind(C,name="EXPRKStepSetRelaxMaxFails")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: value
    end function FEXPRKStepSetRelaxMaxFails

    integer(c_int) function FEXPRKStepSetRelaxMaxIters(mem, value) &
        bind(C,name="EXPRKStepSetRelaxMaxIters")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: value
    end function FEXPRKStepSetRelaxMaxIters

    integer(c_int) function FEXPRKStepSetRelaxSolver(mem, value) &
        bind(C,name="EXPRKStepSetRelaxSolver")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_int), value :: value
    end function FEXPRKStepSetRelaxSolver

    integer(c_int) function FEXPRKStepSetRelaxResTol(mem, value) &
        bind(C,name="EXPRKStepSetRelaxResTol")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), value :: value
    end function FEXPRKStepSetRelaxResTol

    integer(c_int) function FEXPRKStepSetRelaxTol(mem, rtol, atol) &
        bind(C,name="EXPRKStepSetRelaxTol")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      real(c_double), value :: rtol
      real(c_double), value :: atol
    end function FEXPRKStepSetRelaxTol
#endif

#if RELEASE >= 703
    integer(c_int) function FEXPRKStepSetAdjointCheckpointScheme(mem, scheme) &
        bind(C,name="EXPRKStepSetAdjointCheckpointScheme")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(c_ptr), value :: scheme
    end function FEXPRKStepSetAdjointCheckpointScheme

    integer(c_int) function FEXPRKStepSetAdjointCheckpointIndex(mem, index) &
        bind(C,name="EXPRKStepSetAdjointCheckpointIndex")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), value :: index
    end function FEXPRKStepSetAdjointCheckpointIndex

    integer(c_int) function FEXPRKStepCreateAdjointStepper(mem, fe, fi, t, sensitivity, ctx, &
        stepper) bind(C,name="EXPRKStepCreateAdjointStepper")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      type(c_funptr), value :: fe
      type(c_funptr), value :: fi
      real(c_double), value :: t
      type(N_Vector), optional, target, intent(inout) :: sensitivity
      type(c_ptr), value :: ctx
      type(c_ptr), intent(inout) :: stepper
    end function FEXPRKStepCreateAdjointStepper
#endif

    integer(c_int) function FEXPRKStepOwnsHandle(mem) bind(C,name="EXPRKStepOwnsHandle")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
    end function FEXPRKStepOwnsHandle

    integer(c_int) function FEXPRKStepBandPrecInit(mem, n, mu, ml) &
        bind(C,name="EXPRKStepBandPrecInit")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(index_kind), value :: n
      integer(index_kind), value :: mu
      integer(index_kind), value :: ml
    end function FEXPRKStepBandPrecInit

    integer(c_int) function FEXPRKStepBBDPrecInit(mem, nlocal, mudq, mldq, mukeep, mlkeep, &
        dqrely, gloc, cfn) bind(C,name="EXPRKStepBBDPrecInit")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(index_kind), value :: nlocal
      integer(index_kind), value :: mudq
      integer(index_kind), value :: mldq
      integer(index_kind), value :: mukeep
      integer(index_kind), value :: mlkeep
      real(c_double), value :: dqrely
      type(c_funptr), value :: gloc
      type(c_funptr), value :: cfn
    end function FEXPRKStepBBDPrecInit

    integer(c_int) function FEXPRKStepBBDPrecReInit(mem, mudq, mldq, dqrely) &
        bind(C,name="EXPRKStepBBDPrecReInit")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(index_kind), value :: mudq
      integer(index_kind), value :: mldq
      real(c_double), value :: dqrely
    end function FEXPRKStepBBDPrecReInit

    integer(c_int) function FEXPRKStepBandPrecGetNumRhsEvals(mem, count) &
        bind(C,name="EXPRKStepBandPrecGetNumRhsEvals")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepBandPrecGetNumRhsEvals

    integer(c_int) function FEXPRKStepBBDPrecGetNumGfnEvals(mem, count) &
        bind(C,name="EXPRKStepBBDPrecGetNumGfnEvals")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKStepBBDPrecGetNumGfnEvals

    integer(c_int) function FEXPRKStepBandPrecGetWorkSpace(mem, reals, integers) &
        bind(C,name="EXPRKStepBandPrecGetWorkSpace")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: reals(*)
      integer(c_long), intent(inout) :: integers(*)
    end function FEXPRKStepBandPrecGetWorkSpace

    integer(c_int) function FEXPRKStepBBDPrecGetWorkSpace(mem, reals, integers) &
        bind(C,name="EXPRKStepBBDPrecGetWorkSpace")
      import
      implicit none (type, external)
      type(c_ptr), value :: mem
      integer(c_long), intent(inout) :: reals(*)
      integer(c_long), intent(inout) :: integers(*)
    end function FEXPRKStepBBDPrecGetWorkSpace

    type(c_ptr) function FEXPRKPhiCreate(like, ctx) bind(C,name="EXPRKPhiCreate")
      import
      implicit none (type, external)
      type(N_Vector), optional, target, intent(inout) :: like
      type(c_ptr), value :: ctx
    end function FEXPRKPhiCreate

    subroutine FEXPRKPhiFree(phi) bind(C,name="EXPRKPhiFree")
      import
      implicit none (type, external)
      type(c_ptr), intent(inout) :: phi
    end subroutine FEXPRKPhiFree

    integer(c_int) function FEXPRKPhiApply(phi, h, p, v, num_nodes, rho, w) &
        bind(C,name="EXPRKPhiApply")
      import
      implicit none (type, external)
      type(c_ptr), value :: phi
      real(c_double), value :: h
      integer(c_int), value :: p
      type(c_ptr), value :: v
      integer(c_int), value :: num_nodes
      real(c_double), intent(in) :: rho(*)
      type(c_ptr), value :: w
    end function FEXPRKPhiApply

    integer(c_int) function FEXPRKPhiPropagate(phi, h, v, num_nodes, rho, w) &
        bind(C,name="EXPRKPhiPropagate")
      import
      implicit none (type, external)
      type(c_ptr), value :: phi
      real(c_double), value :: h
      type(N_Vector), optional, target, intent(inout) :: v
      integer(c_int), value :: num_nodes
      real(c_double), intent(in) :: rho(*)
      type(c_ptr), value :: w
    end function FEXPRKPhiPropagate

    integer(c_int) function FEXPRKPhiPropagateColumns(phi, h, num_columns, v, num_nodes, rho, &
        w) bind(C,name="EXPRKPhiPropagateColumns")
      import
      implicit none (type, external)
      type(c_ptr), value :: phi
      real(c_double), value :: h
      integer(c_int), value :: num_columns
      type(c_ptr), value :: v
      integer(c_int), value :: num_nodes
      real(c_double), intent(in) :: rho(*)
      type(c_ptr), value :: w
    end function FEXPRKPhiPropagateColumns

    integer(c_int) function FEXPRKPhiSetTolerance(phi, tol, weights) &
        bind(C,name="EXPRKPhiSetTolerance")
      import
      implicit none (type, external)
      type(c_ptr), value :: phi
      real(c_double), value :: tol
      type(N_Vector), optional, target, intent(inout) :: weights
    end function FEXPRKPhiSetTolerance

    integer(c_int) function FEXPRKPhiSetMatrix(phi, A) bind(C,name="EXPRKPhiSetMatrix")
      import
      implicit none (type, external)
      type(c_ptr), value :: phi
      type(SUNMatrix), optional, target, intent(inout) :: A
    end function FEXPRKPhiSetMatrix

    integer(c_int) function FEXPRKPhiSetComplexMatrix(phi, re, im) &
        bind(C,name="EXPRKPhiSetComplexMatrix")
      import
      implicit none (type, external)
      type(c_ptr), value :: phi
      type(SUNMatrix), optional, target, intent(inout) :: re
      type(SUNMatrix), optional, target, intent(inout) :: im
    end function FEXPRKPhiSetComplexMatrix

    integer(c_int) function FEXPRKPhiSetOperator(phi, times, data) &
        bind(C,name="EXPRKPhiSetOperator")
      import
      implicit none (type, external)
      type(c_ptr), value :: phi
      type(c_funptr), value :: times
      type(c_ptr), value :: data
    end function FEXPRKPhiSetOperator

    integer(c_int) function FEXPRKPhiSetDiagonal(phi, d) bind(C,name="EXPRKPhiSetDiagonal")
      import
      implicit none (type, external)
      type(c_ptr), value :: phi
      type(N_Vector), optional, target, intent(inout) :: d
    end function FEXPRKPhiSetDiagonal

    integer(c_int) function FEXPRKPhiSetComplexDiagonal(phi, d) &
        bind(C,name="EXPRKPhiSetComplexDiagonal")
      import
      implicit none (type, external)
      type(c_ptr), value :: phi
      type(N_Vector), optional, target, intent(inout) :: d
    end function FEXPRKPhiSetComplexDiagonal

    integer(c_int) function FEXPRKPhiSetBlocks(phi, block_size, blocks, layout) &
        bind(C,name="EXPRKPhiSetBlocks")
      import
      implicit none (type, external)
      type(c_ptr), value :: phi
      integer(c_int), value :: block_size
      real(c_double), intent(in) :: blocks(*)
      integer(c_int), value :: layout
    end function FEXPRKPhiSetBlocks

    integer(c_int) function FEXPRKPhiSetComplexBlocks(phi, block_size, blocks, layout) &
        bind(C,name="EXPRKPhiSetComplexBlocks")
      import
      implicit none (type, external)
      type(c_ptr), value :: phi
      integer(c_int), value :: block_size
      real(c_double), intent(in) :: blocks(*)
      integer(c_int), value :: layout
    end function FEXPRKPhiSetComplexBlocks

    integer(c_int) function FEXPRKPhiSetGrid(phi, num_axes, axes, num_species, species, &
        layout) bind(C,name="EXPRKPhiSetGrid")
      import
      implicit none (type, external)
      type(c_ptr), value :: phi
      integer(c_int), value :: num_axes
      type(EXPRKGridAxis), intent(in) :: axes(*)
      integer(c_int), value :: num_species
      type(EXPRKGridSpecies), intent(in) :: species(*)
      integer(c_int), value :: layout
    end function FEXPRKPhiSetGrid

    integer(c_int) function FEXPRKPhiSetCoupledGrid(phi, num_axes, axes, num_species, &
        diffusion, symbol, data, layout) bind(C,name="EXPRKPhiSetCoupledGrid")
      import
      implicit none (type, external)
      type(c_ptr), value :: phi
      integer(c_int), value :: num_axes
      type(EXPRKGridAxis), intent(in) :: axes(*)
      integer(c_int), value :: num_species
      real(c_double), intent(in) :: diffusion(*)
      type(c_funptr), value :: symbol
      type(c_ptr), value :: data
      integer(c_int), value :: layout
    end function FEXPRKPhiSetCoupledGrid

    integer(c_int) function FEXPRKPhiSetComplexGrid(phi, num_axes, axes, num_species, &
        diffusion, symbol, data, layout) bind(C,name="EXPRKPhiSetComplexGrid")
      import
      implicit none (type, external)
      type(c_ptr), value :: phi
      integer(c_int), value :: num_axes
      type(EXPRKGridAxis), intent(in) :: axes(*)
      integer(c_int), value :: num_species
      real(c_double), intent(in) :: diffusion(*)
      type(c_funptr), value :: symbol
      type(c_ptr), value :: data
      integer(c_int), value :: layout
    end function FEXPRKPhiSetComplexGrid

    integer(c_int) function FEXPRKPhiSetKronecker(phi, num_axes, num_species, factors, layout) &
        bind(C,name="EXPRKPhiSetKronecker")
      import
      implicit none (type, external)
      type(c_ptr), value :: phi
      integer(c_int), value :: num_axes
      integer(c_int), value :: num_species
      type(c_ptr), value :: factors
      integer(c_int), value :: layout
    end function FEXPRKPhiSetKronecker

    integer(c_int) function FEXPRKPhiSetComplexKronecker(phi, num_axes, num_species, re, im, &
        layout) bind(C,name="EXPRKPhiSetComplexKronecker")
      import
      implicit none (type, external)
      type(c_ptr), value :: phi
      integer(c_int), value :: num_axes
      integer(c_int), value :: num_species
      type(c_ptr), value :: re
      type(c_ptr), value :: im
      integer(c_int), value :: layout
    end function FEXPRKPhiSetComplexKronecker

    integer(c_int) function FEXPRKPhiSetSymmetric(phi, symmetric) &
        bind(C,name="EXPRKPhiSetSymmetric")
      import
      implicit none (type, external)
      type(c_ptr), value :: phi
      integer(c_int), value :: symmetric
    end function FEXPRKPhiSetSymmetric

    integer(c_int) function FEXPRKPhiSetSpectralBounds(phi, re_min, re_max, im_max) &
        bind(C,name="EXPRKPhiSetSpectralBounds")
      import
      implicit none (type, external)
      type(c_ptr), value :: phi
      real(c_double), value :: re_min
      real(c_double), value :: re_max
      real(c_double), value :: im_max
    end function FEXPRKPhiSetSpectralBounds

    integer(c_int) function FEXPRKPhiSetLinearSolver(phi, solver, work) &
        bind(C,name="EXPRKPhiSetLinearSolver")
      import
      implicit none (type, external)
      type(c_ptr), value :: phi
      type(SUNLinearSolver), optional, target, intent(inout) :: solver
      type(SUNMatrix), optional, target, intent(inout) :: work
    end function FEXPRKPhiSetLinearSolver

    integer(c_int) function FEXPRKPhiGetCurrentGamma(phi, gamma) &
        bind(C,name="EXPRKPhiGetCurrentGamma")
      import
      implicit none (type, external)
      type(c_ptr), value :: phi
      real(c_double), intent(inout) :: gamma(*)
    end function FEXPRKPhiGetCurrentGamma

    integer(c_int) function FEXPRKPhiSetMaxKrylovDim(phi, max_dim) &
        bind(C,name="EXPRKPhiSetMaxKrylovDim")
      import
      implicit none (type, external)
      type(c_ptr), value :: phi
      integer(c_int), value :: max_dim
    end function FEXPRKPhiSetMaxKrylovDim

    integer(c_int) function FEXPRKPhiSetNumThreads(phi, n) &
        bind(C,name="EXPRKPhiSetNumThreads")
      import
      implicit none (type, external)
      type(c_ptr), value :: phi
      integer(c_int), value :: n
    end function FEXPRKPhiSetNumThreads

    integer(c_int) function FEXPRKPhiSetTunedKernels(phi, on) &
        bind(C,name="EXPRKPhiSetTunedKernels")
      import
      implicit none (type, external)
      type(c_ptr), value :: phi
      integer(c_int), value :: on
    end function FEXPRKPhiSetTunedKernels

    integer(c_int) function FEXPRKPhiSetErrHandlerFn(phi, handler, data) &
        bind(C,name="EXPRKPhiSetErrHandlerFn")
      import
      implicit none (type, external)
      type(c_ptr), value :: phi
      type(c_funptr), value :: handler
      type(c_ptr), value :: data
    end function FEXPRKPhiSetErrHandlerFn

    integer(c_int) function FEXPRKPhiGetNumOperatorProducts(phi, count) &
        bind(C,name="EXPRKPhiGetNumOperatorProducts")
      import
      implicit none (type, external)
      type(c_ptr), value :: phi
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKPhiGetNumOperatorProducts

    integer(c_int) function FEXPRKPhiGetNumShiftedSolves(phi, count) &
        bind(C,name="EXPRKPhiGetNumShiftedSolves")
      import
      implicit none (type, external)
      type(c_ptr), value :: phi
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKPhiGetNumShiftedSolves

    type(c_ptr) function FEXPRKTrajectoryCreate(like, ctx) &
        bind(C,name="EXPRKTrajectoryCreate")
      import
      implicit none (type, external)
      type(N_Vector), optional, target, intent(inout) :: like
      type(c_ptr), value :: ctx
    end function FEXPRKTrajectoryCreate

    subroutine FEXPRKTrajectoryFree(trajectory) bind(C,name="EXPRKTrajectoryFree")
      import
      implicit none (type, external)
      type(c_ptr), intent(inout) :: trajectory
    end subroutine FEXPRKTrajectoryFree

    integer(c_int) function FEXPRKTrajectoryClear(trajectory) &
        bind(C,name="EXPRKTrajectoryClear")
      import
      implicit none (type, external)
      type(c_ptr), value :: trajectory
    end function FEXPRKTrajectoryClear

    integer(c_int) function FEXPRKTrajectoryDiscardBefore(trajectory, t) &
        bind(C,name="EXPRKTrajectoryDiscardBefore")
      import
      implicit none (type, external)
      type(c_ptr), value :: trajectory
      real(c_double), value :: t
    end function FEXPRKTrajectoryDiscardBefore

    integer(c_int) function FEXPRKTrajectorySetMaxVectors(trajectory, max_vectors) &
        bind(C,name="EXPRKTrajectorySetMaxVectors")
      import
      implicit none (type, external)
      type(c_ptr), value :: trajectory
      integer(c_int), value :: max_vectors
    end function FEXPRKTrajectorySetMaxVectors

    integer(c_int) function FEXPRKTrajectorySetErrHandlerFn(trajectory, handler, data) &
        bind(C,name="EXPRKTrajectorySetErrHandlerFn")
      import
      implicit none (type, external)
      type(c_ptr), value :: trajectory
      type(c_funptr), value :: handler
      type(c_ptr), value :: data
    end function FEXPRKTrajectorySetErrHandlerFn

    integer(c_int) function FEXPRKTrajectoryGetDky(trajectory, t, k, dky) &
        bind(C,name="EXPRKTrajectoryGetDky")
      import
      implicit none (type, external)
      type(c_ptr), value :: trajectory
      real(c_double), value :: t
      integer(c_int), value :: k
      type(N_Vector), optional, target, intent(inout) :: dky
    end function FEXPRKTrajectoryGetDky

    integer(c_int) function FEXPRKTrajectoryGetInterval(trajectory, t_start, t_end) &
        bind(C,name="EXPRKTrajectoryGetInterval")
      import
      implicit none (type, external)
      type(c_ptr), value :: trajectory
      real(c_double), intent(inout) :: t_start(*)
      real(c_double), intent(inout) :: t_end(*)
    end function FEXPRKTrajectoryGetInterval

    integer(c_int) function FEXPRKTrajectoryGetNumPieces(trajectory, count) &
        bind(C,name="EXPRKTrajectoryGetNumPieces")
      import
      implicit none (type, external)
      type(c_ptr), value :: trajectory
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKTrajectoryGetNumPieces

    integer(c_int) function FEXPRKTrajectoryGetNumVectors(trajectory, count) &
        bind(C,name="EXPRKTrajectoryGetNumVectors")
      import
      implicit none (type, external)
      type(c_ptr), value :: trajectory
      integer(c_long), intent(inout) :: count(*)
    end function FEXPRKTrajectoryGetNumVectors
  end interface

contains

  function FEXPRKStepSetMethodByName(mem, name) result(answer)
    type(c_ptr), value :: mem
    character(len=*), intent(in) :: name
    integer(c_int) :: answer
    interface
      integer(c_int) function EXPRKStepSetMethodByName(mem, name) &
          bind(C,name="EXPRKStepSetMethodByName")
        import
        implicit none (type, external)
        type(c_ptr), value :: mem
        character(kind=c_char), intent(in) :: name(*)
      end function EXPRKStepSetMethodByName
    end interface
    answer = EXPRKStepSetMethodByName(mem, terminated(name))
  end function FEXPRKStepSetMethodByName

  function FEXPRKStepGetMethodName(mem, name) result(answer)
    type(c_ptr), value :: mem
    character(len=:), allocatable, intent(out) :: name
    integer(c_int) :: answer
    type(c_ptr) :: c_name
    interface
      integer(c_int) function EXPRKStepGetMethodName(mem, name) &
          bind(C,name="EXPRKStepGetMethodName")
        import
        implicit none (type, external)
        type(c_ptr), value :: mem
        type(c_ptr), intent(inout) :: name
      end function EXPRKStepGetMethodName
    end interface
    c_name = c_null_ptr
    answer = EXPRKStepGetMethodName(mem, c_name)
    name = FEXPRKString(c_name)
  end function FEXPRKStepGetMethodName

  function FEXPRKStepSetPhiByName(mem, name) result(answer)
    type(c_ptr), value :: mem
    character(len=*), intent(in) :: name
    integer(c_int) :: answer
    interface
      integer(c_int) function EXPRKStepSetPhiByName(mem, name) &
          bind(C,name="EXPRKStepSetPhiByName")
        import
        implicit none (type, external)
        type(c_ptr), value :: mem
        character(kind=c_char), intent(in) :: name(*)
      end function EXPRKStepSetPhiByName
    end interface
    answer = EXPRKStepSetPhiByName(mem, terminated(name))
  end function FEXPRKStepSetPhiByName

  function FEXPRKStepGetPhiName(mem, name) result(answer)
    type(c_ptr), value :: mem
    character(len=:), allocatable, intent(out) :: name
    integer(c_int) :: answer
    type(c_ptr) :: c_name
    interface
      integer(c_int) function EXPRKStepGetPhiName(mem, name) bind(C,name="EXPRKStepGetPhiName")
        import
        implicit none (type, external)
        type(c_ptr), value :: mem
        type(c_ptr), intent(inout) :: name
      end function EXPRKStepGetPhiName
    end interface
    c_name = c_null_ptr
    answer = EXPRKStepGetPhiName(mem, c_name)
    name = FEXPRKString(c_name)
  end function FEXPRKStepGetPhiName

  function FEXPRKStepGetStageConcurrency(mem, concurrent, reason) result(answer)
    type(c_ptr), value :: mem
    integer(c_int), intent(inout) :: concurrent(*)
    character(len=:), allocatable, intent(out) :: reason
    integer(c_int) :: answer
    type(c_ptr) :: c_reason
    interface
      integer(c_int) function EXPRKStepGetStageConcurrency(mem, concurrent, reason) &
          bind(C,name="EXPRKStepGetStageConcurrency")
        import
        implicit none (type, external)
        type(c_ptr), value :: mem
        integer(c_int), intent(inout) :: concurrent(*)
        type(c_ptr), intent(inout) :: reason
      end function EXPRKStepGetStageConcurrency
    end interface
    c_reason = c_null_ptr
    answer = EXPRKStepGetStageConcurrency(mem, concurrent, c_reason)
    reason = FEXPRKString(c_reason)
  end function FEXPRKStepGetStageConcurrency

  function FEXPRKStepSetTableName(mem, implicit_table, explicit_table) result(answer)
    type(c_ptr), value :: mem
    character(len=*), intent(in) :: implicit_table
    character(len=*), intent(in) :: explicit_table
    integer(c_int) :: answer
    interface
      integer(c_int) function EXPRKStepSetTableName(mem, implicit_table, explicit_table) &
          bind(C,name="EXPRKStepSetTableName")
        import
        implicit none (type, external)
        type(c_ptr), value :: mem
        character(kind=c_char), intent(in) :: implicit_table(*)
        character(kind=c_char), intent(in) :: explicit_table(*)
      end function EXPRKStepSetTableName
    end interface
    answer = EXPRKStepSetTableName(mem, terminated(implicit_table), &
        terminated(explicit_table))
  end function FEXPRKStepSetTableName

#if RELEASE >= 703
  function FEXPRKStepSetAdaptControllerByName(mem, name) result(answer)
    type(c_ptr), value :: mem
    character(len=*), intent(in) :: name
    integer(c_int) :: answer
    interface
      integer(c_int) function EXPRKStepSetAdaptControllerByName(mem, name) &
          bind(C,name="EXPRKStepSetAdaptControllerByName")
        import
        implicit none (type, external)
        type(c_ptr), value :: mem
        character(kind=c_char), intent(in) :: name(*)
      end function EXPRKStepSetAdaptControllerByName
    end interface
    answer = EXPRKStepSetAdaptControllerByName(mem, terminated(name))
  end function FEXPRKStepSetAdaptControllerByName
#endif

  function FEXPRKStepSetOptions(mem, id, file_name, argc, argv) result(answer)
    type(c_ptr), value :: mem
    character(len=*), intent(in) :: id
    character(len=*), intent(in) :: file_name
    integer(c_int), value :: argc
    type(c_ptr), intent(inout) :: argv(*)
    integer(c_int) :: answer
    interface
      integer(c_int) function EXPRKStepSetOptions(mem, id, file_name, argc, argv) &
          bind(C,name="EXPRKStepSetOptions")
        import
        implicit none (type, external)
        type(c_ptr), value :: mem
        character(kind=c_char), intent(in) :: id(*)
        character(kind=c_char), intent(in) :: file_name(*)
        integer(c_int), value :: argc
        type(c_ptr), intent(inout) :: argv(*)
      end function EXPRKStepSetOptions
    end interface
    answer = EXPRKStepSetOptions(mem, terminated(id), terminated(file_name), argc, argv)
  end function FEXPRKStepSetOptions

  function FEXPRKStepGetReturnFlagName(flag) result(answer)
    integer(c_long), value :: flag
    character(len=:), allocatable :: answer
    interface
      type(c_ptr) function EXPRKStepGetReturnFlagName(flag) &
          bind(C,name="EXPRKStepGetReturnFlagName")
        import
        implicit none (type, external)
        integer(c_long), value :: flag
      end function EXPRKStepGetReturnFlagName
    end interface
    answer = take_string(EXPRKStepGetReturnFlagName(flag))
  end function FEXPRKStepGetReturnFlagName

  function FEXPRKStepGetLinReturnFlagName(flag) result(answer)
    integer(c_long), value :: flag
    character(len=:), allocatable :: answer
    interface
      type(c_ptr) function EXPRKStepGetLinReturnFlagName(flag) &
          bind(C,name="EXPRKStepGetLinReturnFlagName")
        import
        implicit none (type, external)
        integer(c_long), value :: flag
      end function EXPRKStepGetLinReturnFlagName
    end interface
    answer = take_string(EXPRKStepGetLinReturnFlagName(flag))
  end function FEXPRKStepGetLinReturnFlagName

  function FEXPRKPhiSetEngineByName(phi, name) result(answer)
    type(c_ptr), value :: phi
    character(len=*), intent(in) :: name
    integer(c_int) :: answer
    interface
      integer(c_int) function EXPRKPhiSetEngineByName(phi, name) &
          bind(C,name="EXPRKPhiSetEngineByName")
        import
        implicit none (type, external)
        type(c_ptr), value :: phi
        character(kind=c_char), intent(in) :: name(*)
      end function EXPRKPhiSetEngineByName
    end interface
    answer = EXPRKPhiSetEngineByName(phi, terminated(name))
  end function FEXPRKPhiSetEngineByName

  function FEXPRKPhiGetEngineName(phi, name) result(answer)
    type(c_ptr), value :: phi
    character(len=:), allocatable, intent(out) :: name
    integer(c_int) :: answer
    type(c_ptr) :: c_name
    interface
      integer(c_int) function EXPRKPhiGetEngineName(phi, name) &
          bind(C,name="EXPRKPhiGetEngineName")
        import
        implicit none (type, external)
        type(c_ptr), value :: phi
        type(c_ptr), intent(inout) :: name
      end function EXPRKPhiGetEngineName
    end interface
    c_name = c_null_ptr
    answer = EXPRKPhiGetEngineName(phi, c_name)
    name = FEXPRKString(c_name)
  end function FEXPRKPhiGetEngineName

  function FARKBandPrecInit(mem, n, mu, ml) result(answer)
    type(c_ptr), value :: mem
    integer(index_kind), value :: n
    integer(index_kind), value :: mu
    integer(index_kind), value :: ml
    integer(c_int) :: answer
    if (FEXPRKStepOwnsHandle(mem) /= 0) then
      answer = FEXPRKStepBandPrecInit(mem, n, mu, ml)
    else
      answer = arkode_BandPrecInit(mem, n, mu, ml)
    end if
  end function FARKBandPrecInit

  function FARKBandPrecGetNumRhsEvals(mem, count) result(answer)
    type(c_ptr), value :: mem
    integer(c_long), intent(inout) :: count(*)
    integer(c_int) :: answer
    if (FEXPRKStepOwnsHandle(mem) /= 0) then
      answer = FEXPRKStepBandPrecGetNumRhsEvals(mem, count)
    else
      answer = arkode_BandPrecGetNumRhsEvals(mem, count)
    end if
  end function FARKBandPrecGetNumRhsEvals

  function FARKBandPrecGetWorkSpace(mem, reals, integers) result(answer)
    type(c_ptr), value :: mem
    integer(c_long), intent(inout) :: reals(*)
    integer(c_long), intent(inout) :: integers(*)
    integer(c_int) :: answer
    if (FEXPRKStepOwnsHandle(mem) /= 0) then
      answer = FEXPRKStepBandPrecGetWorkSpace(mem, reals, integers)
    else
      answer = arkode_BandPrecGetWorkSpace(mem, reals, integers)
    end if
  end function FARKBandPrecGetWorkSpace

  function FARKBBDPrecInit(mem, nlocal, mudq, mldq, mukeep, mlkeep, dqrely, gloc, cfn) &
      result(answer)
    type(c_ptr), value :: mem
    integer(index_kind), value :: nlocal
    integer(index_kind), value :: mudq
    integer(index_kind), value :: mldq
    integer(index_kind), value :: mukeep
    integer(index_kind), value :: mlkeep
    real(c_double), value :: dqrely
    type(c_funptr), value :: gloc
    type(c_funptr), value :: cfn
    integer(c_int) :: answer
    if (FEXPRKStepOwnsHandle(mem) /= 0) then
      answer = FEXPRKStepBBDPrecInit(mem, nlocal, mudq, mldq, mukeep, mlkeep, dqrely, gloc, cfn)
    else
      answer = arkode_BBDPrecInit(mem, nlocal, mudq, mldq, mukeep, mlkeep, dqrely, gloc, cfn)
    end if
  end function FARKBBDPrecInit

  function FARKBBDPrecReInit(mem, mudq, mldq, dqrely) result(answer)
    type(c_ptr), value :: mem
    integer(index_kind), value :: mudq
    integer(index_kind), value :: mldq
    real(c_double), value :: dqrely
    integer(c_int) :: answer
    if (FEXPRKStepOwnsHandle(mem) /= 0) then
      answer = FEXPRKStepBBDPrecReInit(mem, mudq, mldq, dqrely)
    else
      answer = arkode_BBDPrecReInit(mem, mudq, mldq, dqrely)
    end if
  end function FARKBBDPrecReInit

  function FARKBBDPrecGetNumGfnEvals(mem, count) result(answer)
    type(c_ptr), value :: mem
    integer(c_long), intent(inout) :: count(*)
    integer(c_int) :: answer
    if (FEXPRKStepOwnsHandle(mem) /= 0) then
      answer = FEXPRKStepBBDPrecGetNumGfnEvals(mem, count)
    else
      answer = arkode_BBDPrecGetNumGfnEvals(mem, count)
    end if
  end function FARKBBDPrecGetNumGfnEvals

  function FARKBBDPrecGetWorkSpace(mem, reals, integers) result(answer)
    type(c_ptr), value :: mem
    integer(c_long), intent(inout) :: reals(*)
    integer(c_long), intent(inout) :: integers(*)
    integer(c_int) :: answer
    if (FEXPRKStepOwnsHandle(mem) /= 0) then
      answer = FEXPRKStepBBDPrecGetWorkSpace(mem, reals, integers)
    else
      answer = arkode_BBDPrecGetWorkSpace(mem, reals, integers)
    end if
  end function FARKBBDPrecGetWorkSpace
end module fexprk_interface_mod
