// Where a table comes from, and the one entry to all the readers.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>

#include "agent/sources/raw_table.h"

namespace cohortmap::agent {

// One of `file`, `postgres` and `odbc` is set. Empty settings are worked out from the data.
struct Source {
  std::filesystem::path file;
  std::string postgres;  // A libpq connection string.
  std::string odbc;      // An ODBC connection string.

  std::string encoding;
  char separator = 0;
  std::string sheet;
  std::uint32_t header_row = 0;  // These three count lines or a sheet's rows from 1.
  std::uint32_t first_row = 0;
  std::uint32_t last_row = 0;

  std::filesystem::path catalog;  // A SAS file's value labels.
  std::optional<bool> quotes;     // Whether a field of a text file can be in quotes.
  bool may_be_empty = false;
  bool value_labels = true;

  std::string table;
  std::string query;
  std::filesystem::path password_file;
  std::string password_variable;

  [[nodiscard]] bool is_server() const { return !postgres.empty() || !odbc.empty(); }
};

// Reads the whole table. A file's format is told from its first bytes. If `wanted` is set, a
// Parquet or DuckDB file is asked only for the columns whose names it accepts.
RawTable read_source(const Source& source,
                     const std::function<bool(const std::string&)>& wanted = {});

// The files whose change can change what read_source() gives.
std::vector<std::filesystem::path> files_of(const Source& source);

}  // namespace cohortmap::agent
