# Builds the ARKStep examples that came with SUNDIALS, as they are, renamed, and linked to the
# forwarding library, when the tests run.
if(SUNDIALS_DIR MATCHES "^/usr/lib")
  set(default /usr/share/doc/libsundials-dev/examples/arkode)
else()
  cmake_path(SET default NORMALIZE ${SUNDIALS_DIR}/../../../examples/arkode)
endif()
set(EXPRK_SUNDIALS_EXAMPLES ${default} CACHE PATH "The ARKODE examples of the SUNDIALS in use")

if(NOT IS_DIRECTORY ${EXPRK_SUNDIALS_EXAMPLES}/C_serial AND NOT SUNDIALS_DIR MATCHES "^/usr/lib")
  message(STATUS "No rename test: set EXPRK_SUNDIALS_EXAMPLES to this SUNDIALS's examples/arkode")
  return()
endif()
if(NOT IS_DIRECTORY ${EXPRK_SUNDIALS_EXAMPLES}/C_serial)
  add_test(NAME rename COMMAND ${CMAKE_COMMAND} -DFOLDER=${EXPRK_SUNDIALS_EXAMPLES}
                               -P ${CMAKE_CURRENT_SOURCE_DIR}/missing.cmake)
  set_tests_properties(rename PROPERTIES LABELS "slow;unsanitized")
  return()
endif()

enable_language(CXX)
if(TARGET MPI::MPI_C AND NOT TARGET MPI::MPI_CXX) # SUNDIALS 7 with MPI asks this of C++ programs
  find_package(MPI REQUIRED COMPONENTS CXX)
  set_target_properties(MPI::MPI_CXX PROPERTIES IMPORTED_GLOBAL ON)
endif()
add_custom_target(renamed_examples)

# Gives the target <folder>_<name> its place, and makes it the program <folder>/<name>.
function(place_example folder name)
  set(program ${folder}_${name})
  target_link_libraries(${program} PRIVATE SUNDIALS::arkode m ${ARGN})
  set_target_properties(${program} PROPERTIES
    OUTPUT_NAME ${name} RUNTIME_OUTPUT_DIRECTORY ${folder} C_EXTENSIONS ON CXX_STANDARD 14
    COMPILE_OPTIONS "-w;-O1" EXPORT_COMPILE_COMMANDS OFF)
  add_dependencies(renamed_examples ${program})
endfunction()

# add_unchanged(<name> [<library>...]) makes ark/<name> and linked/<name> from one object, and sets
# `source`.
function(add_unchanged name)
  file(GLOB source ${EXPRK_SUNDIALS_EXAMPLES}/C*/${name}.c ${EXPRK_SUNDIALS_EXAMPLES}/C*/${name}.cpp)
  if(NOT source)
    message(FATAL_ERROR "${name} is not among the examples in ${EXPRK_SUNDIALS_EXAMPLES}")
  endif()
  set(source ${source} PARENT_SCOPE)
  add_library(object_${name} OBJECT EXCLUDE_FROM_ALL ${source})
  place_example(object ${name} ${ARGN})

  add_executable(ark_${name} EXCLUDE_FROM_ALL tighten.c)
  target_link_options(ark_${name} PRIVATE
                      LINKER:--wrap=ARKStepSStolerances,--wrap=ARKodeSStolerances)
  place_example(ark ${name} object_${name} ${ARGN})
  if(TARGET EXPRK::arkode)
    add_executable(linked_${name} EXCLUDE_FROM_ALL)
    place_example(linked ${name} object_${name} ${ARGN} EXPRK::arkode)
  endif()
endfunction()

# add_example(<name> [<library>...]) also makes the renamed program exprk/<name>.
function(add_example name)
  add_unchanged(${name} ${ARGN})
  cmake_path(GET source PARENT_PATH folder)
  file(GLOB originals ${source} ${folder}/${name}.hpp)
  foreach(original IN LISTS originals)
    cmake_path(GET original FILENAME file)
    add_custom_command(OUTPUT renamed/${file} DEPENDS ${original} rename.cmake
                       COMMAND ${CMAKE_COMMAND} -DINPUT=${original} -DOUTPUT=renamed/${file}
                               -P ${CMAKE_CURRENT_SOURCE_DIR}/rename.cmake)
    list(APPEND renamed ${CMAKE_CURRENT_BINARY_DIR}/renamed/${file})
  endforeach()
  add_executable(exprk_${name} EXCLUDE_FROM_ALL ${renamed})
  place_example(exprk ${name} EXPRK::exprk ${ARGN})
endfunction()

foreach(name analytic analytic_mels analytic_sys brusselator brusselator_fp brusselator1D heat1D
             heat1D_adapt heat2D robertson robertson_root robertson_constraints KrylovDemo_prec)
  add_example(ark_${name})
endforeach()
if(SUNDIALS_VERSION VERSION_GREATER_EQUAL 7) # the earlier one takes ARK_TSTOP_RETURN for an error
  add_example(ark_advection_diffusion_reaction SUNDIALS::cvode)
endif()
add_example(ark_brusselator1D_manyvec SUNDIALS::nvecmanyvector)
if(EXPRK_ENABLE_KLU AND TARGET SUNDIALS::sunlinsolklu)
  add_example(ark_brusselator1D_klu SUNDIALS::sunlinsolklu)
endif()
if(EXPRK_ENABLE_OPENMP AND TARGET SUNDIALS::nvecopenmp)
  add_example(ark_brusselator1D_omp SUNDIALS::nvecopenmp)
  add_example(ark_heat1D_omp SUNDIALS::nvecopenmp)
endif()
if(EXPRK_ENABLE_MPI)
  add_example(ark_diurnal_kry_p SUNDIALS::nvecparallel MPI::MPI_C)
endif()
foreach(name analytic_nonlin brusselator_mri) # ERKStep and MRIStep
  add_unchanged(ark_${name})
endforeach()

add_test(NAME rename_build
         COMMAND ${CMAKE_COMMAND} --build ${PROJECT_BINARY_DIR} --target renamed_examples)
set_tests_properties(rename_build PROPERTIES FIXTURES_SETUP renamed LABELS "slow;unsanitized"
                                             RUN_SERIAL ON)

exprk_add_test(rename SOURCES output.c LABELS slow unsanitized)
target_compile_definitions(test_rename PRIVATE _POSIX_C_SOURCE=200809L
                           MPIEXEC="${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG}")
if(TARGET EXPRK::arkode)
  target_compile_definitions(test_rename PRIVATE HAVE_FORWARDING
    $<$<STREQUAL:$<TARGET_PROPERTY:exprk_arkode,TYPE>,SHARED_LIBRARY>:PRELOAD="$<TARGET_FILE:exprk_arkode>">)
endif()
set_tests_properties(rename PROPERTIES FIXTURES_REQUIRED renamed PROCESSORS 2)
include(../backends/mpi_test.cmake)
exprk_allow_mpiexec(rename)
