// The word by which people know a value of an enumeration in the wire contract.
#pragma once

#include <google/protobuf/descriptor.h>
#include <google/protobuf/generated_enum_reflection.h>

#include <string>

#include "common/base/text.h"

namespace cohortmap {

// SITE_STATUS_CACHED is "cached": the name less the prefix that it shares with the first value.
inline std::string enum_word(const google::protobuf::EnumValueDescriptor& value) {
  return lower_case(value.name().substr(value.type()->value(0)->name().rfind('_') + 1));
}

// Empty for a value that only a later version knows.
template <typename Enum>
requires std::is_enum_v<Enum> std::string enum_word(Enum number) {
  const auto* value = google::protobuf::GetEnumDescriptor<Enum>()->FindValueByNumber(number);
  return value == nullptr ? "" : enum_word(*value);
}

}  // namespace cohortmap
