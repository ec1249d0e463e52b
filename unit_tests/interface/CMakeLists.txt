# The tests of back ends, threads and adapters use these problems too.
add_library(exprk_test_run STATIC run.c rod.c solvers.c)
target_link_libraries(exprk_test_run PUBLIC exprk_test_support EXPRK::exprk)

foreach(name bad_input differential evolve global_error jacobian lifecycle linear_solvers log mass options
             reports roots step_control studies)
  exprk_add_test(${name} LIBRARIES exprk_test_run)
endforeach()
exprk_add_test(contract SOURCES quirky_matrix.c LIBRARIES exprk_test_run)
exprk_add_test(hooks LIBRARIES exprk_test_run)
exprk_add_test(promises LIBRARIES exprk_test_run)
exprk_add_test(phi)
exprk_add_test(safeguards LIBRARIES exprk_test_run)
target_compile_definitions(test_hooks PRIVATE _POSIX_C_SOURCE=200809L)
set_property(TEST differential APPEND PROPERTY ENVIRONMENT CK_FORK=no) # its cases are many and short
target_compile_definitions(test_bad_input PRIVATE _POSIX_C_SOURCE=200809L)
target_compile_definitions(test_log PRIVATE _POSIX_C_SOURCE=200809L)

add_test(NAME function_table
         COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR}
                 "-DINCLUDES=$<TARGET_PROPERTY:SUNDIALS::arkode,INTERFACE_INCLUDE_DIRECTORIES>"
                 -P ${CMAKE_CURRENT_SOURCE_DIR}/function_table.cmake)
