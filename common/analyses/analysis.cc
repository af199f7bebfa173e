#include "common/analyses/analysis.h"

#include "common/base/text.h"
#include "common/base/version.h"
#include "common/wire/release_rules.h"
#include "common/wire/resources.h"

namespace cohortmap {

std::vector<std::string> analysis_names() {
  std::vector<std::string> names;
  for (const Analysis* analysis : analyses()) names.push_back(analysis->name());
  return names;
}

const Analysis& analysis_for(const Any& request) {
  for (const Analysis* analysis : analyses()) {
    if (analysis->answers(request)) return *analysis;
  }
  throw Error::shared(ErrorKind::kInput,
                      "cohortmap " + software_version() + " has no federated analysis for " +
                          quote(request.type_url().substr(request.type_url().rfind('/') + 1)) +
                          ". It has " + join(analysis_names(), ", ") + ".");
}

void record_request(const Analysis& analysis, const Any& request, v1::Provenance& provenance) {
  provenance.set_analysis(analysis.name());
  provenance.set_request(to_json(*unpack_any(without_contents(request))));
}

Any answer_without_sites(const Analysis& analysis, const Any& request) {
  Any result = analysis.finish(request, analysis.merge(request, {}).merged(), 0);
  v1::Provenance provenance;
  record_request(analysis, request, provenance);
  provenance.set_software(software_version());
  attach_reports(result, {}, provenance);
  return result;
}

void attach_reports(Any& result, std::span<const v1::SiteReport> sites,
                    const v1::Provenance& provenance) {
  // Serialised messages merge when they are joined, so the result itself need not be parsed.
  Any empty;
  empty.set_type_url(result.type_url());
  const std::unique_ptr<Message> addition = unpack_any(empty);
  const auto& reflection = *addition->GetReflection();
  const auto& type = *addition->GetDescriptor();
  for (const v1::SiteReport& site : sites) {
    reflection.AddMessage(addition.get(), type.FindFieldByName("sites"))->CopyFrom(site);
  }
  reflection.MutableMessage(addition.get(), type.FindFieldByName("provenance"))
      ->CopyFrom(provenance);
  addition->AppendToString(result.mutable_value());
}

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
