#include "common/base/unix_socket.h"

#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include <cerrno>

#include "common/base/error.h"

namespace cohortmap {
namespace {

// False leaves the cause in errno.
bool attach(const Descriptor& socket, const std::filesystem::path& path,
            int (*call)(int, const sockaddr*, socklen_t)) {
  sockaddr_un address{.sun_family = AF_UNIX};
  errno = ENAMETOOLONG;
  if (path.native().size() >= sizeof address.sun_path) return false;
  path.native().copy(address.sun_path, sizeof address.sun_path);
  return call(socket.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0;
}

Descriptor new_socket() { return Descriptor(socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0)); }

}  // namespace

Descriptor listen_at(const std::filesystem::path& path) {
  if (std::error_code absent; is_socket(path, absent)) {
    const Descriptor probe = new_socket();
    if (!attach(probe, path, connect) && errno == ECONNREFUSED) unlink(path.c_str());
  }
  Descriptor listener = new_socket();
  if (!attach(listener, path, bind) || chmod(path.c_str(), 0666) != 0 ||
      listen(listener.get(), SOMAXCONN) != 0) {
    throw Error(ErrorKind::kInput,
                "Cannot listen at " + path.string() + ": " + system_reason() + ".");
  }
  return listener;
}

Descriptor connect_to(const std::filesystem::path& path) {
  Descriptor connection = new_socket();
  if (!attach(connection, path, connect)) {
    throw Error(ErrorKind::kInput, "Cannot connect to " + path.string() + ": " + system_reason() +
                                       ". Is the agent running?");
  }
  return connection;
}

}  // namespace cohortmap
