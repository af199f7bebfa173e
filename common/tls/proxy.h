// Which web proxy, if any, a connection goes through.
#pragma once

#include <optional>
#include <string>

#include "common/wire/token.h"

namespace cohortmap::tls {

struct Proxy {
  Address address;
  std::string user;
  std::string password;
};

// From https_proxy and no_proxy, in either letter case. Never for loopback.
std::optional<Proxy> proxy_for(const Address& target);

}  // namespace cohortmap::tls
