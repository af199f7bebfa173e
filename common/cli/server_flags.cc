#include "common/cli/server_flags.h"

#include "common/base/error.h"
#include "common/base/log.h"
#include "common/base/text.h"

namespace cohortmap::cli {

Flag log_flag() {
  return {"--log", "text|json|brief", "The form of the log on standard error (default text)"};
}

void choose_log_format(const Arguments& arguments) {
  const std::string name = arguments.text("--log", "text");
  if (name == "text") return log::set_format(log::Format::kText);
  if (name == "json") return log::set_format(log::Format::kJson);
  if (name == "brief") return log::set_format(log::Format::kBrief);
  throw Error(ErrorKind::kInput, "--log is one of text, json, brief, not " + quote(name) + ".");
}

Command backup_command(const StateFormat& format, const CopyState& copy) {
  return {
      "backup",
      "Copy the state to a new folder, also while it is in service",
      "/srv/backup/monday --state /var/lib/" + format.program,
      {{"BACKUP", "", "The folder to create", true}, {"--state", "DIR", "The state folder", true}},
      [format, copy](const Arguments& arguments) {
        const std::string state = arguments.text("--state");
        copy ? copy(state, arguments.text("BACKUP")) : format.copy(state, arguments.text("BACKUP"));
        print("Backed up to " + arguments.text("BACKUP") +
              ". It holds private keys, so keep it as safe as the original.\n");
      }};
}

Command restore_command(const StateFormat& format) {
  return {"restore",
          "Make a new state folder from a backup",
          "/srv/backup/monday --state /var/lib/" + format.program,
          {{"BACKUP", "", "The folder that `backup` made", true},
           {"--state", "DIR", "A new or empty folder", true}},
          [format](const Arguments& arguments) {
            format.copy(arguments.text("BACKUP"), arguments.text("--state"));
            print("Restored to " + arguments.text("--state") + ".\n");
          }};
}

}  // namespace cohortmap::cli
