#include "agent/link/file_watch.h"

#include <poll.h>
#include <sys/eventfd.h>
#include <sys/inotify.h>
#include <unistd.h>

#include <array>
#include <set>

#include "common/base/files.h"
#include "common/base/log.h"

namespace cohortmap::agent {
namespace {

namespace fs = std::filesystem;

// Folders are watched, because editors and exports replace a file and do not rewrite it.
std::set<std::string> watch_folders(const Descriptor& notices, const std::vector<fs::path>& files) {
  std::set<std::string> names;
  for (const fs::path& file : files) {
    std::error_code ignored;
    for (const fs::path& path :
         {fs::absolute(file, ignored), fs::weakly_canonical(file, ignored)}) {
      names.insert(path.filename());
      inotify_add_watch(notices.get(), path.parent_path().c_str(),
                        IN_CLOSE_WRITE | IN_MOVE | IN_DELETE | IN_ATTRIB);
    }
  }
  return names;
}

bool concerns(const Descriptor& notices, const std::set<std::string>& names) {
  alignas(inotify_event) std::array<char, 16384> buffer{};
  const ssize_t size = read(notices.get(), buffer.data(), buffer.size());
  for (ssize_t at = 0; at < size;) {
    const auto* event = reinterpret_cast<const inotify_event*>(&buffer[at]);
    if (event->len == 0 || names.contains(event->name)) return true;
    at += static_cast<ssize_t>(sizeof(inotify_event) + event->len);
  }
  return false;
}

}  // namespace

std::jthread watch_files(std::function<std::vector<fs::path>()> files,
                         std::function<void()> check) {
  return std::jthread(
      [files = std::move(files), check = std::move(check)](const std::stop_token& stop) {
        const Descriptor notices(inotify_init1(IN_CLOEXEC | IN_NONBLOCK));
        const Descriptor wake(eventfd(0, EFD_CLOEXEC));
        const std::stop_callback on_stop(stop, [&] { eventfd_write(wake.get(), 1); });
        while (!stop.stop_requested()) {
          std::set<std::string> names;
          try {
            names = watch_folders(notices, files());
            check();
          } catch (const std::exception& error) {
            log::error(error.what());
          }
          const auto due = std::chrono::steady_clock::now() + std::chrono::seconds(2);
          std::array<pollfd, 2> sources{{{notices.get(), POLLIN}, {wake.get(), POLLIN}}};
          while (poll(sources.data(), sources.size(), 2000) > 0 && !stop.stop_requested() &&
                 !concerns(notices, names) && std::chrono::steady_clock::now() < due) {
          }
        }
      });
}

}  // namespace cohortmap::agent
