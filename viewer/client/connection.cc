#include "viewer/client/connection.h"

#include <algorithm>

#include "common/base/error.h"
#include "common/tls/channel.h"
#include "common/tls/search.h"
#include "viewer/client/login.h"

namespace cohortmap::viewer {

Connection::Connection(Token token) : token_(std::move(token)), known_(recall_coordinator(token_)) {
  look({});
}

Connection::Line Connection::line(const std::stop_token& stop) {
  if (is_time_to_look(false)) look_quietly(stop);
  {
    const std::lock_guard lock(mutex_);
    if (line_.channel) return line_;
  }
  return look(stop);
}

Connection::Line Connection::replace(const Line& broken, const std::stop_token& stop) {
  {
    const std::lock_guard lock(mutex_);
    if (line_.channel == broken.channel) line_.channel.reset();
  }
  return line(stop);
}

bool Connection::knows_authority(const std::string& fingerprint) {
  const auto knows = [&] {
    const std::lock_guard lock(mutex_);
    return std::ranges::count(line_.coordinator.fingerprints, fingerprint) > 0;
  };
  if (!knows() && is_time_to_look(true)) look_quietly({});
  return knows();
}

bool Connection::is_time_to_look(bool urgent) {
  const std::lock_guard lock(mutex_);
  const auto moment = std::chrono::steady_clock::now();
  const std::chrono::seconds age(urgent || line_.coordinator.has_standby() ? 1 : 60);
  if (!line_.channel || moment - looked_ < age) return false;
  looked_ = moment;
  return true;
}

void Connection::look_quietly(const std::stop_token& stop) {
  try {
    look(stop);
  } catch (const Error& error) {
    // The open channel may work all the same, and if it does not, its call finds the cause.
    if (error.kind() != ErrorKind::kUnavailable) throw;
  }
}

Connection::Line Connection::look(const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  const Whereabouts before = known_;
  lock.unlock();
  const tls::Contact found = tls::find_coordinator(before, stop);
  lock.lock();
  const bool news = found.whereabouts() != known_;
  if (news || !line_.channel || found.key_digest != line_.coordinator.key_digest)
    line_ = {found, tls::open_channel(found)};
  known_ = found.whereabouts();
  looked_ = std::chrono::steady_clock::now();
  if (news) remember_coordinator(token_, known_);
  return line_;
}

}  // namespace cohortmap::viewer
