add_executable(private_audit audit.cc)
target_include_directories(private_audit PRIVATE ${PROJECT_SOURCE_DIR}/tests)
target_link_libraries(private_audit PRIVATE cohortmap_agent cohortmap_warnings)
set_target_properties(private_audit PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
