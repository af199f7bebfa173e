// Protobuf messages as JSON and inside Any.
#pragma once

#include <google/protobuf/any.pb.h>
#include <google/protobuf/timestamp.pb.h>

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "common/base/error.h"

namespace cohortmap {

using google::protobuf::Any;
using google::protobuf::Message;

// No program sends or accepts a larger message.
inline constexpr int kLargestMessage = 256 << 20;
// No site releases a larger summary.
inline constexpr std::size_t kLargestSummary = 32U << 20U;

enum class JsonLayout : std::uint8_t { kLine, kIndented };

// With the proto's field names, and with zero values.
std::string to_json(const Message& message, JsonLayout layout = JsonLayout::kLine);

// Throws for malformed JSON and for an unknown field.
void from_json(std::string_view json, Message& message);

Any pack(const Message& message);

// Null if the type is unknown here or the bytes are malformed.
std::unique_ptr<Message> unpack_any(const Any& packed);

template <typename T>
T unpack(const Any& packed) {
  T message;
  if (!packed.UnpackTo(&message)) {
    throw Error::shared(ErrorKind::kInput, "The message is not a " + T::descriptor()->name() + ".");
  }
  return message;
}

google::protobuf::Timestamp to_timestamp(std::int64_t seconds);

}  // namespace cohortmap
