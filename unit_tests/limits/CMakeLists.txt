exprk_add_test(sparse_input)

# A sanitizer reserves more address space than any cap would leave.
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  exprk_add_test(limits LABELS unsanitized)
endif()
