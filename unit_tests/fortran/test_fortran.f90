! The C tests cover the numerics. These check that arguments and results cross the binding intact.
program test_fortran
  use fixture, only: FSUNContext_Create, FSUNContext_Free, SUN_COMM_NULL, ctx, ok
  use phi_tests, only: test_phi
  use stepper_tests, only: test_stepper
  implicit none (type, external)
  call ok(FSUNContext_Create(SUN_COMM_NULL, ctx))
  call test_stepper()
  call test_phi()
  call ok(FSUNContext_Free(ctx))
end program test_fortran
