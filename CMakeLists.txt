cmake_minimum_required(VERSION 3.25)
project(cohortmap VERSION 0.2.0 LANGUAGES CXX)

option(COHORTMAP_TESTS "Build the tests and benchmarks" OFF)
option(COHORTMAP_WERROR "Treat compiler warnings as errors" OFF)
set(COHORTMAP_SANITIZE "" CACHE STRING "Sanitizers, as for -fsanitize")

include(GNUInstallDirs)
include(cmake/toolchain.cmake)
include(cmake/notices.cmake)
include(cmake/component.cmake)

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)

add_subdirectory(proto)
add_subdirectory(common)
add_subdirectory(agent)
add_subdirectory(coordinator)
add_subdirectory(viewer)
include(cmake/packages.cmake)

if(COHORTMAP_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
