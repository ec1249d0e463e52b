# Lets a test start more ranks than there are cores, also as root in a container. Its ranks talk
# through shared memory. Open MPI does not free all that it allocates.
function(exprk_allow_mpiexec test)
  set_property(TEST ${test} APPEND PROPERTY ENVIRONMENT
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
    OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_pml=ob1
    OMPI_MCA_btl=^tcp,openib,ofi,uct ASAN_OPTIONS=detect_leaks=0)
endfunction()
