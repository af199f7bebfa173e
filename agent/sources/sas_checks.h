// Two kinds of SAS file from which ReadStat gives rows that are not in the table, and no error.
#pragma once

#include <cstddef>
#include <filesystem>

namespace cohortmap::agent {

// SAS only marks a deleted row. Throws if the `rows` that were read include such rows.
void check_no_deleted_rows(const std::filesystem::path& file, std::size_t rows);

// Throws for a transport file of several tables, whose later ones would be read as more rows.
void check_single_member(const std::filesystem::path& file);

}  // namespace cohortmap::agent
