// The one way in which cohortmap reports a failure.
#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>

namespace cohortmap {

enum class ErrorKind : std::uint8_t {
  kInput,        // Bad usage or bad data: exit status 2.
  kDenied,       // A credential or a policy says no; trying again does not help.
  kUnavailable,  // A peer cannot be reached; trying again may help.
  kCancelled,
  kInternal,
};

// what() says what happened, where, and what to do. It is for the machine on which the error
// arose, and may quote patient values and paths.
class Error : public std::runtime_error {
 public:
  Error(ErrorKind kind, const std::string& message, const std::string& shareable = {})
      : std::runtime_error(message), kind_(kind), shareable_(shareable) {}

  // An error whose text holds no patient value, path or secret, and so may leave a site whole.
  static Error shared(ErrorKind kind, const std::string& message) {
    return {kind, message, message};
  }

  [[nodiscard]] ErrorKind kind() const { return kind_; }

  // The wording that may leave a site. Where it is empty, the gate sends a general sentence.
  [[nodiscard]] std::string shareable() const { return shareable_.what(); }

 private:
  ErrorKind kind_;
  std::runtime_error shareable_;  // Unlike a string, it is copied without throwing.
};

}  // namespace cohortmap
