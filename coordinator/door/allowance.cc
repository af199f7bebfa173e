#include "coordinator/door/allowance.h"

#include <algorithm>

namespace cohortmap::coordinator {
namespace {

// RFC 9113, section 6.
constexpr std::uint8_t kHeaders = 1;
constexpr std::uint8_t kResetStream = 3;
constexpr std::uint8_t kEndStream = 1;

}  // namespace

std::optional<Allowance::Frame> Allowance::Cursor::advance(std::string_view& bytes) {
  if (payload_left > 0) {
    const std::size_t taken = std::min(payload_left, bytes.size());
    payload_left -= taken;
    bytes.remove_prefix(taken);
    return std::nullopt;
  }
  header[filled++] = static_cast<std::uint8_t>(bytes[0]);
  bytes.remove_prefix(1);
  if (filled < header.size()) return std::nullopt;
  const auto number = [&](std::size_t begin, std::size_t end) {
    std::uint32_t value = 0;
    for (std::size_t i = begin; i < end; ++i) value = value << 8U | header[i];
    return value;
  };
  filled = 0;
  payload_left = number(0, 3);
  return Frame{header[3], header[4], number(5, 9) & 0x7fff'ffffU};
}

std::size_t Allowance::admit(std::string_view bytes) {
  const std::string_view offered = bytes.substr(0, bytes_left_);
  std::size_t passed = 0;
  for (std::string_view rest = offered; !rest.empty();) {
    Cursor next = inward_;
    const std::optional<Frame> frame = next.advance(rest);
    if (frame && frame->type == kHeaders && !calls_.contains(frame->stream)) {
      if (calls_.size() == kCalls) break;
      calls_[frame->stream] = 0;
    }
    const std::size_t step = offered.size() - rest.size() - passed;
    const auto call = calls_.find(stream_);
    if (inward_.payload_left > 0 && call != calls_.end()) call->second += step;
    if (frame) stream_ = frame->stream;
    inward_ = next;
    passed += step;
  }
  bytes_left_ -= passed;
  return passed;
}

void Allowance::observe(std::string_view bytes) {
  while (!bytes.empty()) {
    const std::optional<Frame> frame = outward_.advance(bytes);
    if (!frame) continue;
    const bool ends = frame->type == kResetStream ||
                      (frame->type == kHeaders && (frame->flags & kEndStream) != 0);
    if (!ends || !calls_.contains(frame->stream)) continue;
    bytes_left_ += calls_.extract(frame->stream).mapped();
    if (calls_.empty()) bytes_left_ = kBytes;
  }
}

}  // namespace cohortmap::coordinator
