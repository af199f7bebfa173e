#include "agent/local/socket.h"

#include <grp.h>
#include <poll.h>
#include <pwd.h>
#include <sys/socket.h>

#include <algorithm>

#include "agent/site/configuration.h"
#include "common/base/error.h"
#include "common/base/log.h"
#include "common/base/unix_socket.h"

namespace cohortmap::agent {
namespace {

constexpr std::size_t kEntryRoom = 1U << 20U;

bool lists(const std::vector<std::string>& names, const std::string& name) {
  return std::find(names.begin(), names.end(), name) != names.end();
}

// By name or number.
bool permits(const LocalAccess& access, uid_t user) {
  if (lists(access.users, std::to_string(user))) return true;
  std::vector<char> room(kEntryRoom);
  passwd account{};
  passwd* known = nullptr;
  getpwuid_r(user, &account, room.data(), room.size(), &known);
  if (known == nullptr) return false;
  if (lists(access.users, account.pw_name)) return true;

  int count = 65'536;
  std::vector<gid_t> memberships(count);
  if (getgrouplist(account.pw_name, account.pw_gid, memberships.data(), &count) < 0) return false;
  return std::any_of(memberships.begin(), memberships.begin() + count, [&](gid_t id) {
    group entry{};
    group* found = nullptr;
    getgrgid_r(id, &entry, room.data(), room.size(), &found);
    return lists(access.groups, std::to_string(id)) ||
           (found != nullptr && lists(access.groups, entry.gr_name));
  });
}

}  // namespace

LocalSocket::LocalSocket(std::filesystem::path path, std::filesystem::path configuration,
                         CohortSource& source)
    : path_(std::move(path)),
      configuration_(std::move(configuration)),
      listener_(listen_at(path_)),
      server_("this site", source,
              [this] { return read_configuration(configuration_).limits.memory_mb; }),
      acceptor_([this](const std::stop_token& stop) {
        while (!stop.stop_requested()) {
          pollfd waiting{listener_.get(), POLLIN, 0};
          if (poll(&waiting, 1, 100) <= 0) continue;
          const Descriptor connection(accept4(listener_.get(), nullptr, nullptr, SOCK_CLOEXEC));
          if (connection) admit(connection);
        }
      }) {
  log::info("Serving site mode", {{"socket", path_.string()}});
}

LocalSocket::~LocalSocket() {
  std::error_code ignored;
  std::filesystem::remove(path_, ignored);
}

void LocalSocket::admit(const Descriptor& connection) {
  ucred peer{};
  socklen_t size = sizeof peer;
  if (getsockopt(connection.get(), SOL_SOCKET, SO_PEERCRED, &peer, &size) != 0) return;
  const std::string user = std::to_string(peer.uid);
  try {
    const LocalAccess access = read_configuration(configuration_).local;
    if (access.socket.empty() || !permits(access, peer.uid))
      return log::warning("Refused site mode to an account", {{"uid", user}});
  } catch (const Error& error) {
    return log::error(error.what());
  }
  log::info("Opened site mode to an account", {{"uid", user}});
  server_.adopt(connection);
}

}  // namespace cohortmap::agent
