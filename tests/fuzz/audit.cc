// The audit log as `cohortmap-agent audit` reads it. Every line gets its right hash, which anyone
// who can write the file can work out, and without which nothing else would be read.
#include <array>
#include <fstream>

#include "agent/commands/commands.h"
#include "agent/disclosure/audit_log.h"
#include "common/base/digest.h"
#include "common/base/text.h"
#include "fuzz/edits.h"
#include "fuzz/targets.h"

namespace cohortmap::fuzz {
namespace {

using namespace agent;

constexpr const char* kPart = R"({"sites": 3, "round": {"number": 1, "tallies": [
    {"where": [{"column": "ward", "among": ["east"]}], "terms": "TERMS_SUMS", "origins": [1, 2],
     "axes": [{"cuts": {"column": "x", "cuts": [50]}}], "features": [{"column": "y", "scale": 1}]},
    {"axes": [{"listed": {"keys": [{"column": "x", "width": 5}], "values": ["1"], "rest": true}},
              {"nearest": {"features": [{"column": "y", "scale": 1}], "centres": [0, 1]}}]},
    {"terms": "TERMS_PAIRS", "features": [{"column": "x", "scale": 1}, {"column": "y", "scale": 1}]},
    {"search": {"key": {"column": "code"}, "buckets": 8, "spell": [3]}},
    {"spelling": {"key": {"column": "code"}}, "bound": {"lengths": true}}]},
  "tallies": [{"at": [1], "figures": [4, 2]}, {"at": [0, 3], "figures": [1, 7]},
    {"at": [0], "figures": [3, 1, 1, 1, 1, 1]}, {"at": [0], "figures": [5]},
    {"at": [2], "figures": [6]}]})";

// An entry for a round, with changes also to the messages that it holds as bytes.
std::string changed_entry(const std::string& bytes) {
  static const auto real = [] {
    v1::PlainPart made;
    from_json(kPart, made);
    return made;
  }();
  v1::PlainPart part = real;
  v1::Question question;
  v1::LinkRequest sent;
  v1::AuditEntry entry;
  entry.set_number(1);
  entry.set_analysis("describe");
  const std::array<Message*, 6> messages{&part, &part, &part, &question, &sent, &entry};
  Edits edits(bytes);
  for (int i = 0; i < 20 && !edits.used_up(); ++i)
    edits.change(*messages.at(edits.below(messages.size())));
  entry.set_part(part.SerializeAsString());
  entry.set_question(question.SerializeAsString());
  entry.set_sent(sent.SerializeAsString());
  return to_json(entry);
}

}  // namespace

void fuzz_audit_log(const std::string& bytes) {
  const State state{std::filesystem::temp_directory_path()};
  State::format().mark(state.folder);
  std::string text;
  for (const std::string& json : split(bytes.starts_with('{') ? bytes : changed_entry(bytes), '\n'))
    text += json.starts_with('{') ? to_hex(sha256(json)) + " " + json + "\n" : json;
  std::ofstream(state.audit_log(), std::ios::binary) << text;
  const auto audit = [&](const std::string& action, const std::string& flag) {
    std::map<std::string, std::vector<std::string>> given{
        {"--state", {state.folder}}, {"ACTION", {action}}, {"ENTRY", {"1"}}, {flag, {""}}};
    return !refused([&] { audit_command().run(cli::Arguments(std::move(given))); });
  };
  audit("list", "");
  audit("list", "--json");
  audit("show", "--words");
  const bool whole = audit("verify", "");
  // A chain that was whole stays so when the site goes on with it.
  refused([&] { AuditLog(state.audit_log()).append({}); });
  expect(!whole || audit("verify", ""));
}

}  // namespace cohortmap::fuzz
