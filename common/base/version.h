// The versions that programs state to each other.
#pragma once

#include <cstdint>
#include <string>

namespace cohortmap {

// Raised when the site link gains something that a peer must know about before it is used.
inline constexpr std::uint32_t kProtocol = 2;
inline constexpr std::uint32_t kOldestProtocol = 1;

std::string software_version();

}  // namespace cohortmap
