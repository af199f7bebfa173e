// Progress by site, on standard error, for work that takes long enough to wonder about.
#pragma once

#include <chrono>
#include <string>

#include "cohortmap/v1/query.pb.h"

namespace cohortmap::viewer {

// A terminal gets one line that is rewritten. Anything else gets a line, and then one each time
// that the wait has grown fourfold, so a few in all, however many sites there are.
class ProgressLine {
 public:
  ~ProgressLine();

  void show(const v1::Progress& progress);

 private:
  std::chrono::steady_clock::time_point started_ = std::chrono::steady_clock::now();
  std::chrono::steady_clock::duration next_at_ = std::chrono::milliseconds(700);
  std::string shown_;
};

}  // namespace cohortmap::viewer
