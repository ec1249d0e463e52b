# Installs the library, its headers, the CMake package and exprk.pc, and describes the .deb.
include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/EXPRK)
install(TARGETS exprk EXPORT EXPRKTargets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/exprk ${PROJECT_BINARY_DIR}/include/exprk TYPE INCLUDE
        FILES_MATCHING PATTERN *.h)
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DATAROOTDIR}/doc/exprk)

# ---- find_package(EXPRK) ----

install(EXPORT EXPRKTargets NAMESPACE EXPRK:: DESTINATION ${package_dir})
configure_file(cmake/EXPRKConfig.cmake.in package/EXPRKConfig.cmake @ONLY)
write_basic_package_version_file(${PROJECT_BINARY_DIR}/package/EXPRKConfigVersion.cmake
                                 COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/package/EXPRKConfig.cmake
              ${PROJECT_BINARY_DIR}/package/EXPRKConfigVersion.cmake cmake/EXPRKLibraries.cmake
        DESTINATION ${package_dir})

# ---- pkg-config ----

# Sets `out` to the -I flags (kind CFLAGS) or the linker flags (kind LIBS) of the link items that
# follow. SUNDIALS has no .pc file to require, so its flags are read from its targets.
function(exprk_flags_of out kind)
  set(flags "")
  foreach(item IN LISTS ARGN)
    set(inner "")
    if(TARGET ${item})
      get_property(includes TARGET ${item} PROPERTY INTERFACE_INCLUDE_DIRECTORIES)
      get_property(inner TARGET ${item} PROPERTY INTERFACE_LINK_LIBRARIES)
      get_property(type TARGET ${item} PROPERTY TYPE)
      if(NOT type STREQUAL "INTERFACE_LIBRARY")
        get_property(location TARGET ${item} PROPERTY LOCATION)
        list(PREPEND inner ${location})
      endif()
      if(kind STREQUAL "CFLAGS")
        list(REMOVE_ITEM includes ${CMAKE_C_IMPLICIT_INCLUDE_DIRECTORIES})
        list(TRANSFORM includes PREPEND -I)
        list(APPEND flags ${includes})
      endif()
    elseif(item MATCHES "^\\$<LINK_ONLY:(.*)>$")
      set(inner ${CMAKE_MATCH_1})
    elseif(kind STREQUAL "CFLAGS" OR item MATCHES "^\\$<")
      continue()
    elseif(item MATCHES "^(.*)/lib([^/.]+)\\.[^/]+$")
      if(NOT CMAKE_MATCH_1 IN_LIST CMAKE_C_IMPLICIT_LINK_DIRECTORIES)
        list(APPEND flags -L${CMAKE_MATCH_1})
      endif()
      list(APPEND flags -l${CMAKE_MATCH_2})
    elseif(item MATCHES "^[-/]")
      list(APPEND flags ${item})
    else()
      list(APPEND flags -l${item})
    endif()
    exprk_flags_of(inner_flags ${kind} ${inner})
    list(APPEND flags ${inner_flags})
  endforeach()
  # The last mention of a library is the one that a static link needs.
  list(REVERSE flags)
  list(REMOVE_DUPLICATES flags)
  list(REVERSE flags)
  set(${out} ${flags} PARENT_SCOPE)
endfunction()

# Installs the .pc file of a template, with the flags of the link items in two lists.
function(exprk_install_pc template included linked)
  exprk_flags_of(pc_cflags CFLAGS ${included})
  exprk_flags_of(pc_libs LIBS ${linked})
  list(JOIN pc_cflags " " pc_cflags)
  list(JOIN pc_libs " " pc_libs)
  file(RELATIVE_PATH pc_includedir ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig
       ${CMAKE_INSTALL_FULL_INCLUDEDIR})
  cmake_path(GET template STEM LAST_ONLY name)
  configure_file(${template} ${PROJECT_BINARY_DIR}/package/${name} @ONLY)
  install(FILES ${PROJECT_BINARY_DIR}/package/${name} DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endfunction()

# A static library's dependencies are all public, so that `pkg-config --libs` serves for both.
set(linked ${EXPRK_PUBLIC_LIBRARIES})
if(NOT BUILD_SHARED_LIBS)
  list(PREPEND linked ${EXPRK_PRIVATE_LIBRARIES})
endif()
exprk_install_pc(cmake/exprk.pc.in "${EXPRK_PUBLIC_LIBRARIES}" "${linked}")

# ---- cpack ----

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_NAME libexprk-dev)
  set(CPACK_PACKAGE_CONTACT "The EXPRKStep developers")
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION libdevel)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "libsundials-dev, libsuitesparse-dev, libopenblas-dev")
  if(NOT BUILD_SHARED_LIBS)
    string(APPEND CPACK_DEBIAN_PACKAGE_DEPENDS ", libfftw3-dev")
  endif()
  if(EXPRK_ENABLE_FORTRAN)
    set(CPACK_DEBIAN_PACKAGE_RECOMMENDS libsundials-fortran-dev)
  endif()
  set(CPACK_STRIP_FILES ON)
  include(CPack)
endif()
