# The extension module exprk._core, with the C library inside it. pip runs this file, through the
# pyproject.toml at the top of the checkout.
cmake_minimum_required(VERSION 3.21)
project(exprk_python LANGUAGES C CXX)

# The library's own search is stricter, but its failure would be a page of advice about CMake.
find_package(SUNDIALS QUIET COMPONENTS arkode)
if(NOT SUNDIALS_FOUND)
  message(FATAL_ERROR [[
exprk needs SUNDIALS 6.4 or later with ARKODE, and none was found. Install it with one of
  Debian, Ubuntu:  apt install libsundials-dev libsuitesparse-dev libfftw3-dev
  Fedora:          dnf install sundials-devel suitesparse-devel fftw-devel
  conda-forge:     conda install sundials suitesparse fftw
or set the environment variable CMAKE_PREFIX_PATH to the folder where you installed it.]])
endif()
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind 3 CONFIG REQUIRED) # as in pyproject.toml, which pip may have been told to skip

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_EXTENSIONS OFF)

cmake_path(SET root NORMALIZE ${CMAKE_CURRENT_SOURCE_DIR}/../..)
set(BUILD_SHARED_LIBS OFF)
set(EXPRK_ENABLE_MPI OFF)
set(EXPRK_ENABLE_FORTRAN OFF)

# LAPACK is SciPy's, through src/scipy_lapack.c, so a wheel bundles none.
set(CMAKE_DISABLE_FIND_PACKAGE_LAPACK ON)
set(LAPACK_LIBRARIES scipy)
add_library(EXPRK::lapack INTERFACE IMPORTED)
add_subdirectory(${root} library EXCLUDE_FROM_ALL)
set_source_files_properties(${root}/src/dense/lapack.c TARGET_DIRECTORY exprk_objects
                            PROPERTIES HEADER_FILE_ONLY ON)

include(${root}/cmake/IEEE.cmake)
nanobind_add_module(_core NOMINSIZE NB_SUPPRESS_WARNINGS src/module.cpp src/phi.cpp
                    src/scipy_lapack.c src/stepper.cpp)
target_link_libraries(_core PRIVATE exprk_objects)
target_compile_options(_core PRIVATE -Wall -Wextra -Wshadow
                                     $<$<BOOL:${EXPRK_WARNINGS_AS_ERRORS}>:-Werror>)
if(EXPRK_ENABLE_KLU AND TARGET SUNDIALS::sunlinsolklu AND EXPRK_klu_INCLUDE_DIR)
  target_compile_definitions(_core PRIVATE HAVE_KLU_SOLVER)
endif()
if(CMAKE_EXECUTABLE_FORMAT STREQUAL "ELF")
  # Another copy of the library in the process must not take the place of ours.
  target_link_options(_core PRIVATE LINKER:-Bsymbolic-functions)
endif()
set_target_properties(_core PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS _core DESTINATION exprk)
