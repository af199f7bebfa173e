#include "viewer/cli/progress_line.h"

#include <unistd.h>

#include "common/base/files.h"
#include "common/base/text.h"

namespace cohortmap::viewer {
namespace {

constexpr std::chrono::milliseconds kWorthShowing(700);
constexpr const char* kClearLine = "\r\x1b[K";

}  // namespace

ProgressLine::~ProgressLine() {
  if (!shown_.empty() && isatty(STDERR_FILENO) != 0) write_all(STDERR_FILENO, kClearLine);
}

void ProgressLine::show(const v1::Progress& progress) {
  if (std::chrono::steady_clock::now() - started_ < kWorthShowing) return;
  const std::string line = printable(
      "[" + std::to_string(progress.sites_done()) + "/" + std::to_string(progress.sites_total()) +
      " sites] " + (progress.site().empty() ? "" : progress.site() + ": ") + progress.stage());
  if (line == shown_) return;
  shown_ = line;
  write_all(STDERR_FILENO, isatty(STDERR_FILENO) != 0 ? kClearLine + line : line + "\n");
}

}  // namespace cohortmap::viewer
