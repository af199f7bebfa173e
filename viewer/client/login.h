// The researcher's saved token.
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

}  // namespace cohortmap::viewer
