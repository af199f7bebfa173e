// Progress by site, on standard error, for work that takes long enough to wonder about.
#pragma once

#include <chrono>
#include <string>

#include "cohortmap/v1/query.pb.h"

namespace cohortmap::viewer {

// A terminal gets one line that is rewritten; a file gets a line for each change.
class ProgressLine {
 public:
  ~ProgressLine();

  void show(const v1::Progress& progress);

 private:
  std::chrono::steady_clock::time_point started_ = std::chrono::steady_clock::now();
  std::string shown_;
};

}  // namespace cohortmap::viewer
