# Holds today's library to each release that has a folder here. The folder has the release's
# headers, a program written for it, and a CMakeLists.txt that lists the rest with these functions.

# The program is built twice: with the release's headers, as a binary that meets a newer library
# was, and with today's, as when its source is compiled again.
function(hold_program release)
  foreach(headers released current)
    set(name release_${release}_${headers}_headers)
    add_executable(test_${name} test_program.c)
    target_link_libraries(test_${name} PRIVATE EXPRK::exprk exprk_test_support)
    target_compile_options(test_${name} PRIVATE -Wno-deprecated-declarations)
    add_test(NAME ${name} COMMAND test_${name})
    set_tests_properties(${name} PROPERTIES TIMEOUT 900 ENVIRONMENT CK_DEFAULT_TIMEOUT=0)
  endforeach()
  configure_file(exprk/config.h.in exprk/config.h)
  set(released test_release_${release}_released_headers)
  target_include_directories(${released} BEFORE PRIVATE . ${CMAKE_CURRENT_BINARY_DIR})
  set_target_properties(${released} PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
endfunction()

# hold_installation(<release> <argument of check_installation.py>...)
function(hold_installation release)
  add_test(NAME release_${release}_installation
           COMMAND ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/check_installation.py ${PROJECT_BINARY_DIR}
                   ${CMAKE_CURRENT_SOURCE_DIR} ${ARGN})
  set_tests_properties(release_${release}_installation PROPERTIES LABELS unsanitized)
endfunction()

function(hold_targets release)
  foreach(target IN LISTS ARGN)
    add_test(NAME release_${release}_target_${target}
             COMMAND ${CMAKE_COMMAND} -E $<IF:$<TARGET_EXISTS:${target}>,true,false>)
  endforeach()
endfunction()

# hold_demo(<release> <name> <pattern of the output> <argument>...)
function(hold_demo release name pattern)
  add_test(NAME release_${release}_demo_${name} COMMAND exprk_demo ${ARGN})
  set_tests_properties(release_${release}_demo_${name} PROPERTIES
                       PASS_REGULAR_EXPRESSION "${pattern}" FAIL_REGULAR_EXPRESSION "exprk_demo: ")
endfunction()

# hold_fortran_example(<release> <pattern of the output>)
function(hold_fortran_example release pattern)
  set(name release_${release}_fortran)
  add_executable(test_${name} first_example.F90)
  target_link_libraries(test_${name} PRIVATE EXPRK::fortran)
  add_test(NAME ${name} COMMAND test_${name})
  set_tests_properties(${name} PROPERTIES PASS_REGULAR_EXPRESSION "${pattern}")
endfunction()

add_subdirectory(1.0)
add_subdirectory(1.1)
