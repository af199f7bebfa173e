#include "common/tls/proxy.h"

#include <charconv>
#include <cstdlib>

#include "common/base/error.h"
#include "common/base/text.h"

namespace cohortmap::tls {
namespace {

std::string setting(const char* name, const char* other_name) {
  const char* value = std::getenv(name);
  if (value == nullptr) value = std::getenv(other_name);
  return value == nullptr ? "" : std::string(trim(value));
}

bool is_exempt(const std::string& host) {
  for (const std::string& entry : split(lower_case(setting("no_proxy", "NO_PROXY")), ',')) {
    std::string domain(trim(entry));
    if (domain == "*") return true;
    domain.erase(0, domain.find_first_not_of("*."));
    if (!domain.empty() && (host == domain || host.ends_with("." + domain))) return true;
  }
  return false;
}

std::string percent_decoded(std::string text) {
  for (std::size_t at = 0; at + 2 < text.size(); ++at) {
    unsigned char byte = 0;
    if (text[at] == '%' &&
        std::from_chars(&text[at + 1], &text[at + 3], byte, 16).ptr == &text[at + 3]) {
      text.replace(at, 3, 1, static_cast<char>(byte));
    }
  }
  return text;
}

}  // namespace

std::optional<Proxy> proxy_for(const Address& target) {
  std::string rest = setting("https_proxy", "HTTPS_PROXY");
  if (rest.empty() || target.is_loopback() || is_exempt(target.host)) return std::nullopt;
  if (lower_case(rest).starts_with("http://")) rest.erase(0, 7);
  if (rest.find("://") != std::string::npos) {
    throw Error(ErrorKind::kInput,
                "https_proxy must name an HTTP proxy, as in http://proxy.example.org:3128.");
  }
  while (rest.ends_with('/')) rest.pop_back();
  const std::string credentials = rest.substr(0, rest.rfind('@') + 1);
  rest.erase(0, credentials.size());
  if (rest.find(':') == std::string::npos) rest += ":80";
  Proxy proxy{Address::parse(rest)};
  if (!credentials.empty()) {
    const std::size_t colon = credentials.find_first_of(":@");
    proxy.user = percent_decoded(credentials.substr(0, colon));
    proxy.password = percent_decoded(credentials.substr(colon + 1, credentials.size() - colon - 2));
  }
  return proxy;
}

}  // namespace cohortmap::tls
