// The web app's routes. It relays JSON to the query service, and knows no one analysis.
#pragma once

#include "cohortmap/v1/gateway.pb.h"
#include "viewer/gateway/http_server.h"
#include "viewer/gateway/usage_file.h"
#include "viewer/gateway/visitors.h"

namespace cohortmap::viewer {

class Gateway {
 public:
  // `session` holds the first settings of the views. `defaults` holds what the command line sets
  // for every query, such as the seed. In site mode, `overlaid` may lead to a consortium.
  Gateway(Visitors& visitors, UsageFile& usage, v1::Session session, v1::AskRequest defaults,
          std::optional<QueryClient> overlaid);

  void handle(const HttpRequest& request, HttpReply& reply, const std::stop_token& stop);

 private:
  void send(HttpReply& reply, int status, const std::string& type, std::string_view body,
            HttpHeaders extra = {}) const;
  [[nodiscard]] HttpHeaders headers_for(const std::string& type) const;
  void send_asset(const HttpRequest& request, HttpReply& reply);
  [[nodiscard]] std::string session_json(const QueryClient& client) const;
  void session(const HttpRequest& request, HttpReply& reply);
  void usage(const HttpRequest& request, HttpReply& reply);
  void curves(const HttpRequest& request, HttpReply& reply);
  void ask(const HttpRequest& request, HttpReply& reply, const std::stop_token& stop);

  Visitors& visitors_;
  UsageFile& usage_;
  v1::Session session_;
  v1::AskRequest defaults_;
  std::optional<QueryClient> overlaid_;
  // The presets' resources, by digest. The page names them, and never holds them.
  std::map<std::string, std::string> contents_;
};

}  // namespace cohortmap::viewer
