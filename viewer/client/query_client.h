// The researcher's end of the query service, at a coordinator or in site mode.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <stop_token>
#include <string>

#include "cohortmap/v1/query.pb.h"
#include "common/base/files.h"
#include "common/wire/messages.h"
#include "common/wire/token.h"

namespace grpc {
class Channel;
class Status;
}  // namespace grpc

namespace cohortmap::viewer {

class Connection;

// A copy shares the connection. Any number of threads may use it.
class QueryClient {
 public:
  // Throws, with the cause, if the token's coordinator cannot be reached.
  explicit QueryClient(const Token& token);

  // On a connected socket to an agent.
  explicit QueryClient(const Descriptor& socket);

  // The same coordinator, as someone else. Throws for a token of another consortium: a hosted
  // viewer must not dial an address that a visitor chose.
  [[nodiscard]] QueryClient as(const Token& token) const;

  // An exception from `progress` cancels the query. If a standby takes over, it is asked in turn,
  // but only for what costs no budget: the first attempt may have been charged.
  Any ask(const v1::AskRequest& request, const std::function<void(const v1::Progress&)>& progress,
          const std::stop_token& stop = {}) const;

  [[nodiscard]] v1::ListSitesResponse list_sites() const;

 private:
  // `again` says that an attempt has been cut off before.
  using Attempt = std::function<grpc::Status(const std::shared_ptr<grpc::Channel>&, bool again)>;
  void call(const Attempt& attempt, const std::stop_token& stop) const;

  // Either of these two.
  std::shared_ptr<Connection> coordinator_;
  std::shared_ptr<grpc::Channel> local_;
  std::optional<Token> token_;
};

}  // namespace cohortmap::viewer
