cohortmap_component(agent)
target_link_libraries(cohortmap_agent PUBLIC cohortmap_common)
cohortmap_program(cohortmap-agent agent)

# Sources and the column store.
find_package(FastFloat REQUIRED)
pkg_check_modules(SOURCES REQUIRED IMPORTED_TARGET libpq libxxhash libzip odbc pugixml zlib)
find_library(READSTAT readstat REQUIRED)
find_library(ROARING roaring REQUIRED)
target_link_libraries(cohortmap_agent PRIVATE
  FastFloat::fast_float PkgConfig::SOURCES PkgConfig::SQLITE ${READSTAT} ${ROARING})
