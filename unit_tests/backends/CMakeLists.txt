add_library(exprk_test_device STATIC device_vector.c device_matrix.c)
target_link_libraries(exprk_test_device PUBLIC exprk_test_run)

exprk_add_test(device LIBRARIES exprk_test_device)
exprk_add_test(device_diagonal LIBRARIES exprk_test_device)
exprk_add_test(device_waits LIBRARIES exprk_test_device)
exprk_add_test(shortcuts)

set(local_vectors exprk_test_device SUNDIALS::nvecmanyvector
    $<TARGET_NAME_IF_EXISTS:SUNDIALS::nvecpthreads>
    $<$<BOOL:${EXPRK_ENABLE_OPENMP}>:$<TARGET_NAME_IF_EXISTS:SUNDIALS::nvecopenmp>>)
if(TARGET SUNDIALS::arkode_shared)
  set(library_files ARKODE_LIBRARY="$<TARGET_FILE:SUNDIALS::arkode_shared>"
                    SERIAL_LIBRARY="$<TARGET_FILE:SUNDIALS::nvecserial_shared>")
endif()
exprk_add_test(operations SOURCES local_backends.c LIBRARIES ${local_vectors} ${CMAKE_DL_LIBS})
target_compile_definitions(test_operations PRIVATE _POSIX_C_SOURCE=200809L ${library_files})
set_property(TEST operations APPEND PROPERTY ENVIRONMENT OMP_WAIT_POLICY=passive)

exprk_add_test(backends SOURCES local_backends.c LIBRARIES ${local_vectors})
set_property(TEST backends APPEND PROPERTY ENVIRONMENT OMP_WAIT_POLICY=passive
                                                       CK_EXCLUDE_TAGS=pthreads)

# Each operation of that vector starts its own threads, which takes minutes under a sanitizer.
if(TARGET SUNDIALS::nvecpthreads)
  add_test(NAME pthreads_backend COMMAND test_backends)
  set_tests_properties(pthreads_backend PROPERTIES LABELS "slow;unsanitized"
                       ENVIRONMENT "CK_DEFAULT_TIMEOUT=0;CK_INCLUDE_TAGS=pthreads")
endif()

include(cuda_test.cmake)

if(NOT EXPRK_ENABLE_MPI)
  return()
endif()
include(mpi_test.cmake)

function(add_mpi_test name source)
  add_executable(test_${name} ${source} mpi_backends.c)
  target_compile_definitions(test_${name} PRIVATE _POSIX_C_SOURCE=200809L)
  target_link_libraries(test_${name} PRIVATE exprk_test_run SUNDIALS::nvecparallel
                        SUNDIALS::nvecmpiplusx SUNDIALS::nvecmpimanyvector MPI::MPI_C)
  add_test(NAME ${name}
           COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 2 $<TARGET_FILE:test_${name}>)
  set_tests_properties(${name} PROPERTIES LABELS mpi PROCESSORS 2 TIMEOUT 300
                                          ENVIRONMENT CK_FORK=no)
  exprk_allow_mpiexec(${name})
endfunction()

add_mpi_test(mpi_backends test_backends.c)
add_mpi_test(ranks test_ranks.c)
add_mpi_test(partitions test_partitions.c)
add_mpi_test(bbd test_bbd.c)
add_mpi_test(mpi_operations test_operations.c)
target_compile_definitions(test_mpi_operations PRIVATE ${library_files})
target_link_libraries(test_mpi_operations PRIVATE ${CMAKE_DL_LIBS})

pkg_check_modules(PETSC QUIET IMPORTED_TARGET PETSc)
find_library(EXPRK_NVECPETSC sundials_nvecpetsc)
if(PETSC_FOUND AND EXPRK_NVECPETSC AND TARGET SUNDIALS::nvecpetsc)
  add_executable(test_petsc test_shortcuts.c)
  target_compile_definitions(test_petsc PRIVATE REAL_PETSC _POSIX_C_SOURCE=200809L)
  target_link_libraries(test_petsc PRIVATE EXPRK::exprk exprk_test_support ${EXPRK_NVECPETSC}
                        PkgConfig::PETSC MPI::MPI_C)
  add_test(NAME petsc COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 1 $<TARGET_FILE:test_petsc>)
  set_tests_properties(petsc PROPERTIES LABELS "mpi;unsanitized" TIMEOUT 300 ENVIRONMENT CK_FORK=no)
  exprk_allow_mpiexec(petsc)
endif()

if(TARGET exprk_gray_scott_mpi)
  exprk_add_test(mpi_example LIBRARIES exprk_problems LABELS mpi)
  target_compile_definitions(test_mpi_example PRIVATE
                             MPIEXEC="${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG}"
                             EXAMPLE="$<TARGET_FILE:exprk_gray_scott_mpi>")
  add_dependencies(test_mpi_example exprk_gray_scott_mpi)
  set_tests_properties(mpi_example PROPERTIES PROCESSORS 2)
  exprk_allow_mpiexec(mpi_example)
endif()
