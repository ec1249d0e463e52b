# Builds the Fortran ARKStep examples that came with SUNDIALS, as they are, renamed, and linked to
# the forwarding library, when the tests run. ../rename sets EXPRK_SUNDIALS_EXAMPLES, and fails if
# Debian's examples are missing.
if(NOT EXPRK_ENABLE_FORTRAN OR NOT IS_DIRECTORY ${EXPRK_SUNDIALS_EXAMPLES}/F2003_serial)
  return()
endif()

if(TARGET EXPRK::arkode)
  get_property(forwarding TARGET exprk_arkode PROPERTY TYPE)
endif()

set(labels slow unsanitized)
add_custom_target(renamed_fortran_examples)
add_test(NAME rename_fortran_build
         COMMAND ${CMAKE_COMMAND} --build ${PROJECT_BINARY_DIR} --target renamed_fortran_examples)
set_tests_properties(rename_fortran_build PROPERTIES FIXTURES_SETUP renamed_fortran RUN_SERIAL ON
                                                     LABELS "${labels}")

# add_example(<folder>/<name> [MODULES <source in that folder>...] [LIBRARIES <target>...]
#             COMPARE <argument of compare.py>...)
function(add_example path)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "MODULES;LIBRARIES;COMPARE")
  set(original ${EXPRK_SUNDIALS_EXAMPLES}/${path}_f2003.f90)
  cmake_path(GET path FILENAME name)
  cmake_path(GET original PARENT_PATH folder)
  list(TRANSFORM arg_MODULES PREPEND ${folder}/)

  foreach(edit tighten rename)
    set(program ${edit}_${name})
    add_custom_command(OUTPUT ${program}.f90 DEPENDS ${original} ${edit}.sed VERBATIM
      COMMAND sed -E -f ${CMAKE_CURRENT_SOURCE_DIR}/${edit}.sed ${original} > ${program}.f90)
    add_executable(${program} EXCLUDE_FROM_ALL ${program}.f90 ${arg_MODULES})
    target_link_libraries(${program} PRIVATE ${arg_LIBRARIES})
    set_target_properties(${program} PROPERTIES Fortran_MODULE_DIRECTORY modules/${program}
                                                COMPILE_OPTIONS "-w;-O1")
    add_dependencies(renamed_fortran_examples ${program})
  endforeach()
  target_sources(tighten_${name} PRIVATE tighten.f90)
  target_link_libraries(tighten_${name} PRIVATE EXPRK::farkode)
  target_link_libraries(rename_${name} PRIVATE EXPRK::fortran)

  # A static forwarding library cannot reach the calls that ARKODE's shared Fortran interface makes.
  if(forwarding STREQUAL "SHARED_LIBRARY")
    add_executable(forward_${name} EXCLUDE_FROM_ALL ${original} ${arg_MODULES})
    target_link_libraries(forward_${name} PRIVATE EXPRK::farkode ${arg_LIBRARIES} EXPRK::arkode)
    set_target_properties(forward_${name} PROPERTIES Fortran_MODULE_DIRECTORY modules/forward_${name}
                                                    COMPILE_OPTIONS "-w;-O1")
    add_dependencies(renamed_fortran_examples forward_${name})
    list(APPEND arg_COMPARE --linked $<TARGET_FILE:forward_${name}>
                            --preload $<TARGET_FILE:exprk_arkode>)
  endif()

  add_test(NAME rename_fortran_${name}
           COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/compare.py $<TARGET_FILE:tighten_${name}>
                   $<TARGET_FILE:rename_${name}> ${arg_COMPARE})
  set_tests_properties(rename_fortran_${name} PROPERTIES FIXTURES_REQUIRED renamed_fortran
                                                         LABELS "${labels}")
endfunction()

# The tolerances are those that each example has. The complex solution passes through 0, so it is
# judged against its amplitude, 2.
add_example(F2003_serial/ark_analytic COMPARE --rtol 1e-6 --atol 1e-10 --columns 2)
add_example(F2003_custom/ark_analytic_complex MODULES fnvector_complex_mod.f90
            COMPARE --rtol 1e-4 --atol 2e-4 --columns 3 --explicit)
add_example(F2003_custom/ark_brusselator1D
            MODULES fnvector_fortran_mod.f90 fsunmatrix_fortran_mod.f90 fsunlinsol_fortran_mod.f90
            COMPARE --rtol 1e-6 --atol 1e-10 --columns 4)
if(SUNDIALS_VERSION VERSION_GREATER_EQUAL 7)
  add_example(F2003_serial/ark_bruss COMPARE --rtol 1e-6 --atol 1e-10 --columns 4)
  add_example(F2003_serial/ark_diurnal_kry_bp COMPARE --rtol 1e-5 --atol 1e-3 --columns 4)
  add_example(F2003_serial/ark_roberts_dns COMPARE --rtol 1e-4 --atol 1e-8 --columns 4)
  exprk_import_fortran(fsunlinsolklu)
  if(TARGET EXPRK::fsunlinsolklu)
    add_example(F2003_serial/ark_bruss1D_FEM_klu LIBRARIES EXPRK::fsunlinsolklu
                COMPARE --rtol 1e-6 --atol 1e-11 --columns 4)
  endif()
endif()
