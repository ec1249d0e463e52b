exprk_add_test(frameworks SOURCES framework.c)
exprk_add_test(varying_mass SOURCES framework.c)
exprk_add_test(tables SOURCES framework.c)
# SUNDIALS 7 deprecates the ARKStep functions, with which we compare.
foreach(name frameworks varying_mass tables)
  target_compile_options(test_${name} PRIVATE -Wno-deprecated-declarations)
endforeach()
