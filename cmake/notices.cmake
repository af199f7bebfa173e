# Writes to `file` the notices of the libraries that are compiled into a program, from Debian's
# copyright files. The further arguments name their packages.
function(cohortmap_notices file)
  string(REPEAT "=" 78 rule)
  set(notices "This program embeds the code and data below. The shared libraries that it loads are
packages of their own, each with its notice in /usr/share/doc/PACKAGE/copyright.

${rule}
Outlines of terminologies

The codes, and their chapters and blocks, follow these editions. The World Health Organization
holds the copyright of ICD-10. The United States' National Center for Health Statistics publishes
ICD-9-CM and ICD-10-CM.
")
  file(GLOB outlines ${PROJECT_SOURCE_DIR}/common/terminology/outlines/*.txt)
  foreach(outline ${outlines})
    file(STRINGS ${outline} edition LIMIT_COUNT 1)
    string(APPEND notices "- ${edition}\n")
  endforeach()
  foreach(package ${ARGN})
    set(path /usr/share/doc/${package}/copyright)
    if(NOT EXISTS ${path})
      message(WARNING "${path} is missing, so the third-party notices will only name ${package}.")
      string(APPEND notices "\n${rule}\n${package}\n")
      continue()
    endif()
    file(READ ${path} text)
    # Boost's file lists thousands of sources. Those in use here are all under this one licence.
    if(package MATCHES "^libboost")
      string(REGEX MATCH "License: BSL-1.0\n( [^\n]*\n)+" text "${text}")
    endif()
    string(APPEND notices "\n${rule}\n${package}\n\n${text}")
  endforeach()
  file(WRITE ${file} "${notices}\n")
endfunction()
