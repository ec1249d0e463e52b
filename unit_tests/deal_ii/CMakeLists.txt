# An unchanged deal.II program on the forwarding library. Where deal.II is not installed, or is built
# on another SUNDIALS, the test reports itself as skipped.
if(NOT TARGET EXPRK::arkode)
  return()
endif()
get_property(type TARGET exprk_arkode PROPERTY TYPE)
if(type STREQUAL "SHARED_LIBRARY")
  add_test(NAME deal_ii
           COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/run $<TARGET_FILE:exprk_arkode> ${SUNDIALS_VERSION})
  set_tests_properties(deal_ii PROPERTIES LABELS "slow;unsanitized" SKIP_RETURN_CODE 77 TIMEOUT 900)
  include(../backends/mpi_test.cmake)
  exprk_allow_mpiexec(deal_ii)
endif()
