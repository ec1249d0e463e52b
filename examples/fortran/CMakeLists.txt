add_executable(first_example_fortran first_example.F90)
target_link_libraries(first_example_fortran PRIVATE EXPRK::fortran)
exprk_test_example(first_example_fortran "t = 5   u\\(5\\) = 0.88951")
