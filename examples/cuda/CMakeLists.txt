if(NOT TARGET SUNDIALS::nveccuda)
  return()
endif()

include(CheckLanguage)
check_language(CUDA)
if(NOT CMAKE_CUDA_COMPILER)
  message(STATUS "EXPRKStep: skipping the CUDA example, since nvcc was not found")
  return()
endif()

enable_language(CUDA)
add_executable(exprk_parabolic_cuda parabolic_cuda.cu)
target_link_libraries(exprk_parabolic_cuda PRIVATE EXPRK::exprk SUNDIALS::nveccuda)
