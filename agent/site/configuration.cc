#include "agent/site/configuration.h"

#include "agent/mapping/setting.h"
#include "common/privacy/accounting.h"
#include "common/wire/release_rules.h"

namespace cohortmap::agent {
namespace {

v1::ProtectionKind protection_of(const Setting& setting) {
  const std::string word = lower_case(setting.text());
  if (word == "totals") return v1::PROTECTION_KIND_TOTALS;
  if (word == "summaries") return v1::PROTECTION_KIND_SUMMARIES;
  if (word == "private") return v1::PROTECTION_KIND_PRIVATE;
  setting.fail(R"(It is "private", "totals" or "summaries".)");
}

double epsilon_in(const Setting& setting) {
  if (!privacy::is_epsilon(setting.number())) setting.must_be("a number from 0.01 to 1000");
  return setting.number();
}

std::string fingerprint_of(const Setting& setting) {
  std::string text = lower_case(trim(setting.text()));
  const std::vector<std::string> groups = split(text, '-');
  if (groups.size() == 8 && std::ranges::all_of(groups, [](const std::string& group) {
        return group.size() == 4 && group.find_first_not_of("0123456789abcdef") == group.npos;
      }))
    return text;
  setting.fail("It is a fingerprint as `cohortmap-agent roster` prints it.");
}

Policy read_policy(const Setting& section) {
  section.allow_only({"min_cell", "noise", "differencing", "analyses", "variables", "researchers",
                      "questions_per_day", "chains", "derive", "protection", "roster",
                      "epsilon_per_question", "epsilon_budget"});
  Policy policy;
  if (const Setting kind = section["protection"]) {
    policy.protection = protection_of(kind);
    policy.gauges = true;
  }
  if (const Setting roster = section["roster"]) policy.roster = fingerprint_of(roster);
  if (const Setting floor = section["min_cell"]) policy.min_cell = floor.whole(1, kLargestFloor);
  if (const Setting most = section["epsilon_per_question"])
    policy.epsilon_per_question = epsilon_in(most);
  if (const Setting budget = section["epsilon_budget"]) {
    if (policy.protection != v1::PROTECTION_KIND_PRIVATE)
      budget.fail(R"(A budget holds only with protection = "private". Set that, or remove this.)");
    policy.epsilon_budget = epsilon_in(budget);
  }
  section["derive"].into(policy.derive, &Setting::flag);
  section["noise"].into(policy.noise, &Setting::flag);
  if (!policy.noise && policy.protection == v1::PROTECTION_KIND_PRIVATE)
    section["noise"].fail(R"(protection = "private" always adds noise. Remove one of the two.)");
  section["differencing"].into(policy.differencing, &Setting::flag);
  section["chains"].into(policy.chains, &Setting::flag);
  section["analyses"].into(policy.analyses.names, &Setting::texts);
  section["variables"].into(policy.variables.names, &Setting::texts);
  section["researchers"].into(policy.researchers.names, &Setting::texts);
  if (const Setting budget = section["questions_per_day"])
    policy.questions_per_day = budget.whole(0, 1'000'000);
  return policy;
}

Limits read_limits(const Setting& section) {
  section.allow_only({"threads", "memory_mb", "keepalive_seconds", "audit_mb", "ledger_mb"});
  Limits limits;
  if (const Setting threads = section["threads"]) limits.threads = threads.whole(0, 1024);
  if (const Setting memory = section["memory_mb"]) limits.memory_mb = memory.whole(0, 100'000'000);
  if (const Setting pause = section["keepalive_seconds"])
    limits.keepalive_seconds = pause.whole(1, 3600);
  if (const Setting size = section["audit_mb"]) limits.audit_mb = size.whole(0, 100'000'000);
  if (const Setting size = section["ledger_mb"]) limits.ledger_mb = size.whole(1, 100'000'000);
  return limits;
}

LocalAccess read_local(const Setting& section, const std::filesystem::path& folder) {
  section.allow_only({"socket", "users", "groups"});
  LocalAccess local;
  if (const Setting socket = section["socket"]) local.socket = folder / socket.text();
  section["users"].into(local.users, &Setting::texts);
  section["groups"].into(local.groups, &Setting::texts);
  return local;
}

}  // namespace

bool Permitted::includes(std::string_view name) const {
  return !names || std::any_of(names->begin(), names->end(), [&](const std::string& listed) {
    return lower_case(listed) == lower_case(name);
  });
}

Configuration read_configuration(const std::filesystem::path& path) {
  const Document document(path);
  if (document.content.empty()) {
    // A save that failed or is half done must not turn a strict policy into the default one.
    throw bad_mapping("agent.toml", "It is empty. Restore it, or write [policy] for the defaults.");
  }
  const Setting root = document.root();
  root.allow_only(top_level_keys());
  return {read_policy(root["policy"]), read_limits(root["limits"]),
          read_local(root["local"], path.parent_path()), document.bytes};
}

std::string_view starter_configuration() {
  return R"(# This site's settings. A running agent notices changes, except to socket, threads and
# keepalive_seconds.

# The cohort, unless `serve --data` names it. `cohortmap-agent check` shows how it is understood.
# data = "cohort.csv"

[policy]
# "totals" adds this site's sums to the other sites' under masks, so that a small site counts too.
# "summaries" releases only figures that pass the floor at this site alone.
# "private" is totals with differential privacy. It needs patient_id or one_row_per_patient.
protection = "totals"
# Under "private": what one question may spend, and what all of them may together.
# epsilon_per_question = 1
# epsilon_budget = 20
# Take part in totals only among these members. `cohortmap-agent roster` shows them.
# roster = "0000-0000-0000-0000-0000-0000-0000-0000"
# No statistic describes fewer patients than this.
min_cell = 10
# Blur counts and sums by one or two patients.
noise = true
# Keep two of this site's own summaries from differing by fewer than min_cell patients.
differencing = true
# Work out researchers' own variables, such as BMI. One can be written to single out a patient.
derive = false
# Without a list, everything is permitted. An empty list permits nothing.
# analyses = ["describe", "graph"]
# variables = ["age", "sex", "hba1c"]
# researchers = ["cardiology-study"]
# New questions that each researcher may ask in any 24 hours.
# questions_per_day = 200
# Take part in `graph --merge patients`, where the asker can steer how patients are grouped.
# chains = true

# Patient rows for your own staff: `cohortmap view --local SOCKET` on this machine.
[local]
# socket = "/run/cohortmap-agent/local.sock"
# users = []
# groups = ["cohort-researchers"]

[limits]
# threads = 2
# memory_mb = 4096
# keepalive_seconds = 30
# At this size audit.log moves to the folder audit, and its chain goes on in a new file.
# audit_mb = 64
# The most that the differencing guard remembers. After that the site gives no new summaries.
# ledger_mb = 2048
)";
}

}  // namespace cohortmap::agent
