# Finds what the library needs, and sets
#   EXPRK_PUBLIC_LIBRARIES   what a user's program links to as well
#   EXPRK_PRIVATE_LIBRARIES  what only the library calls
#   EXPRK_LAPACK_SONAME, EXPRK_LAPACK_FOLDER  what it loads on first use, if it does
# An EXPRK_ENABLE_ option whose dependency is missing reads OFF from here on.
include(CheckSymbolExists)
include(CMakePushCheckState)

set(MPI_CXX_SKIP_MPICXX ON)
if(EXPRK_ENABLE_MPI)
  find_package(MPI QUIET COMPONENTS C)
endif()
if(EXPRK_ENABLE_OPENMP)
  find_package(OpenMP QUIET COMPONENTS C)
endif()

# SUNDIALS's package matches only its own major version, so the version is checked afterwards.
find_package(SUNDIALS REQUIRED COMPONENTS arkode)
if(SUNDIALS_VERSION VERSION_LESS 6.4)
  message(FATAL_ERROR "EXPRKStep needs SUNDIALS 6.4 or later; ${SUNDIALS_DIR} has ${SUNDIALS_VERSION}")
endif()

if(SUNDIALS_VERSION VERSION_GREATER_EQUAL 7.10)
  message(STATUS "EXPRKStep: releases of SUNDIALS after 7.9 are untested; run the tests")
endif()

try_compile(EXPRK_SUNDIALS_WORKS ${PROJECT_BINARY_DIR} ${CMAKE_CURRENT_LIST_DIR}/sundials_probe.c
            LINK_LIBRARIES SUNDIALS::arkode m OUTPUT_VARIABLE probe_output)
if(probe_output MATCHES "another_precision")
  message(FATAL_ERROR "EXPRKStep needs a double-precision SUNDIALS, and ${SUNDIALS_DIR} is not one. "
                      "Point SUNDIALS_DIR at a build with SUNDIALS_PRECISION=double.")
elseif(NOT EXPRK_SUNDIALS_WORKS)
  string(REPLACE "\n" "\n " probe_output "\n${probe_output}") # CMake wraps no indented line
  message(FATAL_ERROR "A program cannot be built with the SUNDIALS of ${SUNDIALS_DIR}:${probe_output}")
endif()

cmake_push_check_state(RESET)
set(CMAKE_REQUIRED_LIBRARIES SUNDIALS::arkode)
set(CMAKE_REQUIRED_QUIET ON)
check_symbol_exists(MRIStepInnerStepper_Create arkode/arkode_mristep.h
                    EXPRK_HAVE_MRISTEP_INNER_STEPPER)
cmake_pop_check_state()

include(${CMAKE_CURRENT_LIST_DIR}/EXPRKLibraries.cmake)
if(NOT TARGET EXPRK::lapack)
  message(FATAL_ERROR "EXPRKStep needs BLAS and LAPACK (Debian: libopenblas-dev)")
endif()

# ARKODE's library holds the serial vector, the matrices and every stock solver but KLU's.
set(EXPRK_PUBLIC_LIBRARIES SUNDIALS::arkode)
set(EXPRK_PRIVATE_LIBRARIES Threads::Threads ${CMAKE_DL_LIBS})

# LAPACK is loaded on first use if one shared library is known to bring all of it, and BLAS too.
list(GET LAPACK_LIBRARIES 0 lapack_file)
if(EXPRK_DEFER_LAPACK AND BUILD_SHARED_LIBS AND CMAKE_OBJDUMP
   AND lapack_file MATCHES "/lib(openblas|lapack|flexiblas|mkl_rt)\\.so$")
  execute_process(COMMAND ${CMAKE_OBJDUMP} -p ${lapack_file} OUTPUT_VARIABLE headers ERROR_QUIET)
  if(headers MATCHES "SONAME +([^ \n]+)")
    set(EXPRK_LAPACK_SONAME ${CMAKE_MATCH_1})
  endif()
endif()
if(EXPRK_LAPACK_SONAME)
  cmake_path(GET lapack_file PARENT_PATH folder)
  if(NOT folder IN_LIST CMAKE_C_IMPLICIT_LINK_DIRECTORIES)
    set(EXPRK_LAPACK_FOLDER ${folder}/)
  endif()
else()
  list(APPEND EXPRK_PRIVATE_LIBRARIES EXPRK::lapack)
endif()

# Turns EXPRK_ENABLE_<name> off unless all the targets that follow exist.
function(exprk_require name)
  foreach(target IN LISTS ARGN)
    if(EXPRK_ENABLE_${name} AND NOT TARGET ${target})
      message(STATUS "EXPRKStep: building without ${name}, since ${target} was not found")
      set(EXPRK_ENABLE_${name} OFF PARENT_SCOPE)
    endif()
  endforeach()
endfunction()

exprk_require(KLU EXPRK::klu)
exprk_require(FFTW EXPRK::fftw)
exprk_require(OPENMP OpenMP::OpenMP_C)
exprk_require(MPI MPI::MPI_C SUNDIALS::nvecparallel)

if(EXPRK_ENABLE_KLU)
  list(APPEND EXPRK_PRIVATE_LIBRARIES EXPRK::klu)
  if(TARGET SUNDIALS::sunlinsolklu)
    list(APPEND EXPRK_PUBLIC_LIBRARIES SUNDIALS::sunlinsolklu)
  endif()
endif()
if(EXPRK_ENABLE_FFTW)
  list(APPEND EXPRK_PRIVATE_LIBRARIES EXPRK::fftw)
endif()
if(EXPRK_ENABLE_OPENMP)
  list(APPEND EXPRK_PRIVATE_LIBRARIES OpenMP::OpenMP_C)
endif()
list(APPEND EXPRK_PUBLIC_LIBRARIES m)

message(STATUS "EXPRKStep: SUNDIALS ${SUNDIALS_VERSION}, KLU ${EXPRK_ENABLE_KLU}, "
               "FFTW ${EXPRK_ENABLE_FFTW}, OpenMP ${EXPRK_ENABLE_OPENMP}, MPI ${EXPRK_ENABLE_MPI}")
