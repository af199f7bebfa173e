#include "common/wire/messages.h"

#include <google/protobuf/util/json_util.h>

#include "common/base/text.h"

namespace cohortmap {

namespace pb = google::protobuf;

std::string to_json(const Message& message, JsonLayout layout) {
  pb::util::JsonPrintOptions options;
  options.add_whitespace = layout == JsonLayout::kIndented;
  options.always_print_primitive_fields = true;
  options.preserve_proto_field_names = true;
  std::string json;
  const auto status = pb::util::MessageToJsonString(message, &json, options);
  if (!status.ok()) {
    throw Error(ErrorKind::kInternal, "Cannot write JSON: " + status.message().as_string());
  }
  return json;
}

void from_json(std::string_view json, Message& message) {
  const auto status = pb::util::JsonStringToMessage({json.data(), json.size()}, &message);
  if (!status.ok()) {
    throw Error(ErrorKind::kInput, "This is not the JSON of a " + message.GetDescriptor()->name() +
                                       ": " + printable(status.message().as_string()));
  }
}

Any pack(const Message& message) {
  Any packed;
  packed.PackFrom(message);
  return packed;
}

std::unique_ptr<Message> unpack_any(const Any& packed) {
  const std::string name = packed.type_url().substr(packed.type_url().rfind('/') + 1);
  const pb::Descriptor* type = pb::DescriptorPool::generated_pool()->FindMessageTypeByName(name);
  if (type == nullptr) return nullptr;
  std::unique_ptr<Message> message(
      pb::MessageFactory::generated_factory()->GetPrototype(type)->New());
  return message->ParseFromString(packed.value()) ? std::move(message) : nullptr;
}

pb::Timestamp to_timestamp(std::int64_t seconds) {
  pb::Timestamp time;
  time.set_seconds(seconds);
  return time;
}

}  // namespace cohortmap
