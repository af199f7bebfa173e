#include <google/protobuf/reflection.h>
#include <unistd.h>

#include "cohortmap/v1/graph.pb.h"
#include "cohortmap/v1/stability.pb.h"
#include "cohortmap/v1/table.pb.h"
#include "common/analyses/registry.h"
#include "common/base/log.h"
#include "common/base/text.h"
#include "common/rounds/driver.h"
#include "viewer/cli/commands.h"
#include "viewer/cli/outputs/output.h"
#include "viewer/cli/progress_line.h"
#include "viewer/cli/saved_groups.h"
#include "viewer/cli/scope.h"
#include "viewer/client/overlay.h"

namespace cohortmap::viewer {
namespace {

namespace fs = std::filesystem;

std::string format_names(const Formats& formats, std::string_view separator) {
  std::vector<std::string> names;
  for (const auto& [name, write] : formats) names.push_back(name);
  return join(names, separator);
}

Writer choose_format(const Formats& formats, const cli::Arguments& arguments,
                     const std::string& name) {
  if (formats.contains(lower_case(name))) return formats.at(lower_case(name));
  throw Error(ErrorKind::kInput,
              (arguments.has("--format") ? "--format is one of "
                                         : "The name after --out must end in one of ") +
                  format_names(formats, ", ") + ".");
}

// Found out before the work, and not after it.
void check_destination(const std::string& destination, const std::vector<cli::Flag>& flags,
                       const cli::Arguments& arguments) {
  if (!arguments.has(destination)) return;
  const fs::path path = arguments.text(destination);
  if (access(fs::absolute(path).parent_path().c_str(), W_OK) != 0) {
    throw Error(ErrorKind::kInput, "Cannot write " + path.string() + ": " + system_reason() + ".");
  }
  for (const cli::Flag& flag : flags) {
    if (flag.name == destination || flag.value.find("FILE") == std::string::npos) continue;
    for (const std::string& input : arguments.all(flag.name)) {
      if (std::error_code absent; fs::equivalent(path, input, absent)) {
        throw Error(ErrorKind::kInput, destination + " names the same file as " + flag.name +
                                           ", which is not overwritten.");
      }
    }
  }
}

// What more than a few sites have in common is said once.
void warn_about_sites(const Message& result) {
  constexpr std::size_t kFew = 4;
  std::map<std::pair<bool, std::string>, std::vector<std::string>> sharing;
  for (const v1::SiteReport& site : site_reports(result)) {
    const bool absent =
        site.status() == v1::SITE_STATUS_OFFLINE || site.status() == v1::SITE_STATUS_REFUSED;
    if (!site.reason().empty()) sharing[{absent, site.reason()}].push_back(site.name());
  }
  for (const auto& [news, names] : sharing) {
    const auto& [absent, reason] = news;
    if (names.size() > kFew) {
      log::warning(with_commas(names.size()) + " sites (" +
                   join(std::span(names).first(kFew - 1), ", ") + ", ...)" +
                   (absent ? " are not in the result. " : ": ") + reason);
      continue;
    }
    for (const std::string& name : names)
      log::warning(name + (absent ? " is not in the result. " : ": ") + reason);
  }
}

void warn_about(const Message& result) {
  warn_about_sites(result);
  if (const auto* notes = result.GetDescriptor()->FindFieldByName("notes")) {
    for (const std::string& note :
         result.GetReflection()->GetRepeatedFieldRef<std::string>(result, notes))
      log::warning(note);
  }
}

void ask_and_write(const Formats& formats, Any request, const cli::Arguments& arguments) {
  const fs::path out = arguments.text("--out");
  const std::string extension = out.has_extension()       ? out.extension().string().substr(1)
                                : arguments.has("--json") ? "json"
                                                          : "";
  const std::string usual = arguments.has("--out")    ? extension
                            : arguments.has("--json") ? "json"
                                                      : "txt";
  const Writer write = choose_format(formats, arguments, arguments.text("--format", usual));
  if (lower_case(arguments.text("--format", usual)) == "html") request = as_viewed(request);
  require(!arguments.has("--overlay") || request.Is<v1::GraphRequest>(),
          "--overlay goes with `graph` and `view`.");
  require(!arguments.has("--estimate") || !arguments.has("--local"),
          "--estimate does not go with --local, where nothing is spent.");
  v1::AskRequest ask = ask_from(arguments);
  *ask.mutable_request() = request;
  ask.set_free_only(arguments.has("--estimate"));

  std::unique_ptr<Message> result;
  // It ends after the result is out, since many agents take a second to go.
  std::optional<Scope> scope;
  if (!has_scope(arguments) && !analysis_for(request).asks_sites(request)) {
    const Analysis& analysis = analysis_for(request);
    result = unpack_any(answer_without_sites(analysis, analysis.complete(request)).attach());
  } else {
    scope.emplace(arguments);
    ProgressLine progress;
    const auto show = [&](const v1::Progress& news) { progress.show(news); };
    if (const auto& consortium = scope->overlaid()) {
      auto graph = unpack<v1::GraphRequest>(request);
      *graph.mutable_consortium() =
          unpack<v1::GraphResult>(consortium->ask(without_local_parts(ask), show));
      warn_about_sites(graph.consortium());
      *ask.mutable_request() = pack(graph);
    }
    result = unpack_any(scope->client().ask(ask, show));
  }
  if (!result)
    throw Error(ErrorKind::kInternal, "The result is of a kind that this version does not know.");
  warn_about(*result);
  if (const auto* price = dynamic_cast<const v1::Quote*>(result.get()))
    return cli::print(arguments.has("--json") ? formats.at("json")(*price) : quote_text(*price));
  if (arguments.has("--estimate")) log::warning("This result costs nothing, so here it is.");
  if (arguments.has("--save"))
    save_groups(dynamic_cast<v1::GraphResult&>(*result), arguments.list("--names"),
                arguments.text("--save"));
  // The table for people has them beside its figures.
  if (arguments.has("--out") || lower_case(arguments.text("--format", usual)) != "txt") {
    for (const std::string& caveat : protection_of(*result).caveats()) log::warning(caveat);
  }
  if (!arguments.has("--out")) return cli::print(write(*result));
  const std::string bytes = write(*result);
  if (exists(out) && !is_regular_file(out))
    throw Error(ErrorKind::kInput, out.string() + " is not a file.");
  // Patient rows are for their owner's eyes.
  replace_file(out, bytes, arguments.has("--local") ? Readers::kOwner : Readers::kAnyone);
  if (arguments.has("--json")) cli::print(formats.at("json")(*result));
}

// The groups that `stability` checks are those of --groups-from.
Any request_of(const cli::Usage& usage, const cli::Arguments& arguments) {
  Any request = cli::request_from(usage, arguments);
  if (!request.Is<v1::StabilityRequest>() || !arguments.has("--groups-from")) return request;
  auto stability = unpack<v1::StabilityRequest>(request);
  *stability.mutable_rule() = ask_from(arguments).selection().groups();
  return pack(stability);
}

// `prepare` checks the request before any process is started.
cli::Command command_for(const std::string& name, const cli::Usage& usage,
                         const std::function<void(const Any&, const cli::Arguments&)>& prepare) {
  const Formats formats = formats_of(name);
  std::vector<cli::Flag> flags = usage.flags;
  if (name == "graph") {
    cli::add_flags(flags, {{"--save", "FILE", "Keep the groups as a rule, for --groups-from"},
                           {"--names", "A,B", "The saved groups' names (default their numbers)"}});
  }
  cli::add_flags(flags, scope_flags());
  cli::add_flags(flags, {{"--estimate", "",
                          "Under `private`: show the cost and the precision, and spend nothing"},
                         {"--json", "", "Print JSON in place of a table"},
                         {"--out", "FILE", "Write to a file, in the format of its extension"},
                         {"--format", format_names(formats, "|"), "Print or write this format"}});
  return {name, usage.summary, usage.example, flags, [=](const cli::Arguments& arguments) {
            const Any request = request_of(usage, arguments);
            prepare(request, arguments);
            check_destination("--out", flags, arguments);
            check_destination("--save", flags, arguments);
            require(!arguments.has("--names") || arguments.has("--save"),
                    "--names goes with --save.");
            ask_and_write(formats, request, arguments);
          }};
}

}  // namespace

std::vector<cli::Command> asking_commands() {
  std::vector<cli::Command> commands;
  for (const Analysis* analysis : analyses()) {
    commands.push_back(command_for(analysis->name(), analysis->usage(),
                                   [analysis](const Any& request, const cli::Arguments&) {
                                     (void)analysis->complete(request);
                                   }));
  }
  const cli::Usage table{&v1::TableRequest::default_instance(),
                         "Show a cohort's rows as the agent understands them, in site mode",
                         "--local cohort.xlsx --limit 20",
                         {{"--columns", "A,B", "Only these columns"},
                          {"--offset", "N", "Skip this many rows"},
                          {"--limit", "N", "At most this many rows"}}};
  commands.push_back(command_for("table", table, [](const Any&, const cli::Arguments& arguments) {
    if (!arguments.has("--local"))
      throw Error(ErrorKind::kInput,
                  "Patient rows never leave a site, so `table` needs --local FILE.");
  }));
  return commands;
}

}  // namespace cohortmap::viewer
