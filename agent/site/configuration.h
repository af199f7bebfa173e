// agent.toml, apart from the tables that describe the data.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "cohortmap/v1/report.pb.h"

namespace cohortmap::agent {

// Unset permits everything.
struct Permitted {
  std::optional<std::vector<std::string>> names;

  // In any letter case.
  [[nodiscard]] bool includes(std::string_view name) const;
};

struct Policy {
  // A file from before there was a choice has no such key, and keeps the protection that it had.
  v1::ProtectionKind protection = v1::PROTECTION_KIND_SUMMARIES;
  bool gauges = false;  // Such a file did not permit them either.
  std::string roster;   // The pinned fingerprint of the consortium's members; empty for none.
  double epsilon_per_question = 1;
  double epsilon_budget = 20;  // Under `private`, for the cohort's life.
  std::uint32_t min_cell = 10;
  bool noise = true;
  bool differencing = true;
  bool chains = false;  // Answer questions that are made of other sites' answers.
  bool derive = false;  // Work out the researcher's own variables.
  Permitted analyses;
  Permitted variables;
  Permitted researchers;
  std::optional<std::uint32_t> questions_per_day;
};

struct Limits {
  std::uint32_t threads = 0;    // 0 for one to a core.
  std::uint32_t memory_mb = 0;  // 0 for no cap.
  std::uint32_t keepalive_seconds = 30;
  std::uint32_t audit_mb = 64;  // Of one file of the audit log; 0 for a single file.
  std::uint32_t ledger_mb = 2048;
};

// Who on this machine may see patient rows through the running agent.
struct LocalAccess {
  std::filesystem::path socket;  // Empty for none.
  std::vector<std::string> users;
  std::vector<std::string> groups;
};

struct Configuration {
  Policy policy;
  Limits limits;
  LocalAccess local;
  std::string text;  // The whole file.
};

// A key that is not known is an error, and so is a missing file, since a misspelt or lost
// rule would otherwise protect nothing.
Configuration read_configuration(const std::filesystem::path& path);

// What `join` writes: the defaults, with comments.
std::string_view starter_configuration();

}  // namespace cohortmap::agent
