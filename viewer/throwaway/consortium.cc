#include "viewer/throwaway/consortium.h"

#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>

#include "common/base/digest.h"
#include "common/base/stop.h"
#include "common/base/text.h"
#include "common/base/unix_socket.h"

namespace cohortmap::viewer {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kMostSites = 200;

struct Site {
  std::string name;
  fs::path file;
  std::uint32_t part;
};

void require_file(const fs::path& path) {
  if (access(path.c_str(), R_OK) != 0)
    throw Error(ErrorKind::kInput, "Cannot read " + path.string() + ": " + system_reason() + ".");
  if (!is_regular_file(path))
    throw Error(ErrorKind::kInput,
                path.string() + " is not a file. Name a data file, such as cohort.csv.");
}

std::string name_after(fs::path file) {
  if (lower_case(file.extension().string()) == ".gz") file.replace_extension();
  std::string name = printable(file.stem().string().substr(0, 48));
  std::replace_if(
      name.begin(), name.end(), [](char letter) { return letter == ',' || letter == '"'; }, '_');
  return trim(name).empty() ? "site" : std::string(trim(name));
}

std::vector<Site> name_sites(const Throwaway& plan) {
  if (plan.files.size() * plan.split > kMostSites) {
    throw Error(ErrorKind::kInput,
                "A throwaway consortium has at most " + std::to_string(kMostSites) + " sites.");
  }
  std::vector<Site> sites;
  for (const fs::path& file : plan.files) {
    require_file(file);
    for (std::uint32_t part = 1; part <= plan.split; ++part) {
      // Padded, so that the order of names is the order of rows.
      std::string number = std::to_string(part);
      number.insert(0, std::to_string(plan.split).size() - number.size(), '0');
      const std::string base = name_after(file) + (plan.split > 1 ? "-" + number : "");
      std::string name = base;
      for (int copy = 2; std::any_of(sites.begin(), sites.end(),
                                     [&](const Site& site) { return site.name == name; });
           ++copy) {
        name = base + "-" + std::to_string(copy);
      }
      sites.push_back({name, file, part});
    }
  }
  return sites;
}

void add_data_flags(std::vector<std::string>& command, const fs::path& file,
                    const fs::path& dictionary) {
  command.push_back("--data=" + file.string());
  if (dictionary.empty()) return;
  require_file(dictionary);
  command.push_back("--dictionary=" + dictionary.string());
}

void start_agent(const Throwaway& plan, const Site& site, const fs::path& state,
                 const std::string& token, Processes& processes) {
  const std::string protect = plan.exact ? "false\n" : "true\n";
  make_private_folder(state);
  replace_file(state / "agent.toml",
               "[policy]\nchains = true\nmin_cell = " + std::to_string(plan.min_cell) +
                   "\nnoise = " + protect + "differencing = " + protect);
  // Whoever runs this has the files, so the noise need not be secret, and a run can be repeated.
  replace_file(state / "secret", sha256("throwaway " + std::to_string(plan.seed)));
  std::vector<std::string> command{"cohortmap-agent",
                                   "serve",
                                   "--state",
                                   state,
                                   "--join",
                                   "-",
                                   "--log",
                                   "brief",
                                   "--no-snapshots",
                                   "--parts",
                                   std::to_string(plan.split),
                                   "--part",
                                   std::to_string(site.part)};
  add_data_flags(command, site.file, plan.dictionary);
  processes.start(command, token);
}

}  // namespace

QueryClient start_consortium(const Throwaway& plan, Processes& processes,
                             const std::stop_token& stop) {
  const std::vector<Site> sites = name_sites(plan);
  const std::string program = "cohortmap-coordinator";
  const std::string state = processes.folder() / "coordinator";
  processes.run({program, "init", "--state", state, "--address", "127.0.0.1:0"});
  read_line(processes.start({program, "serve", "--state", state, "--log", "brief"}, ""));
  std::vector<std::string> invite{program, "invite", "--state", state, "--"};
  for (const Site& site : sites) invite.push_back(site.name);
  const std::vector<std::string> tokens =
      sites.empty() ? std::vector<std::string>() : processes.run(invite);
  for (std::size_t i = 0; i < sites.size(); ++i) {
    start_agent(plan, sites[i], processes.folder() / ("site-" + std::to_string(i)), tokens.at(i),
                processes);
  }
  QueryClient client(Token::parse(
      processes.run({program, "add-user", "the person at this machine", "--state", state}).at(0),
      TokenKind::kResearcher));
  while (true) {
    const v1::ListSitesResponse known = client.list_sites();
    const std::size_t online = std::count_if(known.sites().begin(), known.sites().end(),
                                             [](auto& site) { return site.online(); });
    if (online == sites.size()) return client;
    processes.check_running();
    sleep_for(std::chrono::milliseconds(10), stop);
    throw_if_stopped(stop);
  }
}

QueryClient start_local_agent(const fs::path& file, const fs::path& dictionary,
                              Processes& processes) {
  if (std::error_code absent; is_socket(file, absent)) {
    if (!dictionary.empty())
      throw Error(ErrorKind::kInput, "--dictionary goes with a file. A running agent has its own.");
    return QueryClient(connect_to(file));
  }
  require_file(file);
  std::array<int, 2> ends{};
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0) {
    throw Error(ErrorKind::kInternal, "Cannot make a socket: " + system_reason() + ".");
  }
  const Descriptor ours(ends[0]);
  const Descriptor theirs(ends[1]);
  std::vector<std::string> command{"cohortmap-agent", "local", "--name=" + name_after(file)};
  add_data_flags(command, file, dictionary);
  processes.start(command, theirs.get());
  return QueryClient(ours);
}

}  // namespace cohortmap::viewer
