// How much a connection may send before its caller is known.
//
// gRPC cannot be left to decide this. It buffers a whole message before it looks at the size, and
// holds a client to its limit of streams only once the client has acknowledged that limit.
#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <string_view>

namespace cohortmap::coordinator {

// Follows the HTTP/2 frames of both directions, by their headers alone.
class Allowance {
 public:
  static constexpr std::size_t kCalls = 32;
  // A call gives back its bytes when it ends, and the last open call all the others too.
  static constexpr std::size_t kBytes = 64U << 10U;

  // How many of these next bytes from the client may pass now. Offer the rest again later.
  std::size_t admit(std::string_view bytes);

  // The next bytes from the server. Only it can end a call, so cancelling gains a client nothing.
  void observe(std::string_view bytes);

  [[nodiscard]] std::size_t open_calls() const { return calls_.size(); }

 private:
  struct Frame {
    std::uint8_t type;
    std::uint8_t flags;
    std::uint32_t stream;
  };
  struct Cursor {
    // Takes the rest of a payload, or else one byte of a header, from the front of `bytes`.
    // Returns the frame whose header that completes.
    std::optional<Frame> advance(std::string_view& bytes);

    std::size_t payload_left = 0;
    std::size_t filled = 0;
    std::array<std::uint8_t, 9> header{};
  };

  Cursor inward_{.payload_left = 24};  // The client's preface comes before its frames.
  Cursor outward_{.payload_left = 0};
  std::map<std::uint32_t, std::size_t> calls_;  // The bytes that have passed, by stream.
  std::uint32_t stream_ = 0;                    // Of the frame that is coming in.
  std::size_t bytes_left_ = kBytes;
};

}  // namespace cohortmap::coordinator
