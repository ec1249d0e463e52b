add_executable(exprk_cells main.c mechanism.c)
set_target_properties(exprk_cells PROPERTIES RUNTIME_OUTPUT_DIRECTORY ..)
target_link_libraries(exprk_cells PRIVATE exprk_ivps exprk_peers)
