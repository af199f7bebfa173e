#include "agent/cohort/check.h"

#include "agent/commands/commands.h"
#include "agent/commands/guarantee.h"
#include "agent/site/configuration.h"
#include "common/base/error.h"
#include "common/base/files.h"

namespace cohortmap::agent {
namespace {

void check(const cli::Arguments& arguments) {
  if (!arguments.has("--state") && !arguments.has("--data")) {
    throw Error(ErrorKind::kInput,
                "Name the cohort with --data FILE, or the site with --state DIR.");
  }
  const CohortSettings settings = cohort_settings(arguments);
  const Policy policy =
      arguments.has("--state") ? read_configuration(settings.configuration).policy : Policy();
  const CheckReport report = check_cohort(settings);
  cli::print(report.text);
  if (arguments.has("--write-mapping")) {
    const std::string path = arguments.text("--write-mapping");
    if (std::filesystem::exists(path))
      throw Error(ErrorKind::kInput, path + " exists already, and is not overwritten.");
    replace_file(path, starter_mapping(settings));
    cli::print("Wrote " + path + ". Edit it, and pass it as --data.\n");
  }
  if (policy.protection == v1::PROTECTION_KIND_PRIVATE && report.sound) {
    for (const std::string& term : terms_of_guarantee(policy, *open_cohort(settings)->current()))
      cli::print("\n" + term + "\n");
    if (policy.roster.empty()) cli::print(std::string("\n") + kUnpinned + "\n");
  }
  if (!report.sound) throw Error(ErrorKind::kInput, "Some of the data cannot be used as it is.");
}

}  // namespace

cli::Command check_command() {
  cli::Flag state = state_flag();
  state.required = false;
  return {"check", "Show how the cohort is understood, and what is not; nothing is sent",
          "--data cohort.xlsx --write-mapping site.toml",
          with_data_flags({state,
                           {"--write-mapping", "FILE",
                            "Write a starter mapping, with an entry for each column"}}),
          check};
}

}  // namespace cohortmap::agent
