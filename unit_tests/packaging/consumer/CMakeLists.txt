# A user's project. It fetches EXPRKStep if EXPRK_GIT_URL is set, and else finds an installed one.
cmake_minimum_required(VERSION 3.21)
project(consumer LANGUAGES C)

if(EXPRK_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(EXPRK GIT_REPOSITORY ${EXPRK_GIT_URL} GIT_TAG ${EXPRK_GIT_TAG})
  FetchContent_MakeAvailable(EXPRK)
else()
  find_package(EXPRK 1.0 REQUIRED)
endif()

add_executable(first_example first_example.c)
target_link_libraries(first_example PRIVATE EXPRK::exprk)
