// A small HTTP server: one thread and one request to a connection.
#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <stop_token>
#include <string>
#include <string_view>
#include <vector>

#include "common/wire/token.h"

namespace cohortmap::viewer {

struct HttpRequest {
  std::string method;
  std::string path;
  std::string query;
  std::map<std::string, std::string> headers;  // By name in lower case.
  std::string body;

  [[nodiscard]] std::string header(const std::string& name) const {
    return headers.contains(name) ? headers.at(name) : "";
  }
};

using HttpHeaders = std::vector<std::pair<std::string, std::string>>;

// The calls throw kCancelled once the browser has gone.
class HttpReply {
 public:
  virtual ~HttpReply() = default;

  virtual void send(int status, const HttpHeaders& headers, std::string_view body) = 0;

  // A body of unknown length, which ends with the connection.
  virtual void begin(const HttpHeaders& headers) = 0;
  virtual void write(std::string_view bytes) = 0;
};

struct HttpSettings {
  Address listen;
  std::filesystem::path certificate;  // With both of these, HTTPS.
  std::filesystem::path key;
};

class HttpServer {
 public:
  // `stop` is set when the browser hangs up or the server ends.
  using Handler = std::function<void(const HttpRequest&, HttpReply&, const std::stop_token& stop)>;

  explicit HttpServer(const HttpSettings& settings);
  ~HttpServer();

  [[nodiscard]] std::uint16_t port() const;
  void run(const Handler& handler, const std::stop_token& stop);

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace cohortmap::viewer
