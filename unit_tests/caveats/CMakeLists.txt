if(NOT TARGET SUNDIALS::cvode)
  message(STATUS "EXPRKStep: leaving out the tests of caveats, which need CVODE as a peer")
  return()
endif()

exprk_add_test(domains LIBRARIES exprk_test_families)
exprk_add_test(caveats LIBRARIES exprk_test_families)
