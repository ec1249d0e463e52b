add_library(exprk_test_plate STATIC plate.c)
target_link_libraries(exprk_test_plate PUBLIC exprk_test_support EXPRK::exprk)

exprk_add_test(float_mode LIBRARIES exprk_test_plate)
if(EXPRK_ENABLE_OPENMP)
  target_link_libraries(test_float_mode PRIVATE OpenMP::OpenMP_C)
  set_property(TEST float_mode APPEND PROPERTY ENVIRONMENT OMP_WAIT_POLICY=passive)
endif()

# A shared library loads the program's LAPACK on first use, and a static one is linked to it.
find_library(EXPRK_lapack64_LIBRARY lapack64)
find_library(EXPRK_blas64_LIBRARY blas64)
if(EXPRK_lapack64_LIBRARY AND EXPRK_blas64_LIBRARY)
  exprk_add_test(wide_lapack LIBRARIES -Wl,--no-as-needed ${EXPRK_lapack64_LIBRARY}
                                       ${EXPRK_blas64_LIBRARY} exprk_test_plate)
else()
  message(STATUS "EXPRKStep: leaving out the test with a 64-bit LAPACK (Debian: liblapack64-dev)")
endif()

if(EXPRK_ENABLE_OPENMP)
  exprk_add_test(fork LIBRARIES exprk_test_plate)
  set_property(TEST fork APPEND PROPERTY ENVIRONMENT OMP_WAIT_POLICY=passive)
endif()
