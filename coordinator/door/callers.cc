#include "coordinator/door/callers.h"

#include <sys/eventfd.h>

#include "common/base/digest.h"
#include "common/base/error.h"

namespace cohortmap::coordinator {
namespace {

ConnectionId connection_of(const std::string& peer) {
  return std::stoull(peer.substr(peer.rfind('-') + 1));
}

}  // namespace

Callers::Callers() : bell_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)) {
  if (!bell_) throw Error(ErrorKind::kInternal, "Cannot make an event: " + system_reason() + ".");
}

void Callers::vouch_for(const std::string& peer) {
  {
    const std::lock_guard lock(mutex_);
    vouched_.push_back(connection_of(peer));
  }
  eventfd_write(bell_.get(), 1);
}

std::optional<tls::CertificateFacts> Callers::certificate_of(const std::string& peer) {
  const std::lock_guard lock(mutex_);
  const auto found = certificates_.find(connection_of(peer));
  return found == certificates_.end() ? std::nullopt : std::optional(found->second);
}

// The random part keeps another program on the machine from taking the next address first.
std::string Callers::address_of(ConnectionId connection) {
  return "cohortmap-" + to_hex(random_bytes(8)) + "-" + std::to_string(connection);
}

void Callers::note_certificate(ConnectionId connection, const tls::CertificateFacts& facts) {
  const std::lock_guard lock(mutex_);
  certificates_[connection] = facts;
}

void Callers::forget(ConnectionId connection) {
  const std::lock_guard lock(mutex_);
  certificates_.erase(connection);
}

std::vector<ConnectionId> Callers::take_vouched() {
  const std::lock_guard lock(mutex_);
  eventfd_t rings = 0;
  eventfd_read(bell_.get(), &rings);
  return std::exchange(vouched_, {});
}

}  // namespace cohortmap::coordinator
