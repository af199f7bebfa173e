#include "common/tls/look_behind.h"

#include <sys/socket.h>

#include <array>
#include <chrono>
#include <cstdint>
#include <string>

namespace cohortmap::tls {
namespace {

using namespace std::string_literals;

constexpr std::size_t kLongestAnswer = 64 << 10;
constexpr std::chrono::seconds kPatience(3);

// gRPC itself would insist on a certificate that it trusts, so the call is written out in HTTP/2.
enum Kind : std::uint8_t { kData = 0, kHeaders = 1, kSettings = 4 };
enum Flag : std::uint8_t { kNone = 0, kEndStream = 1, kEndHeaders = 4 };

std::string frame(Kind kind, Flag flags, char stream, const std::string& payload) {
  return std::string{0,
                     static_cast<char>(payload.size() >> 8U),
                     static_cast<char>(payload.size()),
                     static_cast<char>(kind),
                     static_cast<char>(flags),
                     0,
                     0,
                     0,
                     stream} +
         payload;
}

// A literal of HPACK. Its length fits in one byte up to 126.
std::string header(const std::string& name, std::string value) {
  value = value.substr(0, 126);
  return "\0"s + static_cast<char>(name.size()) + name + static_cast<char>(value.size()) + value;
}

std::string call_for_services(const Address& address) {
  const std::string headers =
      header(":method", "POST") + header(":scheme", "https") +
      header(":path", "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo") +
      header(":authority", address.text()) + header("content-type", "application/grpc") +
      header("te", "trailers");
  const std::string list_services{0, 0, 0, 0, 2, 7 << 3 | 2, 0};
  return "PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + frame(kSettings, kNone, 0, "") +
         frame(kHeaders, kEndHeaders, 1, headers) + frame(kData, kEndStream, 1, list_services);
}

}  // namespace

bool leads_to_coordinator(SSL& session, const Address& address) {
  const timeval patience{kPatience.count(), 0};
  setsockopt(SSL_get_fd(&session), SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof patience);
  const std::string call = call_for_services(address);
  if (SSL_write(&session, call.data(), static_cast<int>(call.size())) <= 0) return false;
  const auto deadline = std::chrono::steady_clock::now() + kPatience;
  std::array<char, 4096> record{};
  for (std::string answer;
       answer.size() < kLongestAnswer && std::chrono::steady_clock::now() < deadline;) {
    const int count = SSL_read(&session, record.data(), record.size());
    if (count <= 0) break;
    answer.append(record.data(), count);
    if (answer.find("cohortmap.v1.EnrolmentService") != std::string::npos) return true;
  }
  return false;
}

}  // namespace cohortmap::tls
