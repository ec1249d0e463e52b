cmake_push_check_state(RESET)
set(CMAKE_REQUIRED_LIBRARIES SUNDIALS::arkode)
set(CMAKE_REQUIRED_QUIET ON)
check_symbol_exists(SUNDIALS_INT32_T sundials/sundials_config.h EXPRK_SUNDIALS_HAS_INT32)
check_symbol_exists(ARK_PRESTEPFN_FAIL arkode/arkode.h EXPRK_ARKODE_HAS_HOOKS)
cmake_pop_check_state()
configure_file(fexprk_config.h.in fexprk_config.h)

set(modules ${CMAKE_CURRENT_BINARY_DIR}/modules)
add_library(exprk_fortran fexprk_support_mod.F90 fexprk_interface_mod.F90 fexprkstep_mod.f90)
add_library(EXPRK::fortran ALIAS exprk_fortran)
set_target_properties(exprk_fortran PROPERTIES
  EXPORT_NAME fortran Fortran_MODULE_DIRECTORY ${modules} POSITION_INDEPENDENT_CODE ON
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR} INSTALL_RPATH_USE_LINK_PATH ON)
if(CMAKE_EXECUTABLE_FORMAT STREQUAL "ELF")
  set_property(TARGET exprk_fortran APPEND PROPERTY INSTALL_RPATH $ORIGIN)
endif()
target_include_directories(exprk_fortran PUBLIC $<BUILD_INTERFACE:${modules}>
                                         PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(exprk_fortran PUBLIC exprk EXPRK::farkode)

install(TARGETS exprk_fortran EXPORT EXPRKFortranTargets
        INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/exprk/fortran)
install(DIRECTORY ${modules}/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/exprk/fortran)
install(EXPORT EXPRKFortranTargets NAMESPACE EXPRK:: DESTINATION ${package_dir})
install(FILES ${PROJECT_SOURCE_DIR}/cmake/EXPRKFortranModules.cmake DESTINATION ${package_dir})
exprk_install_pc(exprk-fortran.pc.in "EXPRK::farkode" "EXPRK::farkode")
