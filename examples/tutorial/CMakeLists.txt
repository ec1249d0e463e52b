# The stages `renamed` and `logged` are arkstep.c with the edits that the tutorial describes.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS arkstep.c)
file(READ arkstep.c text)
string(REPLACE "arkode/arkode_arkstep.h" "exprk/exprkstep.h" text "${text}")
string(REPLACE "ARKStep" "EXPRKStep" text "${text}")
file(CONFIGURE OUTPUT renamed.c CONTENT "${text}")
string(REPLACE "  sunrealtype t =" "  check(EXPRKStepSetLogging(mem, SUNTRUE, stdout));\n  sunrealtype t ="
       text "${text}")
file(CONFIGURE OUTPUT logged.c CONTENT "${text}")

add_library(tutorial_problem OBJECT main.c fisher.c)
target_include_directories(tutorial_problem PUBLIC .)
target_link_libraries(tutorial_problem PUBLIC EXPRK::exprk)

set(stages arkstep renamed logged callback matrix no_split)
if(EXPRK_ENABLE_FFTW)
  list(APPEND stages grid lifted)
endif()
add_custom_target(tutorial)
foreach(stage IN LISTS stages)
  add_executable(tutorial_${stage} ${stage}.c)
  target_link_libraries(tutorial_${stage} PRIVATE tutorial_problem)
  add_dependencies(tutorial tutorial_${stage})
endforeach()
target_compile_options(tutorial_arkstep PRIVATE -Wno-deprecated-declarations) # from SUNDIALS 7.1

if(BUILD_TESTING)
  add_test(NAME tutorial
           COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/gains.py ${PROJECT_BINARY_DIR} --check ${stages})
endif()
