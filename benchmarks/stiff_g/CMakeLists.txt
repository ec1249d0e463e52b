add_executable(exprk_stiff_g main.c)
set_target_properties(exprk_stiff_g PROPERTIES RUNTIME_OUTPUT_DIRECTORY ..)
target_link_libraries(exprk_stiff_g PRIVATE exprk_curves exprk_problems)
