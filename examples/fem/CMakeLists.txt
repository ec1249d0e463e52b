add_executable(exprk_finite_elements finite_elements.c)
target_link_libraries(exprk_finite_elements PRIVATE EXPRK::exprk)

if(BUILD_TESTING)
  add_test(NAME finite_elements COMMAND exprk_finite_elements)
endif()
