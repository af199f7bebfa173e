#include <map>
#include <optional>

#include "agent/commands/commands.h"
#include "agent/commands/part_words.h"
#include "agent/disclosure/audit_log.h"
#include "common/base/clock.h"
#include "common/base/log.h"
#include "common/base/text.h"
#include "common/base/text_table.h"
#include "common/wire/enum_word.h"
#include "common/wire/messages.h"

namespace cohortmap::agent {
namespace {

// The filter, after any variables that the researcher defined.
std::string selection_text(const v1::Selection& selection) {
  std::vector<std::string> parts(selection.derived().begin(), selection.derived().end());
  if (!selection.where().empty()) parts.push_back(selection.where());
  return join(parts, "; ");
}

std::string outcome_of(const v1::LinkRequest& sent) {
  if (sent.has_state()) {
    const std::string kind = sent.state().protection() == v1::PROTECTION_KIND_UNSPECIFIED
                                 ? ""
                                 : ", " + enum_word(sent.state().protection());
    return "stated its policy: floor " + std::to_string(sent.state().min_cell()) + ", noise " +
           (sent.state().noise() ? "on" : "off") + kind;
  }
  const v1::TaskReply& reply = sent.reply();
  if (reply.has_release())
    return "released a summary of " + with_commas(reply.release().report().patients()) +
           " patients";
  if (reply.has_offer()) {
    const v1::SiteReport& report = reply.offer().report();
    return "offered " +
           (report.few_patients() ? "fewer than " + with_commas(report.min_cell())
                                  : with_commas(report.patients())) +
           " patients for totals";
  }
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

std::string gone_text(const ChainStart& start) {
  return "The entries up to " + std::to_string(start.number) + " are not in the state folder.";
}

void read_all(const State& state,
              const std::function<void(const v1::AuditRecord&, const v1::PlainPart*)>& each) {
  if (const ChainStart start = read_audit_log(state.audit_log(), each); start.number > 0)
    log::warning(gone_text(start));
}

// A question on totals is one row, however many rounds it took.
void list_questions(const State& state, const std::function<bool(const v1::AuditRecord&)>& wanted) {
  TextRows rows{{"Entry", "Time", "Researcher", "Analysis", "Filter", "What the site did"}};
  struct Question {
    std::size_t row;
    std::string opening;
    std::size_t parts = 0;
  };
  std::map<std::string, Question> questions;
  read_all(state, [&](const v1::AuditRecord& record, const v1::PlainPart* part) {
    if (!wanted(record)) return;
    if (const auto known = questions.find(record.session()); known != questions.end()) {
      Question& question = known->second;
      question.parts += part == nullptr ? 0 : 1;
      std::string& outcome = rows[question.row].back();
      outcome = part == nullptr ? outcome + "; " + outcome_of(record.sent())
                                : question.opening + ", and added " + with_commas(question.parts) +
                                      (question.parts == 1 ? " masked part" : " masked parts") +
                                      " among " + with_commas(part->sites()) + " sites";
      return;
    }
    if (!record.session().empty())
      questions[record.session()] = {rows.size(), outcome_of(record.sent())};
    rows.push_back({std::to_string(record.number()), time_text(record.time().seconds()),
                    record.researcher(), record.analysis(),
                    selection_text(record.question().selection()), outcome_of(record.sent())});
  });
  cli::print(align_columns(rows));
}

void list(const State& state, const cli::Arguments& arguments) {
  const auto wanted = [&](const v1::AuditRecord& record) {
    return !arguments.has("--researcher") || record.researcher() == arguments.text("--researcher");
  };
  if (!arguments.has("--json")) return list_questions(state, wanted);
  read_all(state, [&](v1::AuditRecord record, const v1::PlainPart* part) {
    if (!wanted(record)) return;
    if (part != nullptr) *record.add_parts() = in_words(*part);
    cli::print(record_json(std::move(record), JsonLayout::kLine) + "\n");
  });
}

std::string record_text(const v1::AuditRecord& record) {
  std::string text = "At " + time_text(record.time().seconds());
  if (!record.analysis().empty()) {
    const std::string where = selection_text(record.question().selection());
    text += ", " + quote(record.researcher()) + " asked for " + record.analysis() +
            (where.empty() ? "" : " where " + printable(where));
  }
  text += ". The site " +
          (record.sent().reply().has_part() ? "added a masked part"
                                            : printable(outcome_of(record.sent()))) +
          ".\n";
  if (record.parts().empty()) return text;
  return text + "These are its sums before noise and masks. " +
         with_commas(record.parts(0).sites()) + " sites took part, under the roster " +
         record.parts(0).roster() + ".\n" + parts_text(record.parts());
}

// With the parts of the question's rounds from that entry on.
void show(const State& state, const cli::Arguments& arguments) {
  std::optional<v1::AuditRecord> shown;
  const std::uint32_t number = arguments.number("ENTRY", 0);
  const auto each = [&](const v1::AuditRecord& record, const v1::PlainPart* part) {
    if (record.number() == number) shown = record;
    if (shown && part != nullptr && record.session() == shown->session())
      *shown->add_parts() = in_words(*part);
  };
  read_audit_log(state.audit_log(), each, number);
  if (!shown)
    throw Error(ErrorKind::kInput, "Name an entry that `audit list` shows, as in `audit show 12`.");
  cli::print(arguments.has("--words") ? record_text(*shown)
                                      : record_json(*shown, JsonLayout::kIndented));
}

void verify(const State& state, const std::string& expected, const std::string& after) {
  std::uint32_t entries = 0;
  std::string last;
  bool found = expected.empty();
  const ChainStart start =
      read_audit_log(state.audit_log(), [&](const v1::AuditRecord& record, const v1::PlainPart*) {
        entries = record.number();
        last = record.hash();
        found |= last == expected;
      });
  if (start.number > 0 && after.empty()) {
    throw Error(ErrorKind::kInternal,
                gone_text(start) +
                    " If you have archived their files, give the hash that begins the last line of "
                    "the newest one with --after. If not, the log has been cut.");
  }
  if (start.hash != after) {
    throw Error(ErrorKind::kInternal, "The log does not begin after the hash " + quote(after) +
                                          ", but " +
                                          (start.number == 0 ? "with entry 1." : "after another."));
  }
  if (!found)
    throw Error(ErrorKind::kInternal, "No entry has the hash " + quote(expected) +
                                          ": the log has been cut short or rewritten.");
  cli::print("The chain of " + with_commas(entries - start.number) + " entries is whole.\n" +
             (last.empty() ? "" : "Keep its last hash elsewhere, for --expect: " + last + "\n"));
}

void audit(const cli::Arguments& arguments) {
  const State state = joined_state(arguments);
  const std::string action = arguments.text("ACTION", "list");
  if (action == "list") return list(state, arguments);
  if (action == "show") return show(state, arguments);
  if (action == "verify")
    return verify(state, arguments.text("--expect"), arguments.text("--after"));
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
           {"--words", "", "Show an entry in sentences, in place of JSON"},
           {"--expect", "HASH", "Verify that the log still holds an entry with this hash"},
           {"--after", "HASH", "Verify a log whose older files, up to this hash, are archived"}},
          audit};
}

}  // namespace cohortmap::agent
