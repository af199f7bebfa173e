#include "viewer/cli/scope.h"

#include "common/base/decimal.h"
#include "common/base/text.h"
#include "common/privacy/accounting.h"
#include "common/wire/enum_word.h"
#include "common/wire/release_rules.h"
#include "viewer/cli/progress_line.h"
#include "viewer/cli/saved_groups.h"
#include "viewer/client/login.h"

namespace cohortmap::viewer {
namespace {

void forbid(const cli::Arguments& arguments, std::initializer_list<const char*> flags,
            const std::string& reason) {
  for (const char* flag : flags) {
    if (arguments.has(flag)) throw Error(ErrorKind::kInput, flag + reason);
  }
}

// Line breaks stay, but a protobuf string must be UTF-8.
std::string as_text(const std::string& given) {
  std::vector<std::string> lines = split(given, '\n');
  for (std::string& line : lines) {
    std::replace_if(
        line.begin(), line.end(), [](char letter) { return letter == '\t' || letter == '\r'; },
        ' ');
    line = printable(line);
  }
  return join(lines, "\n");
}

v1::ProtectionKind protection_from(const cli::Arguments& arguments) {
  if (!arguments.has("--protection"))
    return arguments.has("--epsilon") ? v1::PROTECTION_KIND_PRIVATE
                                      : v1::PROTECTION_KIND_UNSPECIFIED;
  const std::string word = lower_case(arguments.text("--protection"));
  for (const auto kind :
       {v1::PROTECTION_KIND_TOTALS, v1::PROTECTION_KIND_SUMMARIES, v1::PROTECTION_KIND_PRIVATE}) {
    if (word == enum_word(kind)) return kind;
  }
  throw Error(ErrorKind::kInput,
              "--protection is private, totals or summaries, not " + quote(word) + ".");
}

// 0 without the flag.
double epsilon_from(const cli::Arguments& arguments) {
  if (protection_from(arguments) == v1::PROTECTION_KIND_PRIVATE) {
    forbid(arguments, {"--exact"}, " turns the noise off, so it does not go with `private`.");
  } else {
    forbid(arguments, {"--epsilon"}, " goes with --protection private.");
  }
  if (!arguments.has("--epsilon")) return 0;
  const double epsilon = decimal_in(arguments.text("--epsilon"));
  if (privacy::is_epsilon(epsilon)) return epsilon;
  throw Error(ErrorKind::kInput, "--epsilon must be from 0.01 to 1000.");
}

}  // namespace

std::vector<cli::Flag> scope_flags() {
  return {
      {"--site", "FILE...", "The sites of a throwaway consortium, which is gone on exit", false,
       true},
      {"--split", "N", "Cut each --site file into N sites of consecutive rows"},
      {"--split-by", "COLUMN", "Cut each --site file into a site for each value of this column"},
      {"--protection", "private|totals|summaries",
       "How to protect the answer (default: the truest way that the sites accept)"},
      {"--epsilon", "E", "What the question may spend under `private` (default 1)"},
      {"--exact", "", "Turn off the throwaway sites' noise and differencing guard"},
      {"--min-cell", "N", "The throwaway sites' floor (default 10)"},
      {"--local", "FILE", "Site mode, on a file or an agent's socket: patient rows, no gate"},
      {"--overlay", "", "With --local: place its patients on the graph of the login or --site"},
      {"--dictionary", "FILE", "Labels, types, units and ranges, for --site or --local"},
      {"--sites", "A,B", "Only these of the consortium's sites"},
      {"--where", "FILTER", "Only these patients, as in \"age >= 65 and sex = 'F'\""},
      {"--derive", "DEFINITION",
       "A variable for this question, as in \"bmi = weight / height ^ 2\"", false, true},
      {"--groups-from", "FILE", "Saved groups, as the column `group`"},
      {"--table", "NAME", "One of the sites' named tables (default the first)"},
      {"--seed", "N", "For the choices that are made at random (default 0)"},
      {"--require-all", "", "Fail unless every site answers"},
      {"--timeout", "SECONDS", "How long to wait for a site (default 600)"}};
}

v1::AskRequest ask_from(const cli::Arguments& arguments) {
  v1::AskRequest ask;
  ask.mutable_selection()->set_where(as_text(arguments.text("--where")));
  ask.mutable_selection()->set_table(printable(arguments.text("--table")));
  for (const std::string& definition : arguments.all("--derive"))
    ask.mutable_selection()->add_derived(as_text(definition));
  if (arguments.has("--groups-from"))
    use_saved_groups(arguments.text("--groups-from"), *ask.mutable_selection());
  for (const std::string& site : arguments.list("--sites")) ask.add_sites(printable(site));
  ask.set_protection(protection_from(arguments));
  ask.set_epsilon(epsilon_from(arguments));
  ask.set_require_all(arguments.has("--require-all"));
  ask.set_seed(arguments.number("--seed", 0));
  ask.set_timeout_seconds(arguments.number("--timeout", 0, 1, 86'400));
  return ask;
}

bool has_scope(const cli::Arguments& arguments) {
  return arguments.has("--local") || arguments.has("--site") || current_login();
}

Scope::Scope(const cli::Arguments& arguments, const std::stop_token& stop, const MoreSites& more) {
  if (!arguments.has("--local")) {
    forbid(arguments, {"--overlay"}, " needs --local FILE, for the patients to place.");
    client_ = open_consortium(arguments, stop, more);
    return;
  }
  if (!arguments.has("--overlay")) {
    forbid(
        arguments,
        {"--site", "--sites", "--split", "--split-by", "--min-cell", "--protection", "--epsilon"},
        " does not go with --local, which is one site with no gate, unless you add --overlay.");
  }
  client_ = start_local_agent(arguments.text("--local"), arguments.text("--dictionary"),
                              processes_.emplace());
  if (arguments.has("--overlay")) overlaid_ = open_consortium(arguments, stop, more);
}

QueryClient Scope::open_consortium(const cli::Arguments& arguments, const std::stop_token& stop,
                                   const MoreSites& more) {
  if (arguments.has("--site") || more) {
    if (arguments.has("--split-by")) {
      forbid(arguments, {"--split"}, " and --split-by are two ways to cut a file. Choose one.");
      if (arguments.text("--split-by").empty())
        throw Error(ErrorKind::kInput, "--split-by needs the name of a column.");
    }
    Throwaway plan{.sites = {.dictionary = arguments.text("--dictionary"),
                             .split = arguments.number("--split", 1, 1, kMostSites),
                             .split_by = arguments.text("--split-by")},
                   .protection = protection_from(arguments) != v1::PROTECTION_KIND_UNSPECIFIED
                                     ? enum_word(protection_from(arguments))
                                     : "totals",
                   .epsilon = epsilon_from(arguments),
                   .min_cell = arguments.number("--min-cell", 10, 1, kLargestFloor),
                   .exact = arguments.has("--exact"),
                   .seed = arguments.number("--seed", 0)};
    if (!processes_) processes_.emplace();
    if (more) plan.sites.files = more(processes_->folder());
    for (const std::string& file : arguments.all("--site")) plan.sites.files.emplace_back(file);
    ProgressLine progress;
    return start_consortium(
        plan, *processes_, [&](const v1::Progress& news) { progress.show(news); }, stop);
  }
  const std::string reason =
      " goes with --site. In a real consortium each site decides that itself.";
  forbid(arguments, {"--split", "--split-by", "--exact", "--min-cell"}, reason);
  if (!arguments.has("--local")) forbid(arguments, {"--dictionary"}, reason);
  if (const std::optional<Token> token = current_login()) return QueryClient(*token);
  throw Error(ErrorKind::kInput,
              arguments.has("--local")
                  ? "--overlay needs a consortium: `cohortmap login TOKEN` first, or --site FILE."
                  : "Say where to ask: --site FILE for a throwaway consortium, --local FILE for "
                    "site mode, or `cohortmap login TOKEN` first.");
}

}  // namespace cohortmap::viewer
