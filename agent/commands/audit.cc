#include "agent/commands/commands.h"
#include "agent/disclosure/audit_log.h"
#include "common/base/clock.h"
#include "common/base/text.h"
#include "common/base/text_table.h"
#include "common/wire/messages.h"

namespace cohortmap::agent {
namespace {

std::string outcome_of(const v1::LinkRequest& sent) {
  if (sent.has_state()) {
    return "stated its policy: floor " + std::to_string(sent.state().min_cell()) + ", noise " +
           (sent.state().noise() ? "on" : "off");
  }
  const v1::TaskReply& reply = sent.reply();
  if (reply.has_release())
    return "released a summary of " + with_commas(reply.release().report().patients()) +
           " patients";
  if (reply.has_refusal()) return "refused: " + reply.refusal().reason();
  return reply.has_stage() ? "reported progress: " + reply.stage()
                           : "let an earlier summary be used";
}

// A request of a kind that this version does not know has no JSON form.
std::string record_json(v1::AuditRecord record, JsonLayout layout) {
  if (record.has_question() && !unpack_any(record.question().request()))
    record.mutable_question()->clear_request();
  return to_json(record, layout);
}

void list(const State& state, const cli::Arguments& arguments) {
  TextRows rows{{"Entry", "Time", "Researcher", "Analysis", "Filter", "What the site did"}};
  read_audit_log(state.audit_log(), [&](const v1::AuditRecord& record) {
    if (arguments.has("--researcher") && record.researcher() != arguments.text("--researcher"))
      return;
    if (arguments.has("--json")) return cli::print(record_json(record, JsonLayout::kLine) + "\n");
    rows.push_back({std::to_string(record.number()), time_text(record.time().seconds()),
                    record.researcher(), record.analysis(), record.question().selection().where(),
                    outcome_of(record.sent())});
  });
  if (!arguments.has("--json")) cli::print(align_columns(rows));
}

void show(const State& state, std::uint32_t number) {
  std::string json;
  read_audit_log(state.audit_log(), [&](const v1::AuditRecord& record) {
    if (record.number() == number) json = record_json(record, JsonLayout::kIndented);
  });
  if (json.empty())
    throw Error(ErrorKind::kInput, "Name an entry that `audit list` shows, as in `audit show 12`.");
  cli::print(json);
}

void verify(const State& state, const std::string& expected) {
  std::uint32_t entries = 0;
  std::string last;
  bool found = expected.empty();
  read_audit_log(state.audit_log(), [&](const v1::AuditRecord& record) {
    entries = record.number();
    last = record.hash();
    found |= last == expected;
  });
  if (!found)
    throw Error(ErrorKind::kInternal, "No entry has the hash " + quote(expected) +
                                          ": the log has been cut short or rewritten.");
  cli::print("The chain of " + with_commas(entries) + " entries is whole.\n" +
             (last.empty() ? "" : "Keep its last hash elsewhere, for --expect: " + last + "\n"));
}

void audit(const cli::Arguments& arguments) {
  const State state = joined_state(arguments);
  const std::string action = arguments.text("ACTION", "list");
  if (action == "list") return list(state, arguments);
  if (action == "show") return show(state, arguments.number("ENTRY", 0));
  if (action == "verify") return verify(state, arguments.text("--expect"));
  throw Error(ErrorKind::kInput, "The action is list, show or verify, not " + quote(action) + ".");
}

}  // namespace

cli::Command audit_command() {
  return {"audit",
          "List, show or verify what has left the site",
          "show 12 --state /var/lib/cohortmap-agent",
          {{"ACTION", "", "list (default), show or verify"},
           {"ENTRY", "", "The entry to show"},
           state_flag(),
           {"--researcher", "NAME", "List only this researcher's entries"},
           {"--json", "", "List whole entries, one JSON object to a line"},
           {"--expect", "HASH", "Verify that the log still holds an entry with this hash"}},
          audit};
}

}  // namespace cohortmap::agent
