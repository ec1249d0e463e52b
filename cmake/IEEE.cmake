# Undoes -ffast-math, -Ofast and their parts for the targets of this folder and below. They would
# remove the tests for NaN and the compensated sums. These options follow a parent project's and
# those of the environment.
add_compile_options($<$<COMPILE_LANGUAGE:C,CXX>:-fno-fast-math>)

# -Ofast also lets GCC invent stores, which concurrent stages would race on.
string(TOUPPER "${CMAKE_BUILD_TYPE}" build_type)
get_directory_property(inherited COMPILE_OPTIONS)
if("${CMAKE_C_FLAGS} ${CMAKE_C_FLAGS_${build_type}} ${inherited}" MATCHES "-Ofast")
  add_compile_options($<$<COMPILE_LANGUAGE:C>:SHELL:-O3>)
endif()

# Linked with them, a shared library would turn on flush-to-zero in every process that loads it. Only
# a later level of optimisation cancels -Ofast there.
set(gnu_driver $<OR:$<LINK_LANGUAGE:C,CXX>,$<LINK_LANG_AND_ID:Fortran,GNU>>)
add_link_options("$<${gnu_driver}:SHELL:-O3 -fno-fast-math -fno-unsafe-math-optimizations>")
