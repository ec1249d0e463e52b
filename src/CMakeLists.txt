file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
set(public_includes ${PROJECT_SOURCE_DIR}/include ${PROJECT_BINARY_DIR}/include)

# The tests link to these objects to reach the layers below the public interface.
add_library(exprk_objects OBJECT ${sources})
set_target_properties(exprk_objects PROPERTIES C_VISIBILITY_PRESET hidden
                                               POSITION_INDEPENDENT_CODE ON)
target_include_directories(exprk_objects PUBLIC . ${public_includes})
target_link_libraries(exprk_objects PUBLIC ${EXPRK_PUBLIC_LIBRARIES} ${EXPRK_PRIVATE_LIBRARIES})
target_compile_options(exprk_objects PRIVATE -ffp-contract=off -fopenmp-simd)
# An exception from a C++ callback must run our clean-ups, or the handle would stay busy.
target_compile_options(exprk_objects PRIVATE -fexceptions)
if(EXPRK_ENABLE_MPI)
  # The library reads the layout of the parallel vector, and calls no MPI function.
  target_include_directories(exprk_objects SYSTEM
                             PUBLIC $<TARGET_PROPERTY:MPI::MPI_C,INTERFACE_INCLUDE_DIRECTORIES>)
endif()

if(EXPRK_LAPACK_SONAME)
  set_property(SOURCE dense/lapack.c PROPERTY COMPILE_DEFINITIONS
               LAPACK_SONAME="${EXPRK_LAPACK_SONAME}" LAPACK_FOLDER="${EXPRK_LAPACK_FOLDER}")
endif()

# Only the kernels fuse multiplications and additions, and each has a copy for an instruction set.
file(GLOB kernels CONFIGURE_DEPENDS dense/*kernels*.c vector/*kernels*.c phi/*/*kernels*.c)
foreach(source IN LISTS kernels)
  set(options -ffp-contract=fast -fno-math-errno)
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND source MATCHES "_avx(2|512)[.]c$")
    list(APPEND options -mavx2 -mfma)
    if(CMAKE_MATCH_1 EQUAL 512)
      list(APPEND options -mavx512f -mavx512dq)
    endif()
  endif()
  set_source_files_properties(${source} PROPERTIES COMPILE_OPTIONS "${options}")
endforeach()

if(BUILD_SHARED_LIBS OR NOT CMAKE_EXECUTABLE_FORMAT STREQUAL "ELF")
  add_library(exprk $<TARGET_OBJECTS:exprk_objects>)
else()
  # An archive ignores visibility. One object with its hidden symbols made local keeps our internal
  # names from clashing with a user's.
  add_custom_command(
    OUTPUT exprk.o
    COMMAND ${CMAKE_LINKER} -r -o exprk.o $<TARGET_OBJECTS:exprk_objects>
    COMMAND ${CMAKE_OBJCOPY} --localize-hidden exprk.o
    DEPENDS exprk_objects $<TARGET_OBJECTS:exprk_objects>
    COMMAND_EXPAND_LISTS VERBATIM)
  add_library(exprk STATIC ${CMAKE_CURRENT_BINARY_DIR}/exprk.o)
endif()
add_library(EXPRK::exprk ALIAS exprk)
set_target_properties(exprk PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}
                                       LINKER_LANGUAGE C INSTALL_RPATH_USE_LINK_PATH ON)
target_include_directories(exprk PUBLIC "$<BUILD_INTERFACE:${public_includes}>")
target_link_libraries(exprk PUBLIC ${EXPRK_PUBLIC_LIBRARIES} PRIVATE ${EXPRK_PRIVATE_LIBRARIES})
