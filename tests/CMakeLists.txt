find_package(GTest REQUIRED)
find_library(RAPIDCHECK rapidcheck REQUIRED)

set(patience 900)
if(COHORTMAP_SANITIZE)
  set(patience 3600)
endif()

# One test program for each component, from the folder of the same name.
foreach(component common agent coordinator viewer)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${component}/*.cc)
  if(sources)
    add_executable(${component}_tests ${sources})
    target_include_directories(${component}_tests PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
    # Test bodies are mostly macros, and optimising them doubles the time to build them.
    target_compile_options(${component}_tests PRIVATE -O0)
    target_link_libraries(${component}_tests PRIVATE
      cohortmap_${component} cohortmap_warnings GTest::gmock GTest::gtest_main ${RAPIDCHECK})
    set_target_properties(${component}_tests PROPERTIES
      RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
    add_test(NAME ${component} COMMAND ${component}_tests --gtest_brief=1
      WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
    set_tests_properties(${component} PROPERTIES ENVIRONMENT "RC_PARAMS=seed=1" TIMEOUT ${patience})
  endif()
endforeach()

target_link_libraries(common_tests PRIVATE crypto hwy)

add_subdirectory(bench/ageing)
add_subdirectory(bench/graph)
add_subdirectory(bench/private)
add_subdirectory(bench/store)
add_subdirectory(fuzz)

# processors/run builds this itself. Here it gets the flags that the linter needs.
add_library(processor_groups OBJECT EXCLUDE_FROM_ALL processors/groups.cc)
target_include_directories(processor_groups PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(processor_groups PRIVATE cohortmap_common)
