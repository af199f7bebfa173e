# Every build with tests compiles the targets, so they cannot rot. tests/fuzz/run links and runs them.
add_library(fuzz_targets OBJECT edits.cc main.cc messages.cc tables.cc texts.cc)
target_include_directories(fuzz_targets PRIVATE ${PROJECT_SOURCE_DIR}/tests ${PROJECT_SOURCE_DIR})
target_compile_options(fuzz_targets PRIVATE -O0)
target_link_libraries(fuzz_targets PRIVATE cohortmap_agent cohortmap_warnings)
if(COHORTMAP_SANITIZE MATCHES fuzzer)
  # Of the coordinator and the viewer it needs a file each, so it does not wait for the rest.
  add_executable(fuzzer $<TARGET_OBJECTS:fuzz_targets>
    ${PROJECT_SOURCE_DIR}/coordinator/door/allowance.cc ${PROJECT_SOURCE_DIR}/viewer/cli/saved_groups.cc)
  target_include_directories(fuzzer PRIVATE ${PROJECT_SOURCE_DIR})
  target_link_libraries(fuzzer PRIVATE cohortmap_agent GTest::gtest)
  target_link_options(fuzzer PRIVATE -fsanitize=fuzzer)
endif()
