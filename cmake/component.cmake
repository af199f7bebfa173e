# Builds the current folder's sources, apart from main.cc, as the library cohortmap_<name>.
#
# The source root is on no include path. A component's headers are reached through a link that
# only its dependants see, so the viewer cannot include a header of the agent, for example.
function(cohortmap_component name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
  list(REMOVE_ITEM sources ${CMAKE_CURRENT_SOURCE_DIR}/main.cc)
  set(headers ${PROJECT_BINARY_DIR}/include/${name})
  file(MAKE_DIRECTORY ${headers})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${headers}/${name} SYMBOLIC)
  add_library(cohortmap_${name} STATIC ${sources})
  target_include_directories(cohortmap_${name} PUBLIC ${headers})
  target_link_libraries(cohortmap_${name} PRIVATE cohortmap_warnings)
endfunction()

# Builds and installs the current folder's main.cc, with the manual page and the completions that
# the program itself prints, and its third-party notices. EMBEDS names the Debian packages that are
# compiled into it, beyond those of common, and NOTICES a further file of notices.
function(cohortmap_program program component)
  cmake_parse_arguments(PARSE_ARGV 2 own "" NOTICES EMBEDS)
  add_executable(${program} main.cc)
  target_link_libraries(${program} PRIVATE cohortmap_${component} cohortmap_warnings)
  set(printed ${CMAKE_CURRENT_BINARY_DIR}/printed)
  file(MAKE_DIRECTORY ${printed})
  cohortmap_notices(${printed}/libraries libcli11-dev libeigen3-dev libfmt-dev libhwy-dev
    libspdlog-dev libspectra-dev libtomlplusplus-dev ${own_EMBEDS})
  add_custom_command(TARGET ${program} POST_BUILD WORKING_DIRECTORY ${printed}
    COMMAND ${CMAKE_COMMAND} -E cat libraries ${own_NOTICES} > third-party-notices
    COMMAND ${program} manual > ${program}.1
    COMMAND ${program} completion bash > ${program}
    COMMAND ${program} completion fish > ${program}.fish)
  set(data ${CMAKE_INSTALL_DATADIR})
  install(TARGETS ${program} COMPONENT ${component})
  install(FILES ${printed}/third-party-notices DESTINATION ${data}/doc/${program} COMPONENT ${component})
  install(FILES ${printed}/${program}.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1 COMPONENT ${component})
  install(FILES ${printed}/${program} DESTINATION ${data}/bash-completion/completions COMPONENT ${component})
  install(FILES ${printed}/${program}.fish DESTINATION ${data}/fish/vendor_completions.d COMPONENT ${component})
endfunction()
