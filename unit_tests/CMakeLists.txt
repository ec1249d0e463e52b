find_package(PkgConfig REQUIRED)
pkg_check_modules(CHECK REQUIRED IMPORTED_TARGET check)

file(GLOB support CONFIGURE_DEPENDS support/*.c)
add_library(exprk_test_support STATIC ${support})
target_include_directories(exprk_test_support PUBLIC .)
target_link_libraries(exprk_test_support PUBLIC PkgConfig::CHECK m PRIVATE EXPRK::exprk)

# exprk_add_test(<name> [SOURCES <extra>...] [LIBRARIES <target>...] [LABELS <label>...])
# builds test_<name>.c. It links to the library unless LIBRARIES has exprk_objects.
function(exprk_add_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LIBRARIES;LABELS")
  add_executable(test_${name} test_${name}.c ${arg_SOURCES})
  if(NOT exprk_objects IN_LIST arg_LIBRARIES)
    target_link_libraries(test_${name} PRIVATE EXPRK::exprk)
  endif()
  target_link_libraries(test_${name} PRIVATE exprk_test_support ${arg_LIBRARIES})
  add_test(NAME ${name} COMMAND test_${name})
  set_tests_properties(${name} PROPERTIES LABELS "${arg_LABELS}" TIMEOUT 900
                                          ENVIRONMENT CK_DEFAULT_TIMEOUT=0)
endfunction()

file(GLOB folders CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(list IN LISTS folders)
  get_filename_component(folder ${list} DIRECTORY)
  add_subdirectory(${folder})
endforeach()
