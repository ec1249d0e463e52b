add_library(exprk_preprocessed_headers OBJECT headers.c)
target_compile_options(exprk_preprocessed_headers PRIVATE -E -P)
target_link_libraries(exprk_preprocessed_headers PRIVATE EXPRK::exprk)
add_test(NAME symbols COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check_symbols $<TARGET_FILE:exprk>
                              $<TARGET_OBJECTS:exprk_preprocessed_headers>)
set_tests_properties(symbols PROPERTIES LABELS unsanitized)

# Configuring against a SUNDIALS of this precision, which links this library, must fail and say why.
function(refuse_sundials name precision library pattern)
  set(folder ${CMAKE_CURRENT_BINARY_DIR}/${name})
  file(CONFIGURE OUTPUT ${folder}/sundials/sundials_config.h
       CONTENT "#define SUNDIALS_${precision}_PRECISION 1\n")
  file(CONFIGURE OUTPUT ${folder}/arkode/arkode.h
       CONTENT "#include <stddef.h>\nvoid ARKodeButcherTable_Free(void*);\n")
  file(CONFIGURE OUTPUT ${folder}/SUNDIALSConfig.cmake CONTENT [[
add_library(SUNDIALS::arkode INTERFACE IMPORTED)
target_include_directories(SUNDIALS::arkode INTERFACE "@folder@")
target_link_libraries(SUNDIALS::arkode INTERFACE @library@)
]] @ONLY)
  write_basic_package_version_file(${folder}/SUNDIALSConfigVersion.cmake VERSION ${SUNDIALS_VERSION}
                                   COMPATIBILITY AnyNewerVersion)
  add_test(NAME ${name}
           COMMAND ${CMAKE_COMMAND} -S ${PROJECT_SOURCE_DIR} -B ${folder}/build -G ${CMAKE_GENERATOR}
                   -DSUNDIALS_DIR=${folder} -DEXPRK_ENABLE_MPI=OFF -DEXPRK_ENABLE_OPENMP=OFF)
  set_tests_properties(${name} PROPERTIES LABELS unsanitized PASS_REGULAR_EXPRESSION "${pattern}")
endfunction()

refuse_sundials(single_precision SINGLE m "needs a double-precision SUNDIALS")
refuse_sundials(missing_dependency DOUBLE lost_dependency "cannot be built.*lost_dependency")

add_test(NAME later_releases
         COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR} -DCOMPILER=${CMAKE_C_COMPILER}
                 -DWORK=${CMAKE_CURRENT_BINARY_DIR}/later_release
                 "-DINCLUDES=$<TARGET_PROPERTY:exprk_preprocessed_headers,INCLUDE_DIRECTORIES>"
                 -P ${CMAKE_CURRENT_SOURCE_DIR}/later_releases.cmake)
set_tests_properties(later_releases PROPERTIES LABELS unsanitized)
