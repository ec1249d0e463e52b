# What release 1.1, commit a98770e, adds. bindings/python/test runs python.md.
hold_program(1.1)
if(EXPRK_ENABLE_FORTRAN)
  set(fortran --fortran exprk-fortran fortran EXPRK::fortran)
  hold_targets(1.1 exprk_fortran EXPRK::fortran)
  hold_fortran_example(1.1 "t = 5   u\\(5\\) = 0.88951")
endif()
hold_installation(1.1 --soname libexprk.so.1 --pkg-config exprk --package EXPRK --target EXPRK::exprk
                  --options EXPRK_DEFER_LAPACK EXPRK_ENABLE_FORTRAN ${fortran})

if(NOT TARGET exprk_demo)
  return()
endif()

set(accurate "[0-9.]+e-(0[6-9]|1[0-9])") # below 1e-5, for a tolerance of 1e-8
set(small --problem parabolic --size 16 --tol 1e-8)
hold_demo(1.1 estimate "estimate +${accurate}" ${small} --estimate)
hold_demo(1.1 log "attempt. step = .*outcome = accepted" ${small} --log /dev/stdout)
hold_demo(1.1 kronecker "kronecker.*error +${accurate}" --problem gray_scott --size 16 --tol 1e-8
          --operator matrix --engine kronecker --output none)
