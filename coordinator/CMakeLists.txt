find_package(OpenSSL 3 REQUIRED)
pkg_check_modules(PROMETHEUS REQUIRED IMPORTED_TARGET prometheus-cpp-pull prometheus-cpp-core)
pkg_check_modules(POSTGRES REQUIRED IMPORTED_TARGET libpq)
find_library(GRPC_REFLECTION grpc++_reflection REQUIRED)

cohortmap_component(coordinator)
target_link_libraries(cohortmap_coordinator
  PUBLIC cohortmap_common
  PRIVATE OpenSSL::SSL PkgConfig::POSTGRES PkgConfig::PROMETHEUS ${GRPC_REFLECTION})
cohortmap_program(cohortmap-coordinator coordinator)
