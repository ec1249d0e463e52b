add_library(exprk_problems STATIC advection.c allen_cahn.c box.c cubes.c gray_scott.c integrator.c
                                  parabolic.c problem.c reference.c simd_vector.c stencil.c)
target_include_directories(exprk_problems PUBLIC ..)
target_link_libraries(exprk_problems PUBLIC EXPRK::exprk)
if(EXPRK_ENABLE_FFTW)
  target_sources(exprk_problems PRIVATE fourier.c schroedinger.c waves.c)
  target_link_libraries(exprk_problems PRIVATE EXPRK::fftw)
endif()

# These callbacks are never installed, so they may use all of this processor. Slow callbacks or
# vector operations would hide the differences between integrators.
add_library(exprk_native_code INTERFACE)
include(CheckCCompilerFlag)
check_c_compiler_flag(-march=native EXPRK_HAVE_MARCH_NATIVE)
if(EXPRK_HAVE_MARCH_NATIVE AND NOT CMAKE_CROSSCOMPILING)
  target_compile_options(exprk_native_code INTERFACE -march=native)
endif()
target_compile_options(exprk_native_code INTERFACE
                       "$<$<C_COMPILER_ID:GNU,Clang,AppleClang>:-fopenmp-simd;-ffp-contract=fast>")
target_link_libraries(exprk_problems PRIVATE exprk_native_code)
