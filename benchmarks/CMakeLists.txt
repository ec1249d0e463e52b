if(NOT EXPRK_ENABLE_FFTW OR NOT EXPRK_ENABLE_KLU OR NOT TARGET SUNDIALS::cvode
   OR NOT TARGET SUNDIALS::sunlinsolklu)
  message(FATAL_ERROR "The benchmarks need FFTW, and a SUNDIALS with CVODE and KLU")
endif()

add_library(exprk_peers STATIC measure.c peers/arkode.c peers/cvode.c peers/peers.c
                               peers/structured.c peers/system.c)
target_include_directories(exprk_peers PUBLIC .)
target_link_libraries(exprk_peers PUBLIC exprk_problems exprk_native_code SUNDIALS::cvode
                                         EXPRK::fftw EXPRK::klu)

add_executable(exprk_bench main.c race.c rematch.c studies.c)
target_compile_definitions(exprk_bench PRIVATE REFERENCE_CACHE="${CMAKE_CURRENT_BINARY_DIR}")
target_link_libraries(exprk_bench PRIVATE exprk_peers)

add_executable(exprk_bandwidth bandwidth.c)
target_link_libraries(exprk_bandwidth PRIVATE exprk_objects exprk_native_code)

add_subdirectory(node_search)
add_subdirectory(phi)
add_subdirectory(renamed)
add_subdirectory(spectral)
add_subdirectory(coupled)
add_subdirectory(cells)
add_subdirectory(stiff_g)
add_subdirectory(examples)
