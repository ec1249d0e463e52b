add_library(exprk_curves STATIC arguments.c cache.c curve.c)
target_include_directories(exprk_curves PUBLIC .)
target_link_libraries(exprk_curves PUBLIC m)

add_library(exprk_ivps STATIC ilu.c integrators.c solve.c problems/awkward.c problems/ivp.c
                              problems/kinetics.c problems/line.c problems/plane.c)
target_link_libraries(exprk_ivps PUBLIC exprk_curves exprk_problems SUNDIALS::cvode
                                        SUNDIALS::sunlinsolklu)

add_executable(exprk_renamed main.c studies.c timing.c)
set_target_properties(exprk_renamed PROPERTIES RUNTIME_OUTPUT_DIRECTORY ..)
file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/cache)
target_compile_definitions(exprk_renamed PRIVATE _POSIX_C_SOURCE=200809L
                                                 CACHE="${CMAKE_CURRENT_BINARY_DIR}/cache")
target_link_libraries(exprk_renamed PRIVATE exprk_ivps)
