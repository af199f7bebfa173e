// The researcher's saved token, and what has been learnt about its coordinator.
#pragma once

#include <filesystem>
#include <optional>

#include "common/wire/token.h"

namespace cohortmap::viewer {

// cohortmap/token in the user's configuration folder.
std::filesystem::path login_file();

// From COHORTMAP_TOKEN, or else the file.
std::optional<Token> current_login();

void save_login(const Token& token);

// The token's own, unless the coordinator has since told of other addresses or a new authority.
Whereabouts recall_coordinator(const Token& token);

// Only warns if it cannot write.
void remember_coordinator(const Token& token, const Whereabouts& whereabouts);

}  // namespace cohortmap::viewer
