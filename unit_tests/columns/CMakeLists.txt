exprk_add_test(columns SOURCES fixture.c)

include(CheckFunctionExists)
check_function_exists(__libc_malloc EXPRK_HAVE_GLIBC_MALLOC)
if(EXPRK_HAVE_GLIBC_MALLOC)
  exprk_add_test(column_allocations SOURCES fixture.c ../faults/heap.c LIBRARIES ${CMAKE_DL_LIBS})
  set_property(TEST column_allocations APPEND PROPERTY ENVIRONMENT OPENBLAS_NUM_THREADS=1)
  set_property(SOURCE ../faults/heap.c PROPERTY COMPILE_OPTIONS -fno-builtin)
endif()
