#include "viewer/throwaway/processes.h"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/statvfs.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdlib>
#include <set>

#include "common/base/digest.h"
#include "common/base/error.h"

namespace cohortmap::viewer {
namespace {

namespace fs = std::filesystem;

struct Launch {
  std::vector<std::string> command;
  std::array<int, 3> streams{-1, -1, -1};  // Input, output and errors; -1 for /dev/null.
  bool dies_with_parent = false;
  int inherited = -1;
  std::string setting;
};

pid_t launch(Launch plan) {
  std::vector<char*> arguments;
  for (std::string& word : plan.command) arguments.push_back(word.data());
  arguments.push_back(nullptr);
  std::vector<char*> environment;
  for (char** entry = environ; *entry != nullptr; ++entry) environment.push_back(*entry);
  if (!plan.setting.empty()) environment.push_back(plan.setting.data());
  environment.push_back(nullptr);
  const Descriptor nothing(open("/dev/null", O_RDWR | O_CLOEXEC));
  Pipe started;
  const pid_t parent = getpid();
  const pid_t child = fork();
  if (child < 0)
    throw Error(ErrorKind::kInternal,
                "Cannot start " + plan.command[0] + ": " + system_reason() + ".");
  if (child > 0) {
    // Until the child has left this process group, a kill of the group would take it too.
    started.write.close();
    read_line(started.read);
    return child;
  }

  // In a session of its own, Ctrl-C does not reach it, and this process ends it in good order.
  setsid();
  if (plan.dies_with_parent && (prctl(PR_SET_PDEATHSIG, SIGKILL) != 0 || getppid() != parent))
    _exit(1);
  sigset_t none;
  sigemptyset(&none);
  sigprocmask(SIG_SETMASK, &none, nullptr);
  for (int stream = 0; stream < 3; ++stream)
    dup2(plan.streams[stream] < 0 ? nothing.get() : plan.streams[stream], stream);
  if (plan.inherited >= 0) fcntl(plan.inherited, F_SETFD, 0);
  execvpe(arguments[0], arguments.data(), environment.data());
  write_all(STDERR_FILENO, plan.command[0]);
  write_all(STDERR_FILENO, " is not installed; --site, --local and demo need it.\n");
  _exit(127);
}

int wait_for(pid_t child) {
  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
  }
  return status;
}

// In memory where there is plenty, since each site flushes its files some twenty times as it
// starts.
fs::path place_for_folder() {
  constexpr const char* kInMemory = "/dev/shm";
  constexpr std::uint64_t kPlenty = 2ULL << 30U;
  struct statvfs space {};
  const bool fits = statvfs(kInMemory, &space) == 0 && space.f_bavail * space.f_frsize >= kPlenty &&
                    access(kInMemory, W_OK) == 0;
  return fits && std::getenv("TMPDIR") == nullptr ? kInMemory
                                                  : fs::absolute(fs::temp_directory_path());
}

[[noreturn]] void fail(int status) {
  const bool bad_input = WIFEXITED(status) && WEXITSTATUS(status) == 2;
  throw Error(bad_input ? ErrorKind::kInput : ErrorKind::kInternal, kEndedEarly);
}

}  // namespace

Pipe::Pipe() {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0)
    throw Error(ErrorKind::kInternal, "Cannot make a pipe: " + system_reason() + ".");
  read = Descriptor(ends[0]);
  write = Descriptor(ends[1]);
}

Processes::Processes()
    : relay_([this] {
        std::set<std::string> seen;
        for (std::string line; !(line = read_line(errors_.read)).empty();) {
          if (seen.insert(line).second) write_all(STDERR_FILENO, line);
        }
      }) {}

Processes::~Processes() {
  // Agents first, or they would complain of the coordinator's going. Each child leads a group.
  for (auto child = children_.rbegin(); child != children_.rend(); ++child) kill(-*child, SIGKILL);
  for (const pid_t child : children_) wait_for(child);
  errors_.write.close();
  lifeline_.write.close();
  if (janitor_ != 0) wait_for(janitor_);
}

const fs::path& Processes::folder() {
  if (!folder_.empty()) return folder_;
  folder_ = place_for_folder() / ("cohortmap-" + to_hex(random_bytes(8)));
  janitor_ = launch(
      {{"/bin/sh", "-c", R"(trap '' HUP INT TERM; read -r _; command -p rm -rf -- "$0")", folder_},
       {lifeline_.read.get(), -1, -1}});
  make_private_folder(folder_);
  return folder_;
}

void Processes::start(const std::vector<std::string>& command, int input, int output,
                      const std::string& setting) {
  Launch plan{command, {input, output, errors_.write.get()}, true, lifeline_.write.get(), setting};
  std::error_code unknown;
  const fs::path beside = fs::read_symlink("/proc/self/exe", unknown).parent_path() / command[0];
  if (!unknown && exists(beside, unknown)) plan.command[0] = beside;
  children_.push_back(launch(std::move(plan)));
}

std::vector<std::string> Processes::run(const std::vector<std::string>& command) {
  Pipe output;
  start(command, -1, output.write.get());
  output.write.close();
  std::vector<std::string> lines;
  for (std::string line; !(line = read_line(output.read)).empty();) lines.push_back(line);
  const int status = wait_for(children_.back());
  children_.pop_back();
  if (status != 0) fail(status);
  return lines;
}

void Processes::check_running() {
  for (const pid_t child : children_) {
    int status = 0;
    if (waitpid(child, &status, WNOHANG) != child) continue;
    std::erase(children_, pid_t{child});
    fail(status);
  }
}

std::string read_line(const Descriptor& source) {
  std::string line;
  for (char letter = 0; letter != '\n';) {
    const ssize_t count = read(source.get(), &letter, 1);
    if (count == 1) line += letter;
    if (count == 0 || (count < 0 && errno != EINTR)) break;
  }
  return line;
}

void launch_detached(const std::vector<std::string>& command) {
  std::thread([child = launch({command})] { wait_for(child); }).detach();
}

}  // namespace cohortmap::viewer
