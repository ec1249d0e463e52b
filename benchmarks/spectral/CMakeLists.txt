add_executable(exprk_spectral equations.c etdrk4.c main.c runs.c studies.c)
set_target_properties(exprk_spectral PROPERTIES RUNTIME_OUTPUT_DIRECTORY ..)
target_compile_definitions(exprk_spectral PRIVATE CACHE="${CMAKE_CURRENT_BINARY_DIR}")
target_link_libraries(exprk_spectral PRIVATE exprk_curves exprk_peers)
