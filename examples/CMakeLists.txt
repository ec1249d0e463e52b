# Tests that the output of a program matches a pattern.
function(exprk_test_example name pattern)
  if(BUILD_TESTING)
    add_test(NAME ${name} COMMAND ${name})
    set_tests_properties(${name} PROPERTIES PASS_REGULAR_EXPRESSION "${pattern}")
  endif()
endfunction()

# exprk_add_example(<name> <pattern>) builds <name>.c, and tests its output.
function(exprk_add_example name pattern)
  add_executable(${name} ${name}.c)
  target_link_libraries(${name} PRIVATE EXPRK::exprk)
  exprk_test_example(${name} "${pattern}")
endfunction()

# The expected digits come from SciPy's integrators on the same difference equations.
exprk_add_example(first_example "t = 5   u\\(5\\) = 0.88951")
if(EXPRK_ENABLE_FFTW)
  exprk_add_example(grid_brusselator "t = 4   u = 0.4293[56] and v = 3.4540[23]")
endif()

foreach(folder demo tutorial mpi cuda fem)
  add_subdirectory(${folder})
endforeach()
if(EXPRK_ENABLE_FORTRAN)
  add_subdirectory(fortran)
endif()
