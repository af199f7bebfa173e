#include "common/cli/request_flags.h"

#include <algorithm>
#include <cmath>

#include "common/base/decimal.h"
#include "common/base/files.h"
#include "common/base/text.h"
#include "common/wire/enum_word.h"
#include "common/wire/resources.h"

namespace cohortmap::cli {
namespace {

using Field = google::protobuf::FieldDescriptor;

std::string with_underscores(const std::string& word) { return join(split(word, '-'), "_"); }

Arguments only(const Flag& flag, const std::string& value) {
  std::map<std::string, std::vector<std::string>> given;
  given[flag.name].push_back(value);
  return Arguments(std::move(given));
}

int enum_value(const Flag& flag, const Field& field, const std::string& word) {
  const auto& type = *field.enum_type();
  for (int i = 1; i < type.value_count(); ++i) {
    if (enum_word(*type.value(i)) == with_underscores(lower_case(word))) {
      return type.value(i)->number();
    }
  }
  throw Error(ErrorKind::kInput, flag.name + " is one of " + join(split(flag.value, '|'), ", ") +
                                     ", not " + quote(word) + ".");
}

double real_value(const Flag& flag, const std::string& word) {
  const double value = decimal_in(word);
  if (!std::isfinite(value))
    throw Error(ErrorKind::kInput, flag.name + " needs a number, not " + quote(word) + ".");
  return value;
}

void set_field(Message& message, const Field* field, const Flag& flag, const Arguments& arguments) {
  const auto& reflection = *message.GetReflection();
  const bool many = field->is_repeated();
  if (field->cpp_type() == Field::CPPTYPE_MESSAGE) {
    for (const std::string& use : arguments.all(flag.name)) {
      set_field(*reflection.AddMessage(&message, field), field->message_type()->field(0), flag,
                only(flag, use));
    }
    return;
  }
  using Reflection = google::protobuf::Reflection;
  for (const std::string& word :
       many ? arguments.list(flag.name) : std::vector{arguments.text(flag.name)}) {
    const auto put = [&](auto add, auto set, auto value) {
      (reflection.*(many ? add : set))(&message, field, value);
    };
    switch (field->cpp_type()) {
      case Field::CPPTYPE_BOOL:
        reflection.SetBool(&message, field, true);
        break;
      case Field::CPPTYPE_UINT32:
        put(&Reflection::AddUInt32, &Reflection::SetUInt32, only(flag, word).number(flag.name, 0));
        break;
      case Field::CPPTYPE_DOUBLE:
        put(&Reflection::AddDouble, &Reflection::SetDouble, real_value(flag, word));
        break;
      case Field::CPPTYPE_ENUM:
        put(&Reflection::AddEnumValue, &Reflection::SetEnumValue, enum_value(flag, *field, word));
        break;
      default:
        put(&Reflection::AddString, &Reflection::SetString, printable(word));
    }
  }
}

void set_resource(Message& field, const Usage& usage, const Flag& flag, const std::string& given) {
  auto& resource = dynamic_cast<v1::Resource&>(field);
  const std::filesystem::path path = given;
  std::error_code absent;
  const bool is_file = path.has_parent_path() || (exists(path, absent) && !is_directory(path));
  resource.set_name(printable(is_file ? path.filename().string() : given));
  if (!is_file) return;
  std::string bytes = read_input(path);
  set_content(resource, usage.condense ? usage.condense(flag.name, std::move(bytes), given)
                                       : std::move(bytes));
}

}  // namespace

Any request_from(const Usage& usage, const Arguments& arguments) {
  const std::unique_ptr<Message> request(usage.request->New());
  for (const Flag& flag : usage.flags) {
    const Field* field =
        request->GetDescriptor()->FindFieldByName(with_underscores(flag.name.substr(2)));
    if (field == nullptr || !arguments.has(flag.name)) continue;
    const Field* automatic = request->GetDescriptor()->FindFieldByName("auto_" + field->name());
    if (automatic != nullptr && lower_case(arguments.text(flag.name)) == "auto") {
      request->GetReflection()->SetBool(request.get(), automatic, true);
    } else if (field->message_type() == v1::Resource::descriptor()) {
      set_resource(*request->GetReflection()->MutableMessage(request.get(), field), usage, flag,
                   arguments.text(flag.name));
    } else {
      set_field(*request, field, flag, arguments);
    }
  }
  return pack(*request);
}

void add_flags(std::vector<Flag>& flags, const std::vector<Flag>& more) {
  for (const Flag& flag : more) {
    if (std::none_of(flags.begin(), flags.end(),
                     [&](const Flag& known) { return known.name == flag.name; })) {
      flags.push_back(flag);
    }
  }
}

}  // namespace cohortmap::cli
