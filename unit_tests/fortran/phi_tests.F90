! Passes each form of A, and both kinds of array of vectors, to the phi module.
#include "exprk/config.h"
module phi_tests
  use, intrinsic :: iso_c_binding
  use fixture
  use fsunmatrix_dense_mod, only: FSUNDenseMatrix, FSUNDenseMatrix_Data
  implicit none (type, external)
  private
  public :: test_phi

  real(dp), parameter :: h = 0.05_dp

contains

  subroutine test_phi()
    call addresses_give_the_vectors()
    call vector_arrays_give_the_vectors()
    call addresses_give_the_factors()
    call a_complex_matrix_takes_columns()
    call an_array_gives_the_blocks()
    if (EXPRK_ENABLE_FFTW == 1) call structures_describe_a_grid()
    if (EXPRK_ENABLE_FFTW == 1) call a_symbol_gives_a_matrix()
  end subroutine test_phi

  subroutine addresses_give_the_vectors()
    real(dp), parameter :: d(*) = [-200.0_dp, -30.0_dp, 10.0_dp], rho(*) = [0.5_dp, 1.0_dp]
    type(N_Vector), pointer :: v, half, whole
    type(c_ptr) :: phi
    type(c_ptr), target :: inputs(0:1), outputs(2)
    v => new_vector(d)
    half => FN_VClone(v)
    whole => FN_VClone(v)
    phi = FEXPRKPhiCreate(v, ctx)
    call ok(FEXPRKPhiSetDiagonal(phi, v))
    inputs = [c_null_ptr, c_loc(v)]
    outputs = [c_loc(half), c_loc(whole)]
    call ok(FEXPRKPhiApply(phi, h, 1, c_loc(inputs), 2, rho, c_loc(outputs)))
    call expect_entries(half, (exp(h * d / 2) - 1) / h, 1e-12_dp, "phi_1 at the first node")
    call expect_entries(whole, (exp(h * d) - 1) / h, 1e-12_dp, "phi_1 at the second node")
    call FEXPRKPhiFree(phi)
    call expect(.not. c_associated(phi), "Free clears the handle")
    call FN_VDestroy(v)
    call FN_VDestroy(half)
    call FN_VDestroy(whole)
  end subroutine addresses_give_the_vectors

  integer(c_int) function times(data, v, z) result(flag) bind(C)
    type(c_ptr), value :: data
    type(N_Vector), intent(inout) :: v, z
    integer(c_long), pointer :: calls
    call c_f_pointer(data, calls)
    calls = calls + 1
    flag = diffuse(0.0_dp, v, z, c_null_ptr)
  end function times

  subroutine vector_arrays_give_the_vectors()
    type(N_Vector), pointer :: like
    type(c_ptr) :: phi, v, w
    integer(c_long), target :: calls
    integer(c_long) :: products(1)
    like => new_vector(mode(0.0_dp))
    v = FN_VCloneVectorArray(1, like)
    w = FN_VCloneVectorArray(1, like)
    call fill(FN_VGetVecAtIndexVectorArray(v, 0), mode(0.0_dp))
    phi = FEXPRKPhiCreate(like, ctx)
    calls = 0
    call ok(FEXPRKPhiSetOperator(phi, c_funloc(times), c_loc(calls)))
    call ok(FEXPRKPhiSetTolerance(phi, 1e-10_dp))
    call ok(FEXPRKPhiApply(phi, h, 0, v, 1, [1.0_dp], w))
    call expect_entries(FN_VGetVecAtIndexVectorArray(w, 0), mode(h), 1e-9_dp, "exp(h D) y")
    call ok(FEXPRKPhiGetNumOperatorProducts(phi, products))
    call expect(calls > 0 .and. products(1) == calls, "the callback gets its data")
    call FEXPRKPhiFree(phi)
    call FN_VDestroyVectorArray(v, 1)
    call FN_VDestroyVectorArray(w, 1)
    call FN_VDestroy(like)
  end subroutine vector_arrays_give_the_vectors

  subroutine expect_exponential(phi, v, values, claim)
    type(c_ptr), intent(in) :: phi
    type(N_Vector), target, intent(inout) :: v
    real(dp), intent(in) :: values(:)
    character(len=*), intent(in) :: claim
    type(N_Vector), pointer :: w
    type(c_ptr), target :: input, output
    w => FN_VClone(v)
    input = c_loc(v)
    output = c_loc(w)
    call ok(FEXPRKPhiApply(phi, h, 0, c_loc(input), 1, [1.0_dp], c_loc(output)))
    call expect_entries(w, values, 1e-10_dp, claim)
    call FN_VDestroy(w)
  end subroutine expect_exponential

  ! The square matrix whose first row has `entry` in column 2, and that is 0 elsewhere.
  function nilpotent(order, entry) result(matrix)
    integer(c_int64_t), intent(in) :: order
    real(dp), intent(in) :: entry
    type(SUNMatrix), pointer :: matrix
    real(dp), pointer :: stored(:), square(:, :)
    matrix => FSUNDenseMatrix(order, order, ctx)
    stored => FSUNDenseMatrix_Data(matrix)
    call c_f_pointer(c_loc(stored(1)), square, [order, order])
    square(1, 2) = entry
  end function nilpotent

  ! Each factor N has exp(h N) = I + h N.
  subroutine addresses_give_the_factors()
    real(dp) :: field(2, 3)
    type(SUNMatrix), pointer :: along, across
    type(c_ptr), target :: factors(2)
    type(N_Vector), pointer :: v
    type(c_ptr) :: phi
    along => nilpotent(2_c_int64_t, 7.0_dp)
    across => nilpotent(3_c_int64_t, -4.0_dp)
    field = reshape([1, 2, 3, 5, 8, 13], shape(field))
    v => new_vector([field])
    phi = FEXPRKPhiCreate(v, ctx)
    factors = [c_loc(along), c_loc(across)]
    call ok(FEXPRKPhiSetKronecker(phi, 2, 1, c_loc(factors), EXPRK_BY_SPECIES))
    field(1, :) = field(1, :) + h * 7 * field(2, :)
    field(:, 1) = field(:, 1) - h * 4 * field(:, 2)
    call expect_exponential(phi, v, [field], "each factor acts along its axis")
    call FEXPRKPhiFree(phi)
    call FN_VDestroy(v)
    call FSUNMatDestroy(along)
    call FSUNMatDestroy(across)
  end subroutine addresses_give_the_factors

  ! A = (7 - 4 i) N, where N takes the second entry to the first.
  subroutine a_complex_matrix_takes_columns()
    type(SUNMatrix), pointer :: re, im
    type(N_Vector), pointer :: x, y, wx, wy
    type(c_ptr), target :: inputs(2), outputs(2)
    type(c_ptr) :: phi
    re => nilpotent(2_c_int64_t, 7.0_dp)
    im => nilpotent(2_c_int64_t, -4.0_dp)
    x => new_vector([1.0_dp, 2.0_dp, 1.0_dp, 0.0_dp])
    y => new_vector([0.0_dp, 0.0_dp, 0.0_dp, 1.0_dp])
    wx => FN_VClone(x)
    wy => FN_VClone(x)
    phi = FEXPRKPhiCreate(x, ctx)
    call ok(FEXPRKPhiSetComplexMatrix(phi, re, im))
    inputs = [c_loc(x), c_loc(y)]
    outputs = [c_loc(wx), c_loc(wy)]
    call ok(FEXPRKPhiPropagateColumns(phi, h, 2, c_loc(inputs), 1, [1.0_dp], c_loc(outputs)))
    call expect_entries(wx, [1 + 7 * h, 2 - 4 * h, 1.0_dp, 0.0_dp], 1e-11_dp, "the first column")
    call expect_entries(wy, [4 * h, 7 * h, 0.0_dp, 1.0_dp], 1e-11_dp, "the second column")
    call FEXPRKPhiFree(phi)
    call FN_VDestroy(x)
    call FN_VDestroy(y)
    call FN_VDestroy(wx)
    call FN_VDestroy(wy)
    call FSUNMatDestroy(re)
    call FSUNMatDestroy(im)
  end subroutine a_complex_matrix_takes_columns

  ! Damps each mode by its wave number along the second axis, times the data.
  integer(c_int) function damping(k, re, im, data) result(flag) bind(C)
    real(dp), intent(in) :: k(2)
    real(dp), intent(inout) :: re, im
    type(c_ptr), value :: data
    real(dp), pointer :: rate
    call c_f_pointer(data, rate)
    re = -rate * abs(k(2))
    flag = 0
  end function damping

  subroutine structures_describe_a_grid()
    real(dp), parameter :: wave(*) = [1, 0, -1, 0] ! of period 1 and wave number 2 pi
    real(dp), target :: rate
    real(dp) :: field(n, size(wave), 2)
    type(EXPRKGridAxis) :: axes(2)
    type(EXPRKGridSpecies) :: species(2)
    type(N_Vector), pointer :: v
    type(c_ptr) :: phi
    rate = 3
    axes = [EXPRKGridAxis(n, dx, EXPRK_DIRICHLET), EXPRKGridAxis(4, 0.25_dp, EXPRK_PERIODIC)]
    species = [EXPRKGridSpecies(1.0_dp), EXPRKGridSpecies(0.0_dp, c_funloc(damping), c_loc(rate))]
    field(:, :, 1) = spread(mode(0.0_dp), 2, size(wave))
    field(:, :, 2) = spread(wave, 1, n)
    v => new_vector([field])
    phi = FEXPRKPhiCreate(v, ctx)
    call ok(FEXPRKPhiSetGrid(phi, 2, axes, 2, species, EXPRK_BY_SPECIES))
    field(:, :, 1) = spread(mode(h), 2, size(wave))
    field(:, :, 2) = field(:, :, 2) * exp(-h * rate * 2 * pi)
    call expect_exponential(phi, v, [field], "each species decays at its own rate")
    call FEXPRKPhiFree(phi)
    call FN_VDestroy(v)
  end subroutine structures_describe_a_grid

  subroutine an_array_gives_the_blocks()
    real(dp) :: blocks(2, 2, 3), field(3, 2)
    type(N_Vector), pointer :: v
    type(c_ptr) :: phi
    blocks = 0
    blocks(1, 2, :) = [7, -4, 2]
    field = reshape([1, 2, 3, 5, 8, 13], shape(field))
    v => new_vector([field])
    phi = FEXPRKPhiCreate(v, ctx)
    call ok(FEXPRKPhiSetBlocks(phi, 2, blocks, EXPRK_BY_SPECIES))
    field(:, 1) = field(:, 1) + h * blocks(1, 2, :) * field(:, 2)
    call expect_exponential(phi, v, [field], "each block acts on its components")
    call FEXPRKPhiFree(phi)
    call FN_VDestroy(v)
  end subroutine an_array_gives_the_blocks

  ! Adds the derivative of the second species to the first.
  integer(c_int) function slope_of_second(k, re, im, data) result(flag) bind(C)
    real(dp), intent(in) :: k(1)
    real(dp), intent(inout) :: re(2, 2), im(2, 2)
    type(c_ptr), value :: data
    re = 0
    im(1, 2) = k(1)
    flag = merge(1, 0, c_associated(data))
  end function slope_of_second

  subroutine a_symbol_gives_a_matrix()
    real(dp), parameter :: sine(*) = [0, 1, 0, -1], cosine(*) = [1, 0, -1, 0], none(2, 2) = 0
    type(N_Vector), pointer :: v
    type(c_ptr) :: phi
    v => new_vector([sine, sine])
    phi = FEXPRKPhiCreate(v, ctx)
    call ok(FEXPRKPhiSetCoupledGrid(phi, 1, [EXPRKGridAxis(4, 0.25_dp, EXPRK_PERIODIC)], 2, none, &
      c_funloc(slope_of_second), c_null_ptr, EXPRK_BY_SPECIES))
    call expect_exponential(phi, v, [sine + h * 2 * pi * cosine, sine], "the species are coupled")
    call FEXPRKPhiFree(phi)
    call FN_VDestroy(v)
  end subroutine a_symbol_gives_a_matrix
end module phi_tests
