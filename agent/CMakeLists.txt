cohortmap_component(agent)
target_link_libraries(cohortmap_agent PUBLIC cohortmap_common)
find_package(TBB REQUIRED)
target_link_libraries(cohortmap_agent PRIVATE TBB::tbb)
cohortmap_program(cohortmap-agent agent EMBEDS libfast-float-dev libroaring-dev libxxhash-dev)

# It puts the loops over a row's terms into vector registers.
if(CMAKE_BUILD_TYPE STREQUAL Release AND NOT COHORTMAP_SANITIZE)
  set_source_files_properties(tallies/sums.cc PROPERTIES COMPILE_OPTIONS -O3)
endif()

# Sources and the column store.
find_package(FastFloat REQUIRED)
pkg_check_modules(SOURCES REQUIRED IMPORTED_TARGET libpq libxxhash libzip odbc pugixml zlib)
find_library(READSTAT readstat REQUIRED)
find_library(ROARING roaring REQUIRED)
target_link_libraries(cohortmap_agent PRIVATE
  FastFloat::fast_float PkgConfig::SOURCES PkgConfig::SQLITE ${READSTAT} ${ROARING} ${CMAKE_DL_LIBS})

# DuckDB's makers publish their library for npm, which the viewer's build runs. It is a package of
# its own, and the agent looks for it in ../lib/cohortmap.
set(duckdb ${PROJECT_SOURCE_DIR}/node_modules/@duckdb/node-bindings-linux-x64)
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/lib/cohortmap)
file(CREATE_LINK ${duckdb}/libduckdb.so ${PROJECT_BINARY_DIR}/lib/cohortmap/libduckdb.so SYMBOLIC)
install(FILES ${duckdb}/libduckdb.so DESTINATION lib/cohortmap COMPONENT duckdb OPTIONAL)
install(FILES ${duckdb}/LICENSE DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/cohortmap-agent-duckdb
  RENAME copyright COMPONENT duckdb OPTIONAL)
