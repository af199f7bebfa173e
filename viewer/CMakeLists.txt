find_package(Boost 1.74 REQUIRED)
find_package(OpenSSL 3 REQUIRED)
find_program(NODE node REQUIRED)
find_program(NPM npm REQUIRED)

# The web app is bundled and then embedded in the program.
set(modules ${PROJECT_SOURCE_DIR}/node_modules/.package-lock.json)
add_custom_command(OUTPUT ${modules} DEPENDS ${PROJECT_SOURCE_DIR}/package-lock.json
  COMMAND ${NPM} ci --no-audit --no-fund --loglevel=error
  COMMAND ${CMAKE_COMMAND} -E touch ${modules}
  WORKING_DIRECTORY ${PROJECT_SOURCE_DIR} COMMENT "Installing the web app's packages")
file(GLOB_RECURSE web_sources CONFIGURE_DEPENDS web/*.ts web/*.tsx web/*.css web/*.html web/*.svg web/*.mjs)
list(FILTER web_sources EXCLUDE REGEX "/web/generated/")
file(GLOB protos CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/proto/cohortmap/v1/*.proto)
add_custom_command(OUTPUT web_assets.cc DEPENDS ${modules} ${web_sources} ${protos}
  COMMAND ${NODE} viewer/web/build.mjs ${CMAKE_CURRENT_BINARY_DIR}/web
  WORKING_DIRECTORY ${PROJECT_SOURCE_DIR} COMMENT "Bundling the web app")

cohortmap_component(viewer)
target_sources(cohortmap_viewer PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/web_assets.cc)
target_link_libraries(cohortmap_viewer PUBLIC cohortmap_common PRIVATE Boost::headers OpenSSL::SSL)
cohortmap_program(cohortmap viewer EMBEDS libboost${Boost_VERSION_MAJOR}.${Boost_VERSION_MINOR}-dev
  NOTICES ${CMAKE_CURRENT_BINARY_DIR}/web/notices.txt)
