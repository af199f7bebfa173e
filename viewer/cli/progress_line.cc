#include "viewer/cli/progress_line.h"

#include <unistd.h>

#include "common/base/files.h"
#include "common/base/text.h"

namespace cohortmap::viewer {
namespace {

constexpr std::chrono::milliseconds kBetweenRewrites(100);
constexpr const char* kClearLine = "\r\x1b[K";
// A line that wrapped could not be rewritten.
constexpr const char* kWrapOff = "\x1b[?7l";
constexpr const char* kWrapOn = "\x1b[?7h";

}  // namespace

ProgressLine::~ProgressLine() {
  if (!shown_.empty() && isatty(STDERR_FILENO) != 0) write_all(STDERR_FILENO, kClearLine);
}

void ProgressLine::show(const v1::Progress& progress) {
  const auto waited = std::chrono::steady_clock::now() - started_;
  if (waited < next_at_) return;
  const std::string line = printable(
      "[" + std::to_string(progress.sites_done()) + "/" + std::to_string(progress.sites_total()) +
      " sites] " + (progress.site().empty() ? "" : progress.site() + ": ") + progress.stage());
  if (line == shown_) return;
  shown_ = line;
  const bool terminal = isatty(STDERR_FILENO) != 0;
  next_at_ = terminal ? waited + kBetweenRewrites : 4 * waited;
  write_all(STDERR_FILENO, terminal ? kClearLine + (kWrapOff + line) + kWrapOn : line + "\n");
}

}  // namespace cohortmap::viewer
