cmake_minimum_required(VERSION 3.21)
project(EXPRK VERSION 1.0.0 LANGUAGES C DESCRIPTION "Exponential Runge-Kutta methods for SUNDIALS")

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)

option(BUILD_SHARED_LIBS "Build a shared library" ON)
option(BUILD_TESTING "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(EXPRK_ENABLE_KLU "Factor sparse matrices with KLU" ON)
option(EXPRK_ENABLE_FFTW "Offer grid operators, on FFTW" ON)
option(EXPRK_ENABLE_OPENMP "Use threads" ON)
option(EXPRK_ENABLE_MPI "Run the tuned kernels on MPI-parallel vectors" ON)

find_package(MPI COMPONENTS C)
find_package(OpenMP COMPONENTS C)
find_package(SUNDIALS REQUIRED)

# What the library links to.
add_library(exprk_dependencies INTERFACE)
target_link_libraries(exprk_dependencies INTERFACE SUNDIALS::arkode OpenMP::OpenMP_C MPI::MPI_C
                                                   lapacke blas klu fftw3 m)
target_include_directories(exprk_dependencies SYSTEM INTERFACE /usr/include/suitesparse)

configure_file(include/exprk/config.h.in include/exprk/config.h)
add_subdirectory(src)

if(BUILD_TESTING)
  enable_testing()
  add_subdirectory(unit_tests)
endif()
