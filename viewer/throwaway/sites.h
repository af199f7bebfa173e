// Which sites a throwaway consortium has: one for each file, or for each part of each file.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include "viewer/throwaway/processes.h"

namespace cohortmap::viewer {

inline constexpr std::uint32_t kMostSites = 1000;

// No site has this name.
inline constexpr const char* kThrowawayResearcher = "the person at this machine";

struct SiteFiles {
  std::vector<std::filesystem::path> files;
  std::filesystem::path dictionary;
  std::uint32_t split = 1;  // Cut each file into this many runs of rows,
  std::string split_by;     // or by the values of this column.
};

struct ThrowawaySite {
  std::string name;                     // Unique, and fit for `invite` and --sites.
  std::vector<std::string> data_flags;  // For its agent.
};

// Files that are to be cut are cut now, into the folder of `processes`.
std::vector<ThrowawaySite> prepare_sites(const SiteFiles& given, Processes& processes);

// The site that is one whole file. Throws unless both files can be read.
ThrowawaySite site_of_file(const std::filesystem::path& file,
                           const std::filesystem::path& dictionary);

}  // namespace cohortmap::viewer
