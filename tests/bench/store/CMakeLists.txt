add_executable(store_bench measure.cc)
target_link_libraries(store_bench PRIVATE cohortmap_agent cohortmap_warnings PkgConfig::SQLITE)
set_target_properties(store_bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
