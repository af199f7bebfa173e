// The coordinator's state folder. docs/formats.md describes each file.
#pragma once

#include <filesystem>

#include "common/base/files.h"
#include "common/store/state_folder.h"
#include "common/tls/certificates.h"

namespace cohortmap::coordinator {

struct State {
  std::filesystem::path folder;

  [[nodiscard]] std::filesystem::path authority_key() const { return folder / "authority-key.pem"; }
  [[nodiscard]] std::filesystem::path authority_certificate() const {
    return folder / "authority.pem";
  }
  [[nodiscard]] std::filesystem::path server_key() const { return folder / "server-key.pem"; }
  [[nodiscard]] std::filesystem::path server_chain() const { return folder / "server.pem"; }
  [[nodiscard]] std::filesystem::path registry() const { return folder / "registry.sqlite"; }
  [[nodiscard]] std::filesystem::path cache() const { return folder / "cache.sqlite"; }
  [[nodiscard]] std::filesystem::path resources() const { return folder / "resources"; }

  [[nodiscard]] tls::Identity authority() const {
    return {read_file(authority_key()), read_file(authority_certificate())};
  }

  static StateFormat format() {
    return {"cohortmap-coordinator",
            1,
            "init --address HOST:PORT",
            {"authority-key.pem", "authority.pem", "registry.sqlite", "resources"}};
  }
};

}  // namespace cohortmap::coordinator
