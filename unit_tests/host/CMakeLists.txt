add_library(exprk_test_plate STATIC plate.c)
target_link_libraries(exprk_test_plate PUBLIC exprk_test_support EXPRK::exprk)

exprk_add_test(float_mode LIBRARIES exprk_test_plate)
if(EXPRK_ENABLE_OPENMP)
  target_link_libraries(test_float_mode PRIVATE OpenMP::OpenMP_C)
  set_property(TEST float_mode APPEND PROPERTY ENVIRONMENT OMP_WAIT_POLICY=passive)
endif()
