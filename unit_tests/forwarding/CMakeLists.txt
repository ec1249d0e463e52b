# The forwarding library. ../rename and ../rename_fortran run the examples of SUNDIALS on it.
if(NOT TARGET EXPRK::arkode)
  return()
endif()

exprk_add_test(forwarding LIBRARIES EXPRK::arkode Threads::Threads ${CMAKE_DL_LIBS})
target_include_directories(test_forwarding PRIVATE ${PROJECT_BINARY_DIR}/bindings/arkode)
target_compile_definitions(test_forwarding PRIVATE _POSIX_C_SOURCE=200809L)
target_compile_options(test_forwarding PRIVATE -Wno-deprecated-declarations)

get_property(type TARGET exprk_arkode PROPERTY TYPE)
if(type STREQUAL "SHARED_LIBRARY")
  add_library(another_arkode MODULE another_arkode.c)
  set_target_properties(another_arkode PROPERTIES OUTPUT_NAME sundials_arkode SUFFIX .so.0)
  add_dependencies(test_forwarding another_arkode)
  target_compile_definitions(test_forwarding PRIVATE ANOTHER_ARKODE="$<TARGET_FILE:another_arkode>")

  add_test(NAME forwarding_symbols
           COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check_symbols $<TARGET_FILE:exprk_arkode>
                   $<TARGET_FILE:SUNDIALS::arkode_shared>)
  set_tests_properties(forwarding_symbols PROPERTIES LABELS unsanitized)
endif()
