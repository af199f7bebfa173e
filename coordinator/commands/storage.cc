#include "coordinator/commands/storage.h"

#include <optional>

#include "common/base/error.h"
#include "common/cli/server_flags.h"
#include "coordinator/store/moving.h"

namespace cohortmap::coordinator {
namespace {

std::vector<cli::Flag> with_login_flags(std::vector<cli::Flag> flags, bool required) {
  flags.push_back({"--postgres", "CONNECTION",
                   "The database, as a libpq connection string without a password", required});
  flags.push_back({"--password-file", "FILE",
                   "Has the password on its first line, which is copied into the state folder"});
  return flags;
}

std::optional<PostgresLogin> login_from(const cli::Arguments& arguments) {
  if (arguments.has("--postgres"))
    return PostgresLogin::from(arguments.text("--postgres"), arguments.text("--password-file"));
  if (arguments.has("--password-file"))
    throw Error(ErrorKind::kInput, "--password-file goes with --postgres.");
  return std::nullopt;
}

void put_into_postgres(const State& state, const PostgresLogin& login) {
  cli::print("The state is now in " + move_to_postgres(state, login) +
             ", with the authority's key.\nAdd a second coordinator with `attach` and "
             "`set-address`.\n");
}

void move_state(const cli::Arguments& arguments) {
  const State state{arguments.text("--state")};
  const std::optional<PostgresLogin> login = login_from(arguments);
  if (login.has_value() == arguments.has("--sqlite"))
    throw Error(ErrorKind::kInput, "Say where to: either --postgres CONNECTION, or --sqlite.");
  if (login) return put_into_postgres(state, *login);
  cli::print("The state is now in " + state.folder.string() + ", and no longer in " +
             move_to_folder(state) + ".\n");
}

void attach_folder(const cli::Arguments& arguments) {
  const State state{arguments.text("--state")};
  const std::string database = attach(
      state, PostgresLogin::from(arguments.text("--postgres"), arguments.text("--password-file")));
  cli::print("Attached to the consortium in " + database +
             ".\nNext: cohortmap-coordinator serve --state " + state.folder.string() + "\n");
}

cli::Command restore_command() {
  cli::Command command = cli::restore_command(State::format());
  command.flags = with_login_flags(command.flags, false);
  command.run = [into_folder = command.run](const cli::Arguments& arguments) {
    const std::optional<PostgresLogin> login = login_from(arguments);
    if (State{arguments.text("BACKUP")}.uses_postgres()) {
      throw Error(ErrorKind::kInput, arguments.text("BACKUP") +
                                         " only names a database. Make a backup with `backup`.");
    }
    into_folder(arguments);
    try {
      if (login) put_into_postgres({arguments.text("--state")}, *login);
    } catch (const Error& error) {
      throw Error(error.kind(), std::string(error.what()) +
                                    " The restored folder is whole; go on with `move-state`.");
    }
  };
  return command;
}

}  // namespace

std::vector<cli::Command> storage_commands(const cli::Flag& state) {
  const std::string example =
      "--postgres \"host=db.example.org dbname=cohortmap user=cohortmap\" --password-file password "
      "--state /var/lib/cohortmap-coordinator";
  return {cli::backup_command(State::format(),
                              [](const std::string& folder, const std::string& backup) {
                                back_up({folder}, backup);
                              }),
          restore_command(),
          {"move-state",
           "Move the state from SQLite to PostgreSQL or back, with the servers stopped", example,
           with_login_flags({state, {"--sqlite", "", "Move it back into the state folder"}}, false),
           move_state},
          {"attach", "Set up one more coordinator on a database, or give one a new login", example,
           with_login_flags({state}, true), attach_folder}};
}

}  // namespace cohortmap::coordinator
