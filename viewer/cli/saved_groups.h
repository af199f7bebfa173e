// The file in which groups are kept: docs/formats.md.
#pragma once

#include <filesystem>

#include "cohortmap/v1/graph.pb.h"

namespace cohortmap::viewer {

// Gives the selection the file's rule, and the derived variables that it lacks.
void use_saved_groups(const std::filesystem::path& path, v1::Selection& selection);

// With no `names`, the groups are numbered from 1.
void save_groups(const v1::GraphResult& result, const std::vector<std::string>& names,
                 const std::filesystem::path& path);

}  // namespace cohortmap::viewer
