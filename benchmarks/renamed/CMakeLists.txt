add_library(exprk_curves STATIC arguments.c cache.c curve.c)
target_include_directories(exprk_curves PUBLIC .)
target_link_libraries(exprk_curves PUBLIC m)

add_library(exprk_ivps STATIC ilu.c integrators.c solve.c problems/awkward.c problems/ivp.c
                              problems/kinetics.c problems/line.c problems/plane.c)
target_link_libraries(exprk_ivps PUBLIC exprk_curves exprk_problems SUNDIALS::cvode
                                        SUNDIALS::sunlinsolklu)

add_executable(exprk_renamed main.c studies.c timing.c)
add_executable(exprk_implicit sweep/discretise.c sweep/main.c sweep/models.c sweep/programs.c timing.c)
file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/cache)
foreach(program exprk_renamed exprk_implicit)
  set_target_properties(${program} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ..)
  target_compile_definitions(${program} PRIVATE _POSIX_C_SOURCE=200809L
                                                CACHE="${CMAKE_CURRENT_BINARY_DIR}/cache")
  target_link_libraries(${program} PRIVATE exprk_ivps)
endforeach()
