// A researcher's connection to whichever coordinator leads.
#pragma once

#include <chrono>
#include <memory>
#include <mutex>
#include <stop_token>

#include "common/tls/probe.h"

namespace grpc {
class Channel;
}

namespace cohortmap::viewer {

// Any number of threads may use it.
class Connection {
 public:
  struct Line {
    tls::Contact coordinator;
    std::shared_ptr<grpc::Channel> channel;
  };

  // Throws, with the cause, if the token's coordinator cannot be reached.
  explicit Connection(Token token);

  // It looks again after a minute, so that a viewer which runs for weeks hears of a new address.
  // Where there is a standby it does so after a second, since an idle channel notices no takeover.
  Line line(const std::stop_token& stop);

  // In place of one that has failed. Throws, with the cause, if no coordinator can be reached.
  Line replace(const Line& broken, const std::stop_token& stop);

  // Whether this is the fingerprint of the consortium's authority, or of an earlier one.
  bool knows_authority(const std::string& fingerprint);

 private:
  // True for one caller at a time.
  bool is_time_to_look(bool urgent);
  void look_quietly(const std::stop_token& stop);
  Line look(const std::stop_token& stop);

  const Token token_;
  std::mutex mutex_;
  Whereabouts known_;
  Line line_;  // Without a channel once that has failed.
  std::chrono::steady_clock::time_point looked_ = std::chrono::steady_clock::now();
};

}  // namespace cohortmap::viewer
