file(GLOB sources CONFIGURE_DEPENDS */*.c)

# The tests link to these objects to reach the layers below the public interface.
add_library(exprk_objects OBJECT ${sources})
set_target_properties(exprk_objects PROPERTIES C_VISIBILITY_PRESET hidden
                                               POSITION_INDEPENDENT_CODE ON)
target_include_directories(exprk_objects PUBLIC . ../include ${PROJECT_BINARY_DIR}/include)
target_link_libraries(exprk_objects PUBLIC exprk_dependencies)

# Only the kernels fuse multiplications and additions, and only one copy of them needs AVX2.
set_source_files_properties(vector/kernels.c vector/kernels_avx2.c
                            PROPERTIES COMPILE_OPTIONS -ffp-contract=fast)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  set_property(SOURCE vector/kernels_avx2.c APPEND PROPERTY COMPILE_OPTIONS -mavx2 -mfma)
endif()

add_library(exprk $<TARGET_OBJECTS:exprk_objects>)
add_library(EXPRK::exprk ALIAS exprk)
target_include_directories(exprk PUBLIC ../include ${PROJECT_BINARY_DIR}/include)
target_link_libraries(exprk PUBLIC SUNDIALS::arkode PRIVATE exprk_dependencies)
