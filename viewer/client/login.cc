#include "viewer/client/login.h"

#include <cstdlib>

#include "cohortmap/v1/whereabouts.pb.h"
#include "common/base/digest.h"
#include "common/base/error.h"
#include "common/base/files.h"
#include "common/base/log.h"

namespace cohortmap::viewer {
namespace {

std::string variable(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? "" : value;
}

constexpr std::uint32_t kKnownVersion = 1;

std::filesystem::path known_folder() { return login_file().parent_path() / "coordinators"; }

// One for each token, so that a new token starts from what it says itself.
std::filesystem::path known_file(const Token& token) {
  return known_folder() / to_hex(sha256(token.text())).substr(0, 32);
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

Whereabouts recall_coordinator(const Token& token) {
  const std::filesystem::path path = known_file(token);
  if (std::error_code unseen; !exists(path, unseen)) return token.coordinator;
  v1::KnownCoordinator known;
  const bool whole = known.ParseFromString(read_file(path));
  if (whole && known.version() > kKnownVersion) {
    throw Error(ErrorKind::kInput,
                path.string() + " was written by a later cohortmap. Upgrade this one.");
  }
  if (!whole || known.addresses().empty() || known.authority().empty() ||
      static_cast<std::size_t>(known.addresses_size()) > kMostAddresses + 1) {
    throw Error(ErrorKind::kInput,
                path.string() + " is damaged. Delete it, and the token's own address is used.");
  }
  return {parse_addresses({known.addresses().begin(), known.addresses().end()}), known.authority()};
}

void remember_coordinator(const Token& token, const Whereabouts& whereabouts) {
  v1::KnownCoordinator known;
  known.set_version(kKnownVersion);
  for (const Address& address : whereabouts.addresses) known.add_addresses(address.text());
  known.set_authority(whereabouts.authority);
  try {
    make_private_folder(known_folder().parent_path());
    make_private_folder(known_folder());
    replace_file(known_file(token), known.SerializeAsString());
  } catch (const Error& error) {
    log::warning("The coordinator has a new address or authority, so ask for a new token. " +
                 std::string(error.what()));
  }
}

}  // namespace cohortmap::viewer
