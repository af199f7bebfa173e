#include "viewer/throwaway/consortium.h"

#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>

#include "common/base/digest.h"
#include "common/base/stop.h"
#include "common/base/text.h"
#include "common/base/text_table.h"
#include "common/base/unix_socket.h"

namespace cohortmap::viewer {
namespace {

namespace fs = std::filesystem;

// Agents that start all at once would keep each other waiting until their calls time out.
constexpr std::size_t kStartingAtOnce = 24;

std::string configuration_of(const Throwaway& plan, std::size_t sites) {
  const std::string protect = plan.exact ? "false\n" : "true\n";
  std::string text =
      "[policy]\nprotection = \"" + plan.protection +
      "\"\nchains = true\nderive = true\nmin_cell = " + std::to_string(plan.min_cell) +
      "\nnoise = " + protect + "differencing = " + protect;
  // Above the usual limit, so that a result can be sharpened.
  if (plan.protection == "private") {
    text += "epsilon_per_question = " + exact_text(std::max(plan.epsilon, 3.0)) +
            "\nepsilon_budget = " + exact_text(std::max(plan.epsilon, 20.0)) + "\n";
  }
  // So many sites keep every core busy between them.
  if (sites > 4 * std::size_t{std::thread::hardware_concurrency()})
    text += "[limits]\nthreads = 1\n";
  return text;
}

// As `serve-many` reads them.
std::string flags_of(const ThrowawaySite& site, std::string_view token) {
  std::vector<std::string> flags{"--join=" + std::string(trim(token)), "--log=brief",
                                 "--no-snapshots"};
  flags.insert(flags.end(), site.data_flags.begin(), site.data_flags.end());
  std::string list;
  for (const std::string& flag : flags) list += flag + '\0';
  return list + '\0';
}

std::size_t count_online(const QueryClient& client) {
  const v1::ListSitesResponse known = client.list_sites();
  return std::ranges::count_if(known.sites(), &v1::SiteInfo::online);
}

}  // namespace

QueryClient start_consortium(const Throwaway& plan, Processes& processes,
                             const std::function<void(const v1::Progress&)>& report,
                             const std::stop_token& stop) {
  const std::vector<ThrowawaySite> sites = prepare_sites(plan.sites, processes);
  const std::string program = "cohortmap-coordinator";
  const std::string state = processes.folder() / "coordinator";
  processes.run({program, "init", "--state", state, "--address", "127.0.0.1:0"});
  read_line(processes.start({program, "serve", "--state", state, "--log", "brief"}, ""));
  std::vector<std::string> invite{program, "invite", "--state", state, "--"};
  for (const ThrowawaySite& site : sites) invite.push_back(site.name);
  const std::vector<std::string> tokens =
      sites.empty() ? std::vector<std::string>() : processes.run(invite);
  QueryClient client(Token::parse(
      processes.run({program, "add-user", kThrowawayResearcher, "--state", state}).at(0),
      TokenKind::kResearcher));

  if (sites.empty()) return client;
  const Pipe agents;
  const std::string states = processes.folder() / "site-";
  processes.start({"cohortmap-agent", "serve-many", "--states=" + states}, agents.read.get());
  v1::Progress progress;
  progress.set_stage("starting");
  progress.set_sites_total(sites.size());
  for (std::size_t started = 0, online = 0; online < sites.size(); online = count_online(client)) {
    for (; started < std::min(sites.size(), online + kStartingAtOnce); ++started) {
      const fs::path folder = states + std::to_string(started);
      make_private_folder(folder);
      replace_file(folder / "agent.toml", configuration_of(plan, sites.size()));
      // Whoever runs this has the files, so the noise need not be secret, and a run can be
      // repeated.
      replace_file(folder / "secret", sha256("throwaway " + std::to_string(plan.seed)));
      replace_file(folder / "throwaway-seed",
                   std::to_string(plan.seed) + " " + sites[started].name);
      write_all(agents.write.get(), flags_of(sites[started], tokens.at(started)));
    }
    progress.set_sites_done(online);
    report(progress);
    processes.check_running();
    // A longer list of sites is dearer to ask for.
    sleep_for(std::chrono::milliseconds(10 + online / 10), stop);
    throw_if_stopped(stop);
  }
  return client;
}

QueryClient start_local_agent(const fs::path& file, const fs::path& dictionary,
                              Processes& processes) {
  if (std::error_code absent; is_socket(file, absent)) {
    if (!dictionary.empty())
      throw Error(ErrorKind::kInput, "--dictionary goes with a file. A running agent has its own.");
    return QueryClient(connect_to(file));
  }
  const ThrowawaySite site = site_of_file(file, dictionary);
  std::array<int, 2> ends{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
    throw Error(ErrorKind::kInternal, "Cannot make a socket: " + system_reason() + ".");
  }
  const Descriptor ours(ends[0]);
  const Descriptor theirs(ends[1]);
  std::vector<std::string> command{"cohortmap-agent", "local", "--name=" + site.name};
  command.insert(command.end(), site.data_flags.begin(), site.data_flags.end());
  processes.start(command, theirs.get());
  return QueryClient(ours);
}

}  // namespace cohortmap::viewer
