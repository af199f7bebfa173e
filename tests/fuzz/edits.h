// Reads a fuzzer's bytes as changes to a message. Changing the serialised form would mostly give
// bytes that Protobuf refuses, before any of the project's code has seen them.
#pragma once

#include <cstdint>
#include <string_view>

#include "common/wire/messages.h"

namespace cohortmap::fuzz {

class Edits {
 public:
  explicit Edits(std::string_view bytes) : bytes_(bytes) {}

  [[nodiscard]] bool used_up() const { return bytes_.empty(); }

  // 0 once the bytes are used up.
  std::size_t below(std::size_t count);

  // Changes one field, at any depth, also inside an Any.
  void change(Message& message, int depth = 0);

 private:
  void set_scalar(Message& message, const google::protobuf::FieldDescriptor* field, int index);
  double number();
  std::int64_t whole();
  std::string text();

  std::string_view bytes_;
};

}  // namespace cohortmap::fuzz
