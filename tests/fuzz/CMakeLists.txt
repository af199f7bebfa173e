# Every build with tests compiles the targets, so they cannot rot. tests/fuzz/run links and runs them.
add_library(fuzz_targets OBJECT targets.cc)
target_link_libraries(fuzz_targets PRIVATE cohortmap_agent cohortmap_warnings)
