exprk_add_test(sparse_input)
exprk_add_test(engine_room)

# A sanitizer reserves more address space than any cap would leave.
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  exprk_add_test(limits LABELS unsanitized)
  # So does OpenBLAS for its threads, and it retries for ever if it is loaded under the cap.
  set_property(TEST limits APPEND PROPERTY ENVIRONMENT OPENBLAS_NUM_THREADS=1)
endif()
