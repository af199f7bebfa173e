#include "viewer/cli/saved_groups.h"

#include <algorithm>

#include "cohortmap/v1/stability.pb.h"
#include "common/analyses/group_rule.h"
#include "common/base/files.h"
#include "common/base/log.h"
#include "common/base/text.h"
#include "common/rounds/analysis.h"
#include "common/wire/resources.h"

namespace cohortmap::viewer {
namespace {

constexpr std::uint32_t kVersion = 1;

}  // namespace

void use_saved_groups(const std::filesystem::path& path, v1::Selection& selection) {
  const std::string bytes = read_input(path);
  v1::SavedGroups saved;
  try {
    from_json(bytes, saved);
    require(saved.version() == kVersion, "Its version is " + std::to_string(saved.version()) +
                                             ", and this program reads version 1.");
    check_rule(saved.rule());
  } catch (const Error& error) {
    throw Error(
        ErrorKind::kInput,
        path.string() + " is not a file of groups as `graph --save` writes it. " + error.what());
  }
  *selection.mutable_groups() = saved.rule();
  for (const std::string& definition : saved.derived()) {
    if (std::ranges::count(selection.derived(), definition) == 0) selection.add_derived(definition);
  }
}

void save_groups(const v1::GraphResult& result, const std::vector<std::string>& names,
                 const std::filesystem::path& path) {
  require(result.has_rule(), "The coordinator is too old to give groups as a rule. Upgrade it.");
  v1::SavedGroups saved;
  saved.set_version(kVersion);
  v1::GroupRule& rule = *saved.mutable_rule() = result.rule();
  if (!names.empty()) {
    require(std::ssize(names) == rule.names_size(),
            "--names has " + with_commas(names.size()) + " names for " +
                with_commas(rule.names_size()) + " groups.");
    rule.mutable_names()->Assign(names.begin(), names.end());
  }
  check_rule(rule);
  *saved.mutable_derived() = result.provenance().selection().derived();
  for (const v1::Group& group : result.groups()) saved.add_descriptions(group.description());
  saved.set_methods(result.methods());
  saved.set_request(result.provenance().request());
  saved.set_where(result.provenance().selection().where());
  replace_file(path, to_json(saved, JsonLayout::kIndented),
               result.provenance().local() ? Readers::kOwner : Readers::kAnyone);
  if (result.protection().kind() == v1::PROTECTION_KIND_SUMMARIES) {
    log::warning(
        "These groups are made of the sites' cells. The saved rule gives each patient to the "
        "nearest centre, so its counts can differ from those shown here.");
  }
  if (result.provenance().local())
    log::warning(
        "The saved centres have passed no gate. That of a small group describes its patients.");
}

}  // namespace cohortmap::viewer
