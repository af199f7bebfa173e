// Tables on disk, in a form that is used where it is mapped. docs/column-store.md gives the format.
#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "agent/columns/table.h"

namespace cohortmap::agent {

// Replaces the file whole. Only its owner can read it.
void write_snapshot(const std::filesystem::path& path, const std::string& fingerprint,
                    std::span<const Table> tables);

// Nothing if the file is absent, damaged, of another format or for another fingerprint.
std::optional<std::vector<Table>> read_snapshot(const std::filesystem::path& path,
                                                const std::string& fingerprint);

// A digest of everything in the tables that an analysis can see.
std::string content_digest(std::span<const Table> tables);

}  // namespace cohortmap::agent
