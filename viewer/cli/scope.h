// Where a command runs: the researcher's consortium, a throwaway one, or site mode.
#pragma once

#include <optional>
#include <stop_token>
#include <vector>

#include "common/cli/command_line.h"
#include "viewer/client/query_client.h"
#include "viewer/throwaway/consortium.h"

namespace cohortmap::viewer {

// Those that choose the scope, the rows and the sites.
std::vector<cli::Flag> scope_flags();

// The rest of a request, from those flags.
v1::AskRequest ask_from(const cli::Arguments& arguments);

// Whether the flags or a login say where to ask.
bool has_scope(const cli::Arguments& arguments);

class Scope {
 public:
  // Sites that the command has besides those of --site. It may write them into the folder.
  using MoreSites =
      std::function<std::vector<std::filesystem::path>(const std::filesystem::path& folder)>;

  explicit Scope(const cli::Arguments& arguments, const std::stop_token& stop = {},
                 const MoreSites& more = {});

  [[nodiscard]] const QueryClient& client() const { return *client_; }

  // With --overlay: where the consortium's graph comes from, while client() is in site mode.
  [[nodiscard]] const std::optional<QueryClient>& overlaid() const { return overlaid_; }

 private:
  QueryClient open_consortium(const cli::Arguments& arguments, const std::stop_token& stop,
                              const MoreSites& more);

  std::optional<Processes> processes_;
  std::optional<QueryClient> client_;
  std::optional<QueryClient> overlaid_;
};

}  // namespace cohortmap::viewer
