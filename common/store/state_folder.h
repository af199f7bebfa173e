// What the agent's and the coordinator's state folders have in common: a mark of their kind and
// version, and backups.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace cohortmap {

// For a backup or a restored folder. Throws if it is there and holds anything.
void make_empty_folder(const std::filesystem::path& folder);

struct StateFormat {
  std::string program;
  int version;
  std::string creator;  // The command that makes such a folder.
  // What a backup holds. The rest can be rebuilt.
  std::vector<std::string> files;

  [[nodiscard]] bool marks(const std::filesystem::path& folder) const;
  void mark(const std::filesystem::path& folder) const;

  // Throws unless this version of the program can use the folder.
  void require(const std::filesystem::path& folder) const;

  // Copies the state to a new or empty folder, consistently even while the program runs. A backup
  // is a state folder itself, so this also restores one.
  void copy(const std::filesystem::path& from, const std::filesystem::path& to) const;
};

}  // namespace cohortmap
