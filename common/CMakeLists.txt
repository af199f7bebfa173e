find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(OpenSSL 3 REQUIRED)
find_package(spdlog REQUIRED)
find_package(TBB REQUIRED)
pkg_check_modules(HIGHWAY REQUIRED IMPORTED_TARGET libhwy)
pkg_check_modules(PUGIXML REQUIRED IMPORTED_TARGET pugixml)
pkg_check_modules(SQLITE REQUIRED IMPORTED_TARGET GLOBAL sqlite3)
pkg_check_modules(TOML REQUIRED IMPORTED_TARGET GLOBAL tomlplusplus)

cohortmap_component(common)
target_link_libraries(cohortmap_common
  PUBLIC cohortmap_proto spdlog::spdlog PkgConfig::TOML Threads::Threads
  PRIVATE Eigen3::Eigen OpenSSL::SSL PkgConfig::HIGHWAY PkgConfig::PUGIXML PkgConfig::SQLITE TBB::tbb)
foreach(scheme icd9 icd10 icd10cm)
  file(READ terminology/outlines/${scheme}.txt ${scheme})
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS terminology/outlines/${scheme}.txt)
endforeach()
configure_file(terminology/outlines.cc.in outlines.cc @ONLY)
target_sources(cohortmap_common PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/outlines.cc)
set_source_files_properties(base/version.cc PROPERTIES
  COMPILE_DEFINITIONS COHORTMAP_VERSION="${PROJECT_VERSION}")
# Fused multiply-adds would make costs differ between processors and between kernels.
target_compile_options(cohortmap_common PRIVATE -ffp-contract=off)
# The address sanitizer builds faster unoptimised, but these would then run too slowly. Otherwise
# -O3 puts their loops over dimensions into vector registers.
file(GLOB numeric graph/*.cc)
if(COHORTMAP_SANITIZE)
  set_source_files_properties(${numeric} PROPERTIES COMPILE_OPTIONS -O1)
elseif(CMAKE_BUILD_TYPE STREQUAL Release)
  set_source_files_properties(${numeric} PROPERTIES COMPILE_OPTIONS -O3)
endif()
