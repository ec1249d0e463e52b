exprk_add_test(callback_faults SOURCES scenario.c LABELS slow)
exprk_add_test(call_sequences)

include(CheckFunctionExists)
check_function_exists(__libc_malloc EXPRK_HAVE_GLIBC_MALLOC)
if(EXPRK_HAVE_GLIBC_MALLOC)
  exprk_add_test(allocations SOURCES heap.c scenario.c LIBRARIES ${CMAKE_DL_LIBS})
  set_property(SOURCE heap.c PROPERTY COMPILE_OPTIONS -fno-builtin)
endif()
