#include "viewer/throwaway/consortium.h"

#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <utility>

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
std::string flags_of(const ThrowawaySite& site, const std::string& token) {
  std::vector<std::string> flags{"--join=" + token, "--log=brief", "--no-snapshots"};
  flags.insert(flags.end(), site.data_flags.begin(), site.data_flags.end());
  std::string list;
  for (const std::string& flag : flags) list += flag + '\0';
  return list + '\0';
}

std::size_t count_online(const QueryClient& client) {
  const v1::ListSitesResponse known = client.list_sites();
  return std::ranges::count_if(known.sites(), &v1::SiteInfo::online);
}

// Both of its programs start at once, so that they load while the sites' files are being cut.
class Starting {
 public:
  Starting(const Throwaway& plan, Processes& processes)
      : plan_(plan), states_(processes.folder() / "site-") {
    Pipe names;
    Pipe tokens;
    Pipe flags;
    processes.start({"cohortmap-coordinator", "serve-trial", kThrowawayResearcher, "--state",
                     processes.folder() / "coordinator"},
                    names.read.get(), tokens.write.get());
    // Each agent would otherwise look up the libraries' functions again as it first calls them.
    processes.start({"cohortmap-agent", "serve-many", "--states=" + states_}, flags.read.get(), -1,
                    "LD_BIND_NOW=1");
    tokens.write.close();
    names.read.close();
    tokens_ = std::move(tokens.read);
    flags_ = std::move(flags.write);
    sites_ = prepare_sites(plan.sites, processes);
    researcher_ = next_token();
    for (const ThrowawaySite& site : sites_) write_all(names.write.get(), site.name + "\n");
  }

  [[nodiscard]] std::size_t sites() const { return sites_.size(); }
  [[nodiscard]] Token researcher() const {
    return Token::parse(researcher_, TokenKind::kResearcher);
  }

  void start_more(std::size_t online) {
    for (; started_ < std::min(sites(), online + kStartingAtOnce); ++started_) {
      const ThrowawaySite& site = sites_[started_];
      const fs::path folder = states_ + std::to_string(started_);
      make_private_folder(folder);
      replace_file(folder / "agent.toml", configuration_of(plan_, sites()));
      // Whoever runs this has the files, so the noise need not be secret, and a run can be
      // repeated.
      replace_file(folder / "secret", sha256("throwaway " + std::to_string(plan_.seed)));
      replace_file(folder / "throwaway-seed", std::to_string(plan_.seed) + " " + site.name);
      write_all(flags_.get(), flags_of(site, next_token()));
    }
  }

 private:
  std::string next_token() {
    const std::string line = read_line(tokens_);
    if (line.empty()) throw Error(ErrorKind::kInternal, kEndedEarly);
    return std::string(trim(line));
  }

  const Throwaway& plan_;
  std::string states_;
  Descriptor tokens_;
  Descriptor flags_;
  std::vector<ThrowawaySite> sites_;
  std::string researcher_;
  std::size_t started_ = 0;
};

}  // namespace

QueryClient start_consortium(const Throwaway& plan, Processes& processes,
                             const std::function<void(const v1::Progress&)>& report,
                             const std::stop_token& stop) {
  Starting starting(plan, processes);
  starting.start_more(0);
  QueryClient client(starting.researcher());
  v1::Progress progress;
  progress.set_stage("starting");
  progress.set_sites_total(starting.sites());
  for (std::size_t online = 0; online < starting.sites(); online = count_online(client)) {
    starting.start_more(online);
    progress.set_sites_done(online);
    report(progress);
    processes.check_running();
    // The list is dear to ask for, and the more sites are on their way, the longer they take.
    sleep_for(std::chrono::milliseconds(5 * std::min(starting.sites() - online, kStartingAtOnce)),
              stop);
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
