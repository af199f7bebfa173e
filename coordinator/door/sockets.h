// The door's sockets. None of them blocks.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "common/base/files.h"
#include "common/wire/token.h"

namespace cohortmap::coordinator {

struct Listeners {
  std::vector<Descriptor> sockets;  // One for each address of the host.
  std::uint16_t port = 0;
};

// Port 0 takes a free one. The hosts "::" and "0.0.0.0" are every interface, on IPv4 and IPv6.
Listeners listen_at(const Address& address);

struct Arrival {
  Descriptor socket;
  std::string origin;  // The bytes of its IPv4 address, or of its IPv6 network.
};

// Nothing leaves the cause in errno.
std::optional<Arrival> accept_from(const Descriptor& listener);

// Connects `ours`, which gets this abstract address, to a new socket and returns that, or -1.
int pair_with(Descriptor& ours, const std::string& address);

// Raises this process's limit of open files as far as it may, and returns it.
std::size_t raise_file_limit();

}  // namespace cohortmap::coordinator
