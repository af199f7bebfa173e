// Who may use the gateway, and as whom they query.
#pragma once

#include <map>
#include <mutex>
#include <optional>
#include <string>

#include "common/base/clock.h"
#include "viewer/client/query_client.h"
#include "viewer/gateway/http_server.h"

namespace cohortmap::viewer {

// On loopback there is one visitor, who shows the key from the printed link. On a hosted viewer
// each signs in with a token, which stays here; the browser holds a random cookie.
class Visitors {
 public:
  Visitors(QueryClient client, bool hosted, std::uint16_t port);

  [[nodiscard]] bool hosted() const { return hosted_; }
  [[nodiscard]] const std::string& key() const { return key_; }

  // A key that works once, for a link that other accounts can see in the list of processes.
  std::string one_use_key();

  // False for a request from another site's page, or under another site's name.
  [[nodiscard]] bool is_own_page(const HttpRequest& request) const;

  // These three return a Set-Cookie header, or none.
  HttpHeaders admit(const HttpRequest& request);
  HttpHeaders sign_in(const Token& token);
  HttpHeaders sign_out(const HttpRequest& request);

  // Throws kDenied for a stranger.
  QueryClient client_for(const HttpRequest& request);

  // The client of a token that has not signed in yet.
  [[nodiscard]] QueryClient client_for(const Token& token) const { return client_.as(token); }

 private:
  struct Visit {
    Token token;
    Seconds expires;
  };

  [[nodiscard]] std::string cookie_in(const HttpRequest& request) const;
  [[nodiscard]] HttpHeaders set_cookie(const std::string& value) const;

  QueryClient client_;
  bool hosted_;
  std::string cookie_name_;
  std::string key_;
  std::mutex mutex_;
  std::optional<std::string> one_use_key_;
  std::map<std::string, Visit> visits_;  // By the hash of the cookie.
};

}  // namespace cohortmap::viewer
