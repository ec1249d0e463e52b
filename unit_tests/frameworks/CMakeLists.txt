exprk_add_test(tables SOURCES framework.c)
# SUNDIALS 7 deprecates the ARKStep functions, with which we compare.
target_compile_options(test_tables PRIVATE -Wno-deprecated-declarations)
