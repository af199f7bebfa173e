// The coordinator's state folder. docs/formats.md describes each file.
#pragma once

#include <filesystem>

#include "common/store/state_folder.h"

namespace cohortmap::coordinator {

struct State {
  // Files of the store, wherever that is.
  static constexpr const char* kAuthorityKey = "authority-key.pem";
  static constexpr const char* kAuthority = "authority.pem";
  static constexpr const char* kResources = "resources";

  std::filesystem::path folder;

  [[nodiscard]] std::filesystem::path server_key() const { return folder / "server-key.pem"; }
  [[nodiscard]] std::filesystem::path server_chain() const { return folder / "server.pem"; }
  [[nodiscard]] std::filesystem::path registry() const { return folder / "registry.sqlite"; }
  [[nodiscard]] std::filesystem::path cache() const { return folder / "cache.sqlite"; }
  [[nodiscard]] std::filesystem::path postgres() const { return folder / "postgres.toml"; }

  [[nodiscard]] bool uses_postgres() const { return exists(postgres()); }

  static StateFormat format() {
    return {"cohortmap-coordinator",
            1,
            "init --address HOST:PORT",
            {kAuthorityKey, kAuthority, "registry.sqlite", kResources}};
  }
};

}  // namespace cohortmap::coordinator
