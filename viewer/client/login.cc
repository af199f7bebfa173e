#include "viewer/client/login.h"

#include <cstdlib>

#include "common/base/error.h"
#include "common/base/files.h"

namespace cohortmap::viewer {
namespace {

std::string variable(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? "" : value;
}

}  // namespace

std::filesystem::path login_file() {
  const std::string chosen = variable("XDG_CONFIG_HOME");
  return std::filesystem::path(chosen.empty() ? variable("HOME") + "/.config" : chosen) /
         "cohortmap" / "token";
}

std::optional<Token> current_login() {
  std::string text = variable("COHORTMAP_TOKEN");
  const std::string source = text.empty() ? login_file().string() : "COHORTMAP_TOKEN";
  if (std::error_code unseen; text.empty() && exists(login_file(), unseen))
    text = read_file(login_file());
  if (text.empty()) return std::nullopt;
  try {
    return Token::parse(text, TokenKind::kResearcher);
  } catch (const Error& error) {
    throw Error(ErrorKind::kInput, source + ": " + error.what());
  }
}

void save_login(const Token& token) {
  make_private_folder(login_file().parent_path());
  replace_file(login_file(), token.text() + "\n");
}

}  // namespace cohortmap::viewer
