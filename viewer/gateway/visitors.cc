#include "viewer/gateway/visitors.h"

#include <algorithm>

#include "common/base/digest.h"
#include "common/base/text.h"

namespace cohortmap::viewer {
namespace {

constexpr Seconds kVisitLength = kDay / 2;
constexpr std::ptrdiff_t kMostVisitsEach = 32;

std::string fresh_secret() { return to_base64url(random_bytes(18)); }

}  // namespace

// Cookies do not tell ports apart, so two viewers on one machine need two names.
Visitors::Visitors(QueryClient client, bool hosted, std::uint16_t port)
    : client_(std::move(client)),
      hosted_(hosted),
      cookie_name_(hosted ? "__Host-cohortmap" : "cohortmap-" + std::to_string(port)),
      key_(fresh_secret()) {}

std::string Visitors::one_use_key() {
  const std::lock_guard lock(mutex_);
  return one_use_key_.emplace(fresh_secret());
}

bool Visitors::is_own_page(const HttpRequest& request) const {
  const std::string host = lower_case(request.header("host"));
  // Another name that resolves to loopback is another site. Any port may be a forwarded one.
  const std::string name = host.substr(0, host.ends_with(']') ? host.size() : host.rfind(':'));
  if (!hosted_ && name != "127.0.0.1" && name != "localhost" && name != "[::1]") return false;
  if (!request.path.starts_with("/api/")) return true;
  const std::string origin = lower_case(request.header("origin"));
  const std::string site = request.header("sec-fetch-site");
  return (origin.empty() || origin == (hosted_ ? "https://" : "http://") + host) &&
         (site.empty() || site == "same-origin" || site == "none");
}

HttpHeaders Visitors::admit(const HttpRequest& request) {
  if (hosted_ || !request.query.starts_with("key=")) return {};
  const std::string given = request.query.substr(4);
  const std::lock_guard lock(mutex_);
  if (one_use_key_ && same_secret(given, *one_use_key_)) {
    one_use_key_.reset();
  } else if (!same_secret(given, key_)) {
    return {};
  }
  return set_cookie(key_);
}

HttpHeaders Visitors::sign_in(const Token& token) {
  const std::string cookie = fresh_secret();
  const std::lock_guard lock(mutex_);
  const auto theirs = [&](const auto& visit) { return visit.second.token.secret == token.secret; };
  std::erase_if(visits_, [](const auto& visit) { return visit.second.expires <= now(); });
  if (std::count_if(visits_.begin(), visits_.end(), theirs) >= kMostVisitsEach) {
    visits_.erase(std::find_if(visits_.begin(), visits_.end(), theirs));
  }
  visits_[sha256(cookie)] = {token, now() + kVisitLength};
  return set_cookie(cookie);
}

HttpHeaders Visitors::sign_out(const HttpRequest& request) {
  const std::lock_guard lock(mutex_);
  visits_.erase(sha256(cookie_in(request)));
  return set_cookie("; Max-Age=0");
}

QueryClient Visitors::client_for(const HttpRequest& request) {
  const std::string cookie = cookie_in(request);
  if (!hosted_) {
    if (!same_secret(cookie, key_))
      throw Error(ErrorKind::kDenied, "Open the link that the command printed.");
    return client_;
  }
  const std::lock_guard lock(mutex_);
  const auto visit = visits_.find(sha256(cookie));
  if (visit == visits_.end() || visit->second.expires <= now())
    throw Error(ErrorKind::kDenied, "Sign in with your token.");
  return client_.as(visit->second.token);
}

std::string Visitors::cookie_in(const HttpRequest& request) const {
  for (const std::string& pair : split(request.header("cookie"), ';')) {
    if (trim(pair).starts_with(cookie_name_ + "="))
      return std::string(trim(pair).substr(cookie_name_.size() + 1));
  }
  return {};
}

HttpHeaders Visitors::set_cookie(const std::string& value) const {
  return {{"Set-Cookie", cookie_name_ + "=" + value + "; Path=/; HttpOnly; SameSite=Strict" +
                             (hosted_ ? "; Secure" : "")}};
}

}  // namespace cohortmap::viewer
