// The usual store: two SQLite databases and plain files, in the state folder.
#pragma once

#include "coordinator/store/store.h"

namespace cohortmap::coordinator {

class FolderStore final : public Store {
 public:
  // Makes an empty one if the folder has none.
  explicit FolderStore(State state);

  // A command that has this store open can change no member any more.
  void retire();
  // Deletes a store's files from the folder.
  static void erase(const State& state);

  Sql& registry() override { return *registry_; }
  Sql& registry_reader() override { return *reader_; }
  Sql& cache() override;
  std::int64_t cache_bytes() override;
  void scrub_cache() override;
  void discard_cache() override;
  std::optional<std::string> file(const std::string& path) override;
  void put_file(const std::string& path, const std::string& content) override;
  bool remove_file(const std::string& path) override;
  std::vector<std::string> files_in(const std::string& folder) override;
  [[nodiscard]] bool is_shared() const override { return false; }
  std::string loss() override { return {}; }

 private:
  State state_;
  std::unique_ptr<Sql> registry_;
  std::unique_ptr<Sql> reader_;
  std::unique_ptr<Sql> cache_;
};

}  // namespace cohortmap::coordinator
