add_executable(exprk_coupled equations.c main.c robertson.c ../spectral/etdrk4.c)
set_target_properties(exprk_coupled PROPERTIES RUNTIME_OUTPUT_DIRECTORY ..)
target_link_libraries(exprk_coupled PRIVATE exprk_curves exprk_peers)
