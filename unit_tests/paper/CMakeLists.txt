add_library(exprk_paper_runs STATIC runs.c)
target_link_libraries(exprk_paper_runs PUBLIC exprk_problems exprk_test_support)
target_compile_definitions(exprk_paper_runs PRIVATE
                           ERROR_TABLE="${CMAKE_CURRENT_SOURCE_DIR}/fixed_step_errors.csv"
                           REFERENCE_CACHE="${CMAKE_CURRENT_BINARY_DIR}")

exprk_add_test(paper_errors LIBRARIES exprk_paper_runs LABELS slow)
exprk_add_test(paper_orders LIBRARIES exprk_paper_runs)
exprk_add_test(paper_adaptive LIBRARIES exprk_paper_runs LABELS slow)
exprk_add_test(paper_gray_scott LIBRARIES exprk_paper_runs LABELS slow)
exprk_add_test(model_problems LIBRARIES exprk_paper_runs)

# These share cached reference solutions.
set_tests_properties(paper_errors paper_orders paper_adaptive paper_gray_scott
                     PROPERTIES RESOURCE_LOCK paper_references)
