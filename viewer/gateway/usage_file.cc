#include "viewer/gateway/usage_file.h"

#include <algorithm>

#include "common/base/files.h"
#include "common/base/log.h"
#include "common/wire/messages.h"

namespace cohortmap::viewer {
namespace {

constexpr std::uint32_t kVersion = 1;
constexpr int kMostViewings = 1000;
constexpr int kMostNames = 16;
constexpr std::size_t kLongestName = 500;

}  // namespace

UsageFile::UsageFile(std::filesystem::path path) : path_(std::move(path)) {
  record_.set_version(kVersion);
  if (std::error_code unseen; !exists(path_, unseen)) return;
  try {
    v1::UsageRecord stored;
    from_json(read_file(path_), stored);
    if (stored.version() != kVersion) throw Error(ErrorKind::kInput, "It is of another version.");
    record_ = std::move(stored);
  } catch (const Error& error) {
    writable_ = false;
    log::warning("Suggestions do not use " + path_.string() + ". " + error.what());
  }
}

v1::UsageRecord UsageFile::record() {
  const std::lock_guard lock(mutex_);
  return record_;
}

void UsageFile::add(const v1::Viewing& viewing) {
  if (viewing.variables_size() < 2 || viewing.variables_size() > kMostNames ||
      std::ranges::any_of(viewing.variables(),
                          [](const std::string& name) { return name.size() > kLongestName; })) {
    throw Error(ErrorKind::kInput,
                "A viewing holds from 2 to " + std::to_string(kMostNames) + " names of variables.");
  }
  const std::lock_guard lock(mutex_);
  *record_.add_viewings() = viewing;
  record_.mutable_viewings()->DeleteSubrange(0,
                                             std::max(0, record_.viewings_size() - kMostViewings));
  if (!writable_) return;
  try {
    make_private_folder(path_.parent_path());
    replace_file(path_, to_json(record_));
  } catch (const std::exception& error) {
    writable_ = false;
    log::warning(std::string("Viewings are remembered only until the viewer stops. ") +
                 error.what());
  }
}

}  // namespace cohortmap::viewer
