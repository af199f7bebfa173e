#include "fuzz/edits.h"

#include <array>
#include <limits>

namespace cohortmap::fuzz {

using Field = google::protobuf::FieldDescriptor;

std::size_t Edits::below(std::size_t count) {
  std::size_t value = 0;
  for (std::size_t reach = 1; reach < count && !bytes_.empty(); reach *= 256) {
    value = 256 * value + static_cast<unsigned char>(bytes_[0]);
    bytes_.remove_prefix(1);
  }
  return count == 0 ? 0 : value % count;
}

double Edits::number() {
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  constexpr std::array kOdd{0.0,
                            -1.0,
                            1e-320,
                            1e-9,
                            1e9,
                            5e9,
                            1e19,
                            4e21,
                            1e300,
                            -1e300,
                            kInfinity,
                            -kInfinity,
                            std::numeric_limits<double>::quiet_NaN()};
  if (below(2) == 0) return kOdd.at(below(kOdd.size()));
  return (static_cast<double>(below(65536)) - 8192) / 16;
}

std::int64_t Edits::whole() {
  constexpr std::array<std::int64_t, 9> kOdd{-1,        256,       1000,      65536,    1'000'000,
                                             INT32_MAX, INT32_MIN, INT64_MAX, INT64_MIN};
  return below(4) == 0 ? kOdd.at(below(kOdd.size())) : static_cast<std::int64_t>(below(256));
}

std::string Edits::text() {
  constexpr std::array kKnown{"",     "id",   "x",    "y",      "ward",   "died",      "time",
                              "code", "east", "west", "250.83", "x > 50", "z = x / y", "é"};
  if (below(4) != 0) return kKnown.at(below(kKnown.size()));
  std::string made(below(24), ' ');
  for (char& letter : made) letter = static_cast<char>(below(128));
  return made;
}

// An index of -1 adds to a repeated field.
void Edits::set_scalar(Message& message, const Field* field, int index) {
  using Reflection = google::protobuf::Reflection;
  const Reflection& reflection = *message.GetReflection();
  const auto put = [&](auto set, auto set_at, auto add, auto value) {
    if (!field->is_repeated()) return (reflection.*set)(&message, field, value);
    index < 0 ? (reflection.*add)(&message, field, value)
              : (reflection.*set_at)(&message, field, index, value);
  };
#define PUT(Type, value) \
  put(&Reflection::Set##Type, &Reflection::SetRepeated##Type, &Reflection::Add##Type, value)
  switch (field->cpp_type()) {
    case Field::CPPTYPE_INT32:
      return PUT(Int32, static_cast<std::int32_t>(whole()));
    case Field::CPPTYPE_INT64:
      return PUT(Int64, whole());
    case Field::CPPTYPE_UINT32:
      return PUT(UInt32, static_cast<std::uint32_t>(whole()));
    case Field::CPPTYPE_UINT64:
      return PUT(UInt64, static_cast<std::uint64_t>(whole()));
    case Field::CPPTYPE_DOUBLE:
      return PUT(Double, number());
    case Field::CPPTYPE_FLOAT:
      return PUT(Float, static_cast<float>(number()));
    case Field::CPPTYPE_BOOL:
      return PUT(Bool, below(2) == 1);
    case Field::CPPTYPE_ENUM:
      return PUT(EnumValue, static_cast<int>(below(12)) - 1);
    default:
      return PUT(String, text());
  }
#undef PUT
}

void Edits::change(Message& message, int depth) {
  if (auto* packed = dynamic_cast<Any*>(&message)) {
    if (const std::unique_ptr<Message> inner = unpack_any(*packed)) {
      change(*inner, depth + 1);
      *packed = pack(*inner);
    }
    return;
  }
  const auto& type = *message.GetDescriptor();
  const auto& reflection = *message.GetReflection();
  if (type.field_count() == 0 || depth > 12) return;
  std::vector<const Field*> present;
  reflection.ListFields(message, &present);
  const Field* field = present.empty() || below(4) == 3
                           ? type.field(static_cast<int>(below(type.field_count())))
                           : present[below(present.size())];
  const int size = field->is_repeated() ? reflection.FieldSize(message, field) : 0;
  const int at = static_cast<int>(below(size));
  const std::size_t action = below(16);
  if (action == 15) return reflection.ClearField(&message, field);
  if (action == 14 && size > 0) return reflection.RemoveLast(&message, field);
  if (action == 13 && size > 0) return reflection.SwapElements(&message, field, at, size - 1);
  const bool add = action >= 11 || size == 0;
  if (field->cpp_type() != Field::CPPTYPE_MESSAGE) return set_scalar(message, field, add ? -1 : at);
  if (!field->is_repeated()) return change(*reflection.MutableMessage(&message, field), depth + 1);
  if (!add) return change(*reflection.MutableRepeatedMessage(&message, field, at), depth + 1);
  Message& added = *reflection.AddMessage(&message, field);
  size > 0 && action == 11 ? added.CopyFrom(reflection.GetRepeatedMessage(message, field, at))
                           : change(added, depth + 1);
}

}  // namespace cohortmap::fuzz
