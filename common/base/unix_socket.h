// Stream sockets with a name in the file system. Both functions throw kInput with the cause.
#pragma once

#include <filesystem>

#include "common/base/files.h"

namespace cohortmap {

// Any account may connect, so the caller must check each peer. It replaces a socket that nobody
// listens on, and nothing else.
Descriptor listen_at(const std::filesystem::path& path);

Descriptor connect_to(const std::filesystem::path& path);

}  // namespace cohortmap
