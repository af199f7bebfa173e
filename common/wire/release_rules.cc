#include "common/wire/release_rules.h"

#include <cmath>
#include <vector>

namespace cohortmap {

std::string find_violation(const google::protobuf::Message& summary, std::uint32_t floor) {
  using Field = google::protobuf::FieldDescriptor;
  const auto& reflection = *summary.GetReflection();
  std::vector<const Field*> fields;
  reflection.ListFields(summary, &fields);
  for (const Field* field : fields) {
    const bool many = field->is_repeated();
    const bool counts = field->name() == "patients" || field->name().ends_with("_patients");
    const int size = many ? reflection.FieldSize(summary, field) : 1;
    for (int i = 0; i < size; ++i) {
      if (field->cpp_type() == Field::CPPTYPE_MESSAGE) {
        std::string inner = find_violation(many ? reflection.GetRepeatedMessage(summary, field, i)
                                                : reflection.GetMessage(summary, field),
                                           floor);
        if (!inner.empty()) return inner;
      } else if (field->cpp_type() == Field::CPPTYPE_DOUBLE) {
        const double value = many ? reflection.GetRepeatedDouble(summary, field, i)
                                  : reflection.GetDouble(summary, field);
        if (!(std::abs(value) < 1e140)) return field->name() + " is not a usable number";
      } else if (field->cpp_type() == Field::CPPTYPE_UINT32 && counts) {
        const std::uint32_t count = many ? reflection.GetRepeatedUInt32(summary, field, i)
                                         : reflection.GetUInt32(summary, field);
        if (count > 0 && count < floor) return field->name() + " is under the floor";
        if (count > kMostPatients) return field->name() + " is impossibly large";
      }
    }
  }
  return {};
}

}  // namespace cohortmap
