add_executable(ageing_bench measure.cc)
target_include_directories(ageing_bench PRIVATE ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(ageing_bench PRIVATE cohortmap_agent cohortmap_warnings)
set_target_properties(ageing_bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
