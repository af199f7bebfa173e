set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")

find_program(CCACHE ccache)
if(CCACHE)
  # Relative paths let checkouts in different folders share one cache.
  set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} CCACHE_NOHASHDIR=1
      CCACHE_DEPEND=1 ${CCACHE})
endif()
find_program(MOLD mold)
if(MOLD)
  add_link_options(-fuse-ld=mold)
endif()

add_compile_options(-fstack-protector-strong)
add_link_options(-Wl,--as-needed,-z,relro,-z,now)
if(COHORTMAP_SANITIZE)
  add_compile_options(-fsanitize=${COHORTMAP_SANITIZE} -fno-sanitize-recover=all -g1)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  if(COHORTMAP_SANITIZE MATCHES "thread|fuzzer")
    add_compile_options(-O1)
  else()
    add_compile_options(-O0)
  endif()
  add_link_options(-fsanitize=${COHORTMAP_SANITIZE})
endif()

add_library(cohortmap_warnings INTERFACE)
# GCC 12 reports overlapping copies inside std::string's own operator+ (-Wrestrict), and leaving
# out fields is the purpose of designated initialisers. Asio has fences that -Wtsan objects to.
target_compile_options(cohortmap_warnings INTERFACE -Wall -Wextra -Wshadow
  -Wno-missing-field-initializers $<$<CXX_COMPILER_ID:GNU>:-Wno-restrict> $<$<CXX_COMPILER_ID:GNU>:-Wno-tsan>
  $<$<BOOL:${COHORTMAP_WERROR}>:-Werror>)
