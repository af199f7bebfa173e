#include "agent/mapping/setting.h"

#include "agent/sources/text_file.h"

namespace cohortmap::agent {
namespace {

constexpr std::size_t kLargestMapping = 16 * kMiB;

toml::table parse(const std::filesystem::path& path, std::string bytes) {
  RawTable context{.origin = path.filename().string()};
  if (bytes.size() > kLargestMapping) {
    throw bad_mapping(context.origin, "It is larger than 16 MiB, which is the limit.");
  }
  try {
    return toml::parse(decode_text(std::move(bytes), "", context));
  } catch (const toml::parse_error& error) {
    throw bad_mapping(context.origin + " line " + std::to_string(error.source().begin.line),
                      "This is not TOML. " + printable(error.description()) + ".");
  }
}

}  // namespace

Document::Document(std::filesystem::path file)
    : path(std::move(file)),
      bytes(read_bytes(path, kLargestMapping + 1)),
      content(parse(path, bytes)) {}

}  // namespace cohortmap::agent
