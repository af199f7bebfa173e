// Proof that a message has passed the gate. The link sends nothing else.
#pragma once

#include <utility>

namespace cohortmap::agent {

class Gate;

template <typename T>
class Released {
 public:
  [[nodiscard]] const T& message() const { return message_; }

 private:
  friend class Gate;
  explicit Released(T message) : message_(std::move(message)) {}

  T message_;
};

}  // namespace cohortmap::agent
