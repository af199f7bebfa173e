// The agent's state folder. docs/formats.md describes each file.
#pragma once

#include <filesystem>

#include "common/store/state_folder.h"

namespace cohortmap::agent {

struct State {
  std::filesystem::path folder;

  [[nodiscard]] std::filesystem::path configuration() const { return folder / "agent.toml"; }
  [[nodiscard]] std::filesystem::path membership() const { return folder / "membership.pem"; }
  [[nodiscard]] std::filesystem::path pending_key() const { return folder / "pending-key.pem"; }
  [[nodiscard]] std::filesystem::path secret() const { return folder / "secret"; }
  [[nodiscard]] std::filesystem::path noise_seed() const { return folder / "throwaway-seed"; }
  [[nodiscard]] std::filesystem::path audit_log() const { return folder / "audit.log"; }
  [[nodiscard]] std::filesystem::path ledger() const { return folder / "ledger.sqlite"; }
  [[nodiscard]] std::filesystem::path snapshots() const { return folder / "snapshots"; }
  [[nodiscard]] std::filesystem::path resources() const { return folder / "resources"; }

  // The ledger is copied after the log, so that it covers every release in it.
  static StateFormat format() {
    return {"cohortmap-agent",
            1,
            "join TOKEN",
            {"agent.toml", "membership.pem", "secret", "audit.log", "audit", "ledger.sqlite",
             "budget.sqlite", "resources"}};
  }
};

}  // namespace cohortmap::agent
