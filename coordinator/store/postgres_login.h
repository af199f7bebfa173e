// How a coordinator reaches its database, as postgres.toml keeps it.
#pragma once

#include <string>

#include "coordinator/store/state.h"

namespace cohortmap::coordinator {

// No message of these functions quotes the password, or a text that may hold one.
struct PostgresLogin {
  std::string connection;  // For libpq, without a password.
  std::string password;    // Empty where libpq finds it, or the server asks for none.

  // From a command's flags. `password_file` may be empty.
  static PostgresLogin from(const std::string& connection, const std::string& password_file);

  static PostgresLogin read(const State& state);
  void write(const State& state) const;
};

}  // namespace cohortmap::coordinator
