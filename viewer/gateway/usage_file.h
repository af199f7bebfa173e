// The record of which variables were viewed together, from which the explorer suggests others. All
// who use one viewer share it, and it outlives the viewer.
#pragma once

#include <filesystem>
#include <mutex>

#include "cohortmap/v1/usage.pb.h"

namespace cohortmap::viewer {

// Suggestions are a convenience, so a file that cannot be read or written costs only a warning. One
// that is damaged, or of another version, is left as it is.
class UsageFile {
 public:
  explicit UsageFile(std::filesystem::path path);

  [[nodiscard]] v1::UsageRecord record();

  // Keeps only the latest viewings. Throws kInput for too many names, or too long a one.
  void add(const v1::Viewing& viewing);

 private:
  std::mutex mutex_;
  std::filesystem::path path_;
  bool writable_ = true;
  v1::UsageRecord record_;
};

}  // namespace cohortmap::viewer
