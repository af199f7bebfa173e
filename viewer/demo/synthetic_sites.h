// The demo's hospitals as files, such as a real site would serve.
#pragma once

#include <cstdint>
#include <filesystem>
#include <vector>

#include "common/wire/messages.h"

namespace cohortmap::viewer {

// Returns one mapping file for each hospital.
std::vector<std::filesystem::path> write_synthetic_sites(const std::filesystem::path& folder,
                                                         std::uint32_t seed);

// The requests that the demo's views open with.
std::vector<Any> synthetic_presets();

}  // namespace cohortmap::viewer
