# Finds SUNDIALS's Fortran modules, and defines EXPRK::farkode for ARKODE's. The build uses this
# file, and so does the installed package.

# exprk_import_fortran(<name>) defines EXPRK::<name> in place of SUNDIALS::<name>_mod, which on
# Debian cannot be linked: it names a folder of modules that does not exist.
function(exprk_import_fortran name)
  if(TARGET EXPRK::${name} OR NOT TARGET SUNDIALS::${name}_mod)
    return()
  endif()
  get_property(library TARGET SUNDIALS::${name}_mod PROPERTY INTERFACE_LINK_LIBRARIES)
  get_property(file TARGET ${library} PROPERTY LOCATION)
  get_property(dependencies TARGET ${library} PROPERTY INTERFACE_LINK_LIBRARIES)
  get_property(folders TARGET ${library} PROPERTY INTERFACE_INCLUDE_DIRECTORIES)
  find_path(EXPRK_SUNDIALS_MODULE_DIR farkode_mod.mod PATHS ${folders}
            PATH_SUFFIXES sundials/fortran NO_DEFAULT_PATH)
  if(EXPRK_SUNDIALS_MODULE_DIR)
    add_library(EXPRK::${name} INTERFACE IMPORTED)
    target_include_directories(EXPRK::${name} INTERFACE ${EXPRK_SUNDIALS_MODULE_DIR})
    target_link_libraries(EXPRK::${name} INTERFACE ${file} ${dependencies})
  endif()
endfunction()

exprk_import_fortran(farkode)
