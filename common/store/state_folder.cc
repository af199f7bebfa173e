#include "common/store/state_folder.h"

#include "common/base/error.h"
#include "common/base/files.h"
#include "common/base/text.h"
#include "common/store/database.h"

namespace cohortmap {

namespace fs = std::filesystem;

void make_empty_folder(const fs::path& folder) {
  if (fs::exists(folder) && !fs::is_empty(folder)) {
    throw Error(ErrorKind::kInput,
                folder.string() + " is not empty, and nothing is overwritten. Name a new folder.");
  }
  make_private_folder(folder);
}

bool StateFormat::marks(const fs::path& folder) const {
  std::error_code failure;
  const bool found = fs::exists(folder / "format", failure);
  if (failure) {
    throw Error(ErrorKind::kInput, "Cannot open " + folder.string() + ": " + failure.message() +
                                       ". Run this as the account that owns it.");
  }
  return found;
}

void StateFormat::mark(const fs::path& folder) const {
  replace_file(folder / "format", program + " " + std::to_string(version) + "\n");
}

void StateFormat::require(const fs::path& folder) const {
  if (!marks(folder)) {
    throw Error(ErrorKind::kInput,
                folder.string() + " is not set up. Run `" + program + " " + creator + "` first.");
  }
  const std::vector<std::string> words = split(trim(read_file(folder / "format")), ' ');
  if (words.size() != 2 || words[0] != program) {
    throw Error(ErrorKind::kInput, folder.string() + " is not a state folder of " + program + ".");
  }
  if (words[1] != std::to_string(version)) {
    throw Error(ErrorKind::kInput,
                folder.string() + " was written by a later cohortmap. Upgrade this one.");
  }
}

void StateFormat::copy(const fs::path& from, const fs::path& to) const {
  require(from);
  make_empty_folder(to);
  for (const std::string& name : files) {
    if (!fs::exists(from / name)) continue;
    if (name.ends_with(".sqlite")) {
      Database::copy(from / name, to / name);
    } else {
      fs::copy(from / name, to / name, fs::copy_options::recursive);
    }
    sync_file(to / name);
  }
  mark(to);  // Last, so that an interrupted copy is not taken for a whole one.
}

}  // namespace cohortmap
