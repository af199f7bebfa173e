#include <unistd.h>

#include "common/analyses/registry.h"
#include "common/base/stop.h"
#include "viewer/cli/commands.h"
#include "viewer/cli/scope.h"
#include "viewer/client/login.h"
#include "viewer/demo/synthetic_sites.h"
#include "viewer/gateway/gateway.h"

namespace cohortmap::viewer {
namespace {

namespace fs = std::filesystem;

HttpSettings http_settings(const cli::Arguments& arguments) {
  HttpSettings settings{Address::parse(arguments.text("--listen", "127.0.0.1:0")),
                        arguments.text("--certificate"), arguments.text("--key")};
  if (settings.certificate.empty() != settings.key.empty())
    throw Error(ErrorKind::kInput, "--certificate and --key go together.");
  if (settings.certificate.empty() && !settings.listen.is_loopback()) {
    throw Error(ErrorKind::kInput,
                "Beyond loopback the viewer needs HTTPS. Add --certificate FILE --key FILE.");
  }
  if (!settings.certificate.empty() && (arguments.has("--site") || arguments.has("--local"))) {
    throw Error(
        ErrorKind::kInput,
        "A hosted viewer serves the consortium of the saved login, and not --site or --local.");
  }
  return settings;
}

// An analysis's own flags, where any are given, are its view's first settings.
v1::Session first_settings(const cli::Arguments& arguments, const v1::AskRequest& ask,
                           std::vector<Any> presets) {
  v1::Session session;
  session.set_where(ask.selection().where());
  *session.mutable_sites() = ask.sites();
  *session.mutable_derived() = ask.selection().derived();
  if (ask.selection().has_groups()) *session.mutable_groups() = ask.selection().groups();
  for (const Analysis* analysis : analyses()) {
    // It shares the graph's flag, but needs a number.
    if (analysis->name() == "kmeans" && arguments.text("--groups") == "auto") continue;
    const Any given = cli::request_from(analysis->usage(), arguments);
    if (given.value().empty()) continue;
    std::erase_if(presets,
                  [&](const Any& preset) { return preset.type_url() == given.type_url(); });
    presets.push_back(given);
  }
  session.mutable_presets()->Add(presets.begin(), presets.end());
  return session;
}

// The analysis whose view has something to show with no site at all, if there is one.
std::string view_without_sites(const v1::Session& session) {
  for (const Any& preset : session.presets()) {
    if (!analysis_for(preset).asks_sites(preset)) return analysis_for(preset).name();
  }
  return {};
}

void view(const cli::Arguments& arguments, Scope::MoreSites more, bool synthetic) {
  const StopSignal signal;
  const HttpSettings settings = http_settings(arguments);
  const bool hosted = !settings.certificate.empty();
  v1::AskRequest defaults = ask_from(arguments);
  v1::Session session =
      first_settings(arguments, defaults, synthetic ? synthetic_presets() : std::vector<Any>());
  session.set_synthetic(synthetic);
  defaults.mutable_selection()->clear_where();
  defaults.mutable_selection()->clear_derived();
  defaults.mutable_selection()->clear_groups();
  defaults.clear_sites();

  const std::string alone =
      more || hosted || has_scope(arguments) ? "" : view_without_sites(session);
  if (!alone.empty()) more = [](const fs::path&) { return std::vector<fs::path>(); };
  const std::string first = arguments.has("--overlay") ? "patients" : alone;
  const std::string opening = first.empty() ? "" : "#view=" + first;

  HttpServer server(settings);
  const Scope scope(arguments, signal.token(), more);
  Visitors visitors(scope.client(), hosted, server.port());
  UsageFile usage(login_file().replace_filename("usage.json"));
  Gateway gateway(visitors, usage, session, defaults, scope.overlaid());
  const std::string page =
      (hosted ? "https://" : "http://") + Address{settings.listen.host, server.port()}.text() + "/";
  cli::print(page + (hosted ? "" : "?key=" + visitors.key()) + opening + "\n");
  write_all(STDERR_FILENO, std::string(synthetic ? "The patients are synthetic. " : "") +
                               (hosted ? "Researchers sign in with their own tokens."
                                       : "Open that link in a browser.") +
                               " Ctrl-C stops the viewer.\n");
  if (!hosted && !arguments.has("--no-browser"))
    launch_detached({"xdg-open", page + "?key=" + visitors.one_use_key() + opening});
  server.run([&](auto& request, auto& reply, auto& stop) { gateway.handle(request, reply, stop); },
             signal.token());
}

void demo(const cli::Arguments& arguments) {
  const std::vector<std::string> files = arguments.all("FILE");
  const bool synthetic = files.empty() && !arguments.has("--site");
  view(
      arguments,
      [&](const fs::path& folder) {
        return synthetic
                   ? write_synthetic_sites(folder / "synthetic", arguments.number("--seed", 0))
                   : std::vector<fs::path>(files.begin(), files.end());
      },
      synthetic);
}

}  // namespace

std::vector<cli::Command> viewing_commands() {
  std::vector<cli::Flag> flags{
      {"--no-browser", "", "Only print the link"},
      {"--listen", "HOST:PORT", "Where to listen (default a free port on loopback)"}};
  cli::add_flags(flags, scope_flags());
  for (const Analysis* analysis : analyses()) cli::add_flags(flags, analysis->usage().flags);

  std::vector<cli::Flag> demo_flags{
      {"FILE", "", "One file for each site; without any, synthetic hospitals", false, true}};
  cli::add_flags(demo_flags, flags);
  std::erase_if(demo_flags, [](const cli::Flag& flag) {
    return flag.name == "--local" || flag.name == "--overlay";
  });
  flags.insert(flags.begin() + 2,
               {{"--certificate", "FILE",
                 "Host the viewer over HTTPS, with this PEM chain; each person signs in"},
                {"--key", "FILE", "The certificate's key"}});
  return {
      {"demo", "Start a throwaway consortium and open the viewer", "north.csv south.csv",
       demo_flags, demo},
      {"view", "Open the viewer on your consortium, or on any other scope", "--local cohort.csv",
       flags, [](const cli::Arguments& arguments) { view(arguments, {}, false); }}};
}

}  // namespace cohortmap::viewer
