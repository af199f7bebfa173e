#include "coordinator/store/postgres_login.h"

#include <libpq-fe.h>
#include <toml++/toml.h>

#include <memory>
#include <sstream>

#include "common/base/error.h"
#include "common/base/files.h"
#include "common/text/encoding.h"

namespace cohortmap::coordinator {
namespace {

constexpr std::int64_t kFormat = 1;

// TOML would keep other bytes as something else, and libpq stops at a zero.
void check_text(const std::string& text, const std::string& place) {
  if (!is_utf8(text) || text.find('\0') != std::string::npos)
    throw Error(ErrorKind::kInput, place + " is not text in UTF-8.");
}

// libpq's own complaint would quote the text.
void check_connection(const std::string& connection, const std::string& place) {
  const std::unique_ptr<PQconninfoOption, decltype(&PQconninfoFree)> options(
      PQconninfoParse(connection.c_str(), nullptr), PQconninfoFree);
  if (!options || connection.empty()) {
    throw Error(ErrorKind::kInput,
                place +
                    " is not a connection string. Write one such as \"host=db.example.org "
                    "dbname=cohortmap user=cohortmap sslmode=verify-full\".");
  }
  for (const PQconninfoOption* option = options.get(); option->keyword != nullptr; ++option) {
    if (option->val == nullptr || !std::string_view(option->keyword).ends_with("password"))
      continue;
    throw Error(ErrorKind::kInput,
                place +
                    " holds a password, which every account can see on a command line. Put it in a "
                    "file, and name that with --password-file.");
  }
}

}  // namespace

PostgresLogin PostgresLogin::from(const std::string& connection, const std::string& password_file) {
  check_text(connection, "--postgres");
  check_connection(connection, "--postgres");
  if (password_file.empty()) return {connection};
  const std::string text = read_file(password_file);
  PostgresLogin login{connection, text.substr(0, text.find_first_of("\r\n"))};
  if (login.password.empty())
    throw Error(ErrorKind::kInput, password_file + " has no password on its first line.");
  check_text(login.password, password_file);
  return login;
}

PostgresLogin PostgresLogin::read(const State& state) {
  const std::string path = state.postgres();
  toml::table table;
  try {
    table = toml::parse(read_file(path));
  } catch (const toml::parse_error& error) {
    throw Error(ErrorKind::kInput, path + " line " + std::to_string(error.source().begin.line) +
                                       " is not TOML. Run `cohortmap-coordinator attach` again.");
  }
  if (table["format"].value_or(kFormat) > kFormat)
    throw Error(ErrorKind::kInput, path + " was written by a later cohortmap. Upgrade this one.");
  PostgresLogin login{table["connection"].value_or(""), table["password"].value_or("")};
  check_connection(login.connection, path + ": `connection`");
  return login;
}

void PostgresLogin::write(const State& state) const {
  std::ostringstream text;
  text << toml::table{{"format", kFormat}, {"connection", connection}, {"password", password}}
       << "\n";
  replace_file(state.postgres(), text.str());
}

}  // namespace cohortmap::coordinator
