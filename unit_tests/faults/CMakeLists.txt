exprk_add_test(callback_faults SOURCES scenario.c LABELS slow)
exprk_add_test(call_sequences)

include(CheckFunctionExists)
check_function_exists(__libc_malloc EXPRK_HAVE_GLIBC_MALLOC)
if(EXPRK_HAVE_GLIBC_MALLOC)
  exprk_add_test(allocations SOURCES heap.c scenario.c LIBRARIES ${CMAKE_DL_LIBS})
  exprk_add_test(kronecker_allocations SOURCES heap.c ../kronecker/fixture.c
                 LIBRARIES ${CMAKE_DL_LIBS})
  exprk_add_test(blocks_allocations SOURCES heap.c LIBRARIES ${CMAKE_DL_LIBS})
  if(EXPRK_ENABLE_OPENMP)
    target_link_libraries(test_allocations PRIVATE OpenMP::OpenMP_C)
  endif()
  # heap.c counts the blocks of all threads, and those of OpenBLAS start at a time of their own.
  set_property(TEST allocations kronecker_allocations blocks_allocations APPEND
               PROPERTY ENVIRONMENT OPENBLAS_NUM_THREADS=1)
  set_property(SOURCE heap.c PROPERTY COMPILE_OPTIONS -fno-builtin)
endif()

# The calls come from the headers, so that a new function cannot be left out.
find_package(Python3 QUIET COMPONENTS Interpreter)
if(Python3_FOUND)
  file(GLOB step_headers CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/include/exprk/exprkstep*.h)
  set(phi_headers ${PROJECT_SOURCE_DIR}/include/exprk/phi.h)
  foreach(module step phi)
    add_custom_command(
      OUTPUT ${module}_calls.inc
      COMMAND Python3::Interpreter ${CMAKE_CURRENT_SOURCE_DIR}/list_calls.py ${module}_calls.inc
              ${${module}_headers}
      DEPENDS list_calls.py ${${module}_headers})
    exprk_add_test(${module}_reentry SOURCES ${module}_calls.inc LIBRARIES exprk_test_run
                   Threads::Threads)
    target_include_directories(test_${module}_reentry PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
  endforeach()
endif()
