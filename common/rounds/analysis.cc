#include "common/rounds/analysis.h"

#include "common/base/text.h"
#include "common/base/version.h"
#include "common/wire/release_rules.h"

namespace cohortmap {
namespace {

[[noreturn]] void no_summaries(const Analysis& analysis) {
  throw Error::shared(ErrorKind::kInput, quote(analysis.name()) + " has no such summaries.");
}

}  // namespace

void Analysis::check(const Any&, const Any&, std::uint32_t) const { no_summaries(*this); }

v1::Merge Analysis::merge_packed(const Any&, std::span<const FromSite<Any>>) const {
  no_summaries(*this);
}

Any Analysis::finish_packed(const Any&, const Any&, std::uint32_t) const { no_summaries(*this); }

Any Analysis::advance(const Any&, const FromSite<Any>&) const { no_summaries(*this); }

void reject_unknown_fields(const Message& request) {
  const auto& reflection = *request.GetReflection();
  bool unknown = !reflection.GetUnknownFields(request).empty();
  std::vector<const google::protobuf::FieldDescriptor*> fields;
  reflection.ListFields(request, &fields);
  for (const auto* field : fields) {
    if (field->enum_type() == nullptr || field->is_repeated()) continue;
    unknown |=
        field->enum_type()->FindValueByNumber(reflection.GetEnumValue(request, field)) == nullptr;
  }
  if (unknown) {
    throw Error::shared(ErrorKind::kInput, "The request has an option that cohortmap " +
                                               software_version() + " does not know.");
  }
}

void check_release_rules(const Message& summary, std::uint32_t floor) {
  const std::string violation = find_violation(summary, floor);
  expect_sound(violation.empty(), violation);
}

void require(bool condition, const std::string& advice) {
  if (!condition) throw Error::shared(ErrorKind::kInput, advice);
}

void expect_sound(bool condition, const std::string& fault) {
  if (!condition)
    throw Error::shared(ErrorKind::kInternal, "The site's summary is malformed: " + fault + ".");
}

}  // namespace cohortmap
