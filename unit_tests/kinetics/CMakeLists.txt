exprk_add_test(crossings)

if(NOT TARGET SUNDIALS::cvode)
  message(STATUS "EXPRKStep: leaving out the tests of kinetics, which need CVODE as a peer")
  return()
endif()

add_library(exprk_test_kinetics STATIC classics.c families.c generate.c judge.c network.c
                                       program.c radau.c reference.c run.c shifted.c)
target_link_libraries(exprk_test_kinetics PUBLIC exprk_test_support EXPRK::exprk SUNDIALS::cvode
                      PRIVATE EXPRK::lapacke)

exprk_add_test(classics LIBRARIES exprk_test_kinetics)
exprk_add_test(reference LIBRARIES exprk_test_kinetics)
exprk_add_test(kinetics LIBRARIES exprk_test_kinetics LABELS slow)
exprk_add_test(estimated_kinetics LIBRARIES exprk_test_kinetics)
