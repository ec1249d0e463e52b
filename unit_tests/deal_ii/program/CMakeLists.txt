# A user's project, which knows nothing of EXPRKStep. It has no target unless deal.II is found, with
# the SUNDIALS of release RELEASE.
cmake_minimum_required(VERSION 3.21)
project(heat LANGUAGES NONE)

find_package(deal.II 9.4 QUIET)
if(deal.II_FOUND AND DEAL_II_WITH_SUNDIALS AND DEAL_II_SUNDIALS_VERSION VERSION_EQUAL RELEASE)
  deal_ii_initialize_cached_variables()
  enable_language(CXX)
  add_executable(heat heat.cpp)
  deal_ii_setup_target(heat RELEASE)
endif()
