// Parquet files, folders of them, and DuckDB's own files.
#pragma once

#include <filesystem>
#include <memory>
#include <vector>

#include "agent/sources/database.h"

namespace cohortmap::agent {

// A folder, or a file whose first bytes say so.
bool needs_duckdb(const std::filesystem::path& path);

// The Parquet files in a folder and below it, in the order of their paths. Like Spark and Hive, it
// passes over names that start with "." or "_". Never throws.
std::vector<std::filesystem::path> parts_in(const std::filesystem::path& folder);

// Parquet is the table "parquet". The connection can read no other file, load no extension and
// reach no network, and a query cannot change that.
std::unique_ptr<Database> open_duckdb(const std::filesystem::path& path);

}  // namespace cohortmap::agent
