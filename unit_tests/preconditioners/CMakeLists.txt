exprk_add_test(no_preconditioner)
exprk_add_test(weak_preconditioner)
exprk_add_test(poor_preconditioners)
exprk_add_test(band_preconditioners LIBRARIES exprk_test_device)
# SUNDIALS 7 deprecates ARKODE's workspace getters, which the macros name.
target_compile_options(test_band_preconditioners PRIVATE -Wno-deprecated-declarations)
