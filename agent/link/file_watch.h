// Notices at once when the data or the policy changes.
#pragma once

#include <filesystem>
#include <functional>
#include <thread>
#include <vector>

namespace cohortmap::agent {

// Until the thread is destroyed, calls `check` when one of `files()` may have changed, and every
// two seconds besides, since databases and network file systems send no notice.
std::jthread watch_files(std::function<std::vector<std::filesystem::path>()> files,
                         std::function<void()> check);

}  // namespace cohortmap::agent
