# Every build with tests compiles the targets, so they cannot rot. tests/fuzz/run links and runs them.
add_library(fuzz_targets OBJECT audit.cc edits.cc main.cc messages.cc requests.cc stored.cc tables.cc texts.cc)
target_include_directories(fuzz_targets PRIVATE ${PROJECT_SOURCE_DIR}/tests ${PROJECT_SOURCE_DIR})
target_compile_options(fuzz_targets PRIVATE -O0)
target_link_libraries(fuzz_targets PRIVATE cohortmap_agent cohortmap_warnings)
if(COHORTMAP_SANITIZE MATCHES fuzzer)
  # Of the coordinator and the viewer it needs a few files, so it does not wait for the rest.
  set(borrowed coordinator/door/allowance.cc coordinator/store/postgres_login.cc
    viewer/cli/saved_groups.cc viewer/client/connection.cc viewer/client/login.cc viewer/client/query_client.cc
    viewer/gateway/curves.cc viewer/gateway/usage_file.cc viewer/gateway/visitors.cc)
  list(TRANSFORM borrowed PREPEND ${PROJECT_SOURCE_DIR}/)
  pkg_check_modules(POSTGRES REQUIRED IMPORTED_TARGET libpq)
  add_executable(fuzzer $<TARGET_OBJECTS:fuzz_targets> ${borrowed})
  target_include_directories(fuzzer PRIVATE ${PROJECT_SOURCE_DIR})
  target_link_libraries(fuzzer PRIVATE cohortmap_agent GTest::gtest PkgConfig::POSTGRES)
  target_link_options(fuzzer PRIVATE -fsanitize=fuzzer)
endif()
