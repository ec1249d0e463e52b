if(EXPRK_ENABLE_MPI)
  add_executable(exprk_gray_scott_mpi gray_scott_mpi.c)
  target_link_libraries(exprk_gray_scott_mpi PRIVATE EXPRK::exprk SUNDIALS::nvecparallel MPI::MPI_C)
endif()
