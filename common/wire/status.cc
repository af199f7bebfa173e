#include "common/wire/status.h"

#include "common/base/log.h"
#include "common/base/text.h"

namespace cohortmap {

grpc::Status status_of(const std::function<void()>& handler) {
  // The text travels in a header, where each byte can take three, and peers accept 8 KiB.
  constexpr std::size_t kLongest = 2400;
  try {
    handler();
    return grpc::Status::OK;
  } catch (const Error& error) {
    const std::string text = std::string(error.what()).substr(0, kLongest);
    if (error.kind() == ErrorKind::kInput) return {grpc::INVALID_ARGUMENT, text};
    if (error.kind() == ErrorKind::kDenied) return {grpc::PERMISSION_DENIED, text};
    if (error.kind() == ErrorKind::kUnavailable) return {grpc::UNAVAILABLE, text};
    if (error.kind() == ErrorKind::kCancelled) return {grpc::CANCELLED, text};
    log::error(error.what());
    return {grpc::INTERNAL, text};
  } catch (const std::exception& error) {
    log::error(error.what());
    return {grpc::INTERNAL, "The server failed; its log has the cause."};
  }
}

void throw_unless_ok(const grpc::Status& status) {
  std::vector<std::string> lines = split(status.error_message(), '\n');
  for (std::string& line : lines) line = printable(line);
  const std::string text = join(lines, "\n");
  switch (status.error_code()) {
    case grpc::OK:
      return;
    case grpc::INVALID_ARGUMENT:
      throw Error(ErrorKind::kInput, text);
    case grpc::PERMISSION_DENIED:
    case grpc::UNAUTHENTICATED:
      throw Error(ErrorKind::kDenied, text);
    case grpc::UNAVAILABLE:
    case grpc::DEADLINE_EXCEEDED:
    case grpc::RESOURCE_EXHAUSTED:
      throw Error(ErrorKind::kUnavailable, text);
    case grpc::CANCELLED:
      throw Error(ErrorKind::kCancelled, text);
    case grpc::UNIMPLEMENTED:  // gRPC gives this one no text.
      throw Error(ErrorKind::kInternal,
                  "The server does not know this call. Compare its version with this program's.");
    default:
      throw Error(ErrorKind::kInternal,
                  text.empty() ? "The server could not read the call." : text);
  }
}

}  // namespace cohortmap
