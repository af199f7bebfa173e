#include "coordinator/door/sockets.h"

#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/un.h>
#include <unistd.h>

#include <array>
#include <cstddef>

#include "common/base/error.h"
#include "common/tls/openssl.h"

namespace cohortmap::coordinator {
namespace {

constexpr int kBacklog = 1024;
constexpr int kKind = SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC;

void set_option(const Descriptor& socket, int level, int name, int value) {
  setsockopt(socket.get(), level, name, &value, sizeof value);
}

void add_listeners(const std::string& host, Listeners& listeners) {
  const addrinfo hints{.ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (getaddrinfo(host.c_str(), nullptr, &hints, &found) != 0) return;
  const tls::Owned<addrinfo, freeaddrinfo> owned(found);
  for (const addrinfo* option = found; option != nullptr; option = option->ai_next) {
    // Both families have the port in the same place.
    in_port_t& port = reinterpret_cast<sockaddr_in*>(option->ai_addr)->sin_port;
    port = htons(listeners.port);
    Descriptor listener(socket(option->ai_family, kKind, 0));
    set_option(listener, SOL_SOCKET, SO_REUSEADDR, 1);
    if (option->ai_family == AF_INET6) set_option(listener, IPPROTO_IPV6, IPV6_V6ONLY, 0);
    socklen_t size = option->ai_addrlen;
    if (bind(listener.get(), option->ai_addr, size) != 0 || listen(listener.get(), kBacklog) != 0 ||
        getsockname(listener.get(), option->ai_addr, &size) != 0) {
      continue;
    }
    listeners.port = ntohs(port);
    listeners.sockets.push_back(std::move(listener));
  }
}

std::string origin_of(const sockaddr_in6& peer) {
  if (peer.sin6_family == AF_INET)
    return {reinterpret_cast<const char*>(&peer) + offsetof(sockaddr_in, sin_addr), 4};
  const std::string bytes(reinterpret_cast<const char*>(&peer.sin6_addr), sizeof peer.sin6_addr);
  return IN6_IS_ADDR_V4MAPPED(&peer.sin6_addr) ? bytes.substr(12) : bytes.substr(0, 8);
}

}  // namespace

Listeners listen_at(const Address& address) {
  Listeners listeners{.port = address.port};
  if (address.host == "::" || address.host == "0.0.0.0") {
    add_listeners(Descriptor(socket(AF_INET6, kKind, 0)) ? "::" : "0.0.0.0", listeners);
  } else {
    // "localhost" would count as bound if either of its two addresses were free.
    add_listeners(address.host == "localhost" ? "127.0.0.1" : address.host, listeners);
  }
  if (!listeners.sockets.empty()) return listeners;
  throw Error(
      ErrorKind::kInternal,
      "Cannot listen at " + address.text() +
          ". The port is in use or needs privileges, or the address is not this machine's.");
}

std::optional<Arrival> accept_from(const Descriptor& listener) {
  sockaddr_in6 peer{};
  socklen_t size = sizeof peer;
  Descriptor socket(accept4(listener.get(), reinterpret_cast<sockaddr*>(&peer), &size,
                            SOCK_NONBLOCK | SOCK_CLOEXEC));
  if (!socket) return std::nullopt;
  set_option(socket, IPPROTO_TCP, TCP_NODELAY, 1);
  return Arrival{std::move(socket), origin_of(peer)};
}

int pair_with(Descriptor& ours, const std::string& address) {
  std::array<int, 2> ends{};
  // Past the thread sanitizer, which cannot see gRPC close its end, and would take the next file of
  // that number for a race.
  if (syscall(SYS_socketpair, AF_UNIX, kKind, 0, ends.data()) != 0) return -1;
  ours = Descriptor(ends[0]);
  // It does not listen, so the address lets nobody in.
  sockaddr_un name{.sun_family = AF_UNIX};
  const std::size_t size = offsetof(sockaddr_un, sun_path) + 1 +
                           address.copy(&name.sun_path[1], sizeof name.sun_path - 1);
  if (bind(ends[0], reinterpret_cast<const sockaddr*>(&name), size) == 0) return ends[1];
  close(ends[1]);
  return -1;
}

std::size_t raise_file_limit() {
  rlimit limit{};
  getrlimit(RLIMIT_NOFILE, &limit);
  const rlimit raised{limit.rlim_max, limit.rlim_max};
  return setrlimit(RLIMIT_NOFILE, &raised) == 0 ? raised.rlim_cur : limit.rlim_cur;
}

}  // namespace cohortmap::coordinator
