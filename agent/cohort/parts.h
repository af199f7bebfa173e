// One cohort cut into the sites of a trial. It is read and typed once, as a whole, so the parts
// agree on every column, and each part's agent has next to nothing to load.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include "agent/columns/table.h"

namespace cohortmap::agent {

struct Part {
  std::string value;  // What its rows have in common; empty if they lack a value, or for a run.
  std::vector<Rows> rows;  // Of each table.
};

// `count` runs of consecutive rows.
std::vector<Part> parts_in_runs(const std::vector<Table>& tables, std::uint32_t count);

// A part for each value that the first table has in the column, in order, and a last one for the
// rows that have none. A row of another table goes by its own column of that name, or else with its
// patient. Every row is in one part. Throws if there would be more than `most`.
std::vector<Part> parts_by_value(const std::vector<Table>& tables, const std::string& column,
                                 std::uint32_t most);

// Writes the files 1, 2, ... into the folder.
void write_parts(const std::vector<Table>& tables, const std::vector<Part>& parts,
                 const std::filesystem::path& folder);

std::vector<Table> read_part(const std::filesystem::path& file);

}  // namespace cohortmap::agent
