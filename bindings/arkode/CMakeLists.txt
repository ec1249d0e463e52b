# The forwarding library, which defines ARKODE's own names for both kinds of handle.
add_library(exprk_arkode_headers OBJECT headers.c)
target_compile_options(exprk_arkode_headers PRIVATE -E -P)
target_link_libraries(exprk_arkode_headers PRIVATE exprk)
add_custom_command(
  OUTPUT functions.inc exprk_arkode.wrap
  COMMAND ${CMAKE_COMMAND} -DHEADERS=$<TARGET_OBJECTS:exprk_arkode_headers>
          -DFOLDER=${CMAKE_CURRENT_BINARY_DIR} -P ${CMAKE_CURRENT_SOURCE_DIR}/generate.cmake
  DEPENDS generate.cmake exprk_arkode_headers $<TARGET_OBJECTS:exprk_arkode_headers>
  VERBATIM)

# Only the dynamic linker can put us in front of ARKODE under the same names. Without it, the
# static linker renames the program's calls.
get_property(arkode TARGET SUNDIALS::arkode PROPERTY INTERFACE_LINK_LIBRARIES)
set(type STATIC)
if(BUILD_SHARED_LIBS AND NOT arkode MATCHES "arkode_static")
  set(type SHARED)
endif()

add_library(exprk_arkode ${type} forward.c release.c settings.c watch.c functions.inc)
add_library(EXPRK::arkode ALIAS exprk_arkode)
set_target_properties(exprk_arkode PROPERTIES
  EXPORT_NAME arkode C_VISIBILITY_PRESET hidden POSITION_INDEPENDENT_CODE ON
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR} INSTALL_RPATH_USE_LINK_PATH ON)
set_property(TARGET exprk_arkode APPEND PROPERTY INSTALL_RPATH $ORIGIN)
target_include_directories(exprk_arkode PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_compile_definitions(exprk_arkode PRIVATE _GNU_SOURCE IS_SHARED=$<STREQUAL:${type},SHARED>)
target_compile_options(exprk_arkode PRIVATE -fexceptions) # those of C++ callbacks pass through
target_link_libraries(exprk_arkode PUBLIC exprk PRIVATE ${CMAKE_DL_LIBS} -pthread)

if(type STREQUAL "SHARED")
  # As an option it precedes every library, in whatever order the user names them. The linker must
  # keep it even if ARKODE is called only from another library, such as its Fortran interface.
  set(keep -Wl,--push-state,--no-as-needed)
  target_link_options(exprk_arkode INTERFACE
                      "SHELL:${keep} \"$<TARGET_FILE:EXPRK::arkode>\" -Wl,--pop-state")
  set(pc_forwarding "${keep},-lexprk_arkode,--pop-state")
else()
  set(wrap ${CMAKE_CURRENT_BINARY_DIR}/exprk_arkode.wrap)
  target_link_options(exprk_arkode INTERFACE "$<BUILD_INTERFACE:-Wl$<COMMA>@${wrap}>"
    "$<INSTALL_INTERFACE:-Wl$<COMMA>@$<TARGET_FILE_DIR:EXPRK::arkode>/exprk_arkode.wrap>")
  install(FILES ${wrap} TYPE LIB)
  set(pc_forwarding "-Wl,@\${libdir}/exprk_arkode.wrap -lexprk_arkode -pthread")
endif()

install(TARGETS exprk_arkode EXPORT EXPRKTargets)
exprk_install_pc(exprk-arkode.pc.in "" "")
