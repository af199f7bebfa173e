#include "common/wire/resources.h"

#include "common/base/digest.h"
#include "common/base/files.h"
#include "common/base/text.h"

namespace cohortmap {

namespace fs = std::filesystem;

std::string read_input(const fs::path& path) {
  std::error_code absent;
  const fs::file_status status = fs::status(path, absent);
  if (exists(status) && !is_regular_file(status))
    throw Error(ErrorKind::kInput, path.string() + " is not a regular file.");
  if (exists(status) && file_size(path) > 1U << 30U)
    throw Error(ErrorKind::kInput, path.string() + " is over the limit of 1 GiB.");
  return read_file(path);
}

void set_content(v1::Resource& resource, std::string content) {
  if (content.size() > kLargestResource) {
    throw Error::shared(ErrorKind::kInput, quote(resource.name()) + " is over the limit of " +
                                               std::to_string(kLargestResource >> 20U) + " MiB.");
  }
  resource.set_digest(to_hex(sha256(content)));
  resource.set_content(std::move(content));
}

void visit_resources(Any& request, const ResourceVisitor& visit) {
  const std::unique_ptr<Message> message = unpack_any(request);
  if (!message) return;
  const auto& reflection = *message->GetReflection();
  std::vector<const google::protobuf::FieldDescriptor*> fields;
  reflection.ListFields(*message, &fields);
  std::erase_if(fields, [](const auto* field) {
    return field->message_type() != v1::Resource::descriptor() || field->is_repeated();
  });
  for (const auto* field : fields) {
    visit(field->name(),
          dynamic_cast<v1::Resource&>(*reflection.MutableMessage(message.get(), field)));
  }
  if (!fields.empty()) request = pack(*message);
}

Any without_contents(Any request, const ResourceVisitor& keep) {
  visit_resources(request, [&](const std::string& kind, v1::Resource& resource) {
    if (resource.content().empty()) return;
    resource.set_digest(to_hex(sha256(resource.content())));
    if (keep) keep(kind, resource);
    resource.clear_content();
  });
  return request;
}

bool is_resource_name(const std::string& name) {
  return !name.empty() && name.size() <= 64 && name[0] != '.' &&
         lower_case(name).find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789.-_") ==
             std::string::npos;
}

void check_resource_name(const std::string& name) {
  if (is_resource_name(name)) return;
  throw Error(ErrorKind::kInput, quote(name) +
                                     " cannot be a name. Use up to 64 letters, digits, dots, "
                                     "dashes and underscores.");
}

}  // namespace cohortmap
