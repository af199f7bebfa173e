// The few calls of DuckDB's C interface that the agent uses. The library is large and few sites
// need it, so it is loaded on first use and the agent runs without it.
#pragma once

#include <array>
#include <cstdint>
#include <string>

namespace cohortmap::agent::duckdb {

using Handle = void*;  // Of a configuration, a database, a connection, a statement or a chunk.

// Passed by value, and read only by the library.
struct Result {
  std::array<std::uint64_t, 6> words;
};

// One value of a VARCHAR vector. Up to 12 bytes follow the length; more are behind the pointer.
struct Text {
  std::uint32_t length;
  std::array<char, 4> start;
  const char* pointer;
};

inline constexpr int kSelectStatement = 1;

// Each is the function "duckdb_" + its name. An int result is 0 for success.
struct Library {
  int (*create_config)(Handle*);
  int (*set_config)(Handle, const char*, const char*);
  void (*destroy_config)(Handle*);
  int (*open_ext)(const char*, Handle*, Handle, char**);
  void (*close)(Handle*);
  int (*connect)(Handle, Handle*);
  void (*disconnect)(Handle*);
  void (*interrupt)(Handle);
  void (*free)(void*);
  int (*prepare)(Handle, const char*, Handle*);
  const char* (*prepare_error)(Handle);
  int (*prepared_statement_type)(Handle);
  void (*destroy_prepare)(Handle*);
  int (*bind_int64)(Handle, std::uint64_t, std::int64_t);
  int (*bind_double)(Handle, std::uint64_t, double);
  int (*bind_varchar_length)(Handle, std::uint64_t, const char*, std::uint64_t);
  int (*execute_prepared_streaming)(Handle, Result*);
  const char* (*result_error)(Result*);
  std::uint64_t (*column_count)(Result*);
  void (*destroy_result)(Result*);
  Handle (*fetch_chunk)(Result);
  std::uint64_t (*data_chunk_get_size)(Handle);
  Handle (*data_chunk_get_vector)(Handle, std::uint64_t);
  const Text* (*vector_get_data)(Handle);
  const std::uint64_t* (*vector_get_validity)(Handle);
  void (*destroy_data_chunk)(Handle*);
};

// Throws, about the file `origin`, if the library is not installed.
const Library& library(const std::string& origin);

}  // namespace cohortmap::agent::duckdb
