#include "coordinator/door/passage.h"

#include <openssl/err.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#include <algorithm>
#include <array>

namespace cohortmap::coordinator {
namespace {

constexpr int kRecord = 16 << 10;
constexpr int kRecordsInTurn = 8;

// An idle connection then holds no buffer.
void drop_front(std::string& bytes, std::size_t count) {
  bytes.erase(0, count);
  if (bytes.empty()) bytes.shrink_to_fit();
}

Passage::Outcome outcome_of_errno() {
  if (errno == EINTR) return Passage::Outcome::kBusy;
  return errno == EAGAIN ? Passage::Outcome::kIdle : Passage::Outcome::kOver;
}

}  // namespace

Passage::Passage(Arrival arrival, SSL_CTX& context)
    : arrival_(std::move(arrival)), session_(SSL_new(&context)) {
  if (!session_ || SSL_set_fd(session_.get(), arrival_.socket.get()) != 1)
    throw Error(ErrorKind::kInternal, "OpenSSL could not take a connection.");
  SSL_set_accept_state(session_.get());
}

Passage::Outcome Passage::move(const Connect& connect) {
  for (int turn = 0; turn < kRecordsInTurn; ++turn) {
    // Outward first: the end of a call can renew the allowance, and says why gRPC has hung up.
    const Outcome out = move_out();
    const Outcome both = out == Outcome::kOver ? out : std::max(out, move_in(connect));
    if (both != Outcome::kBusy) return both;
  }
  return Outcome::kBusy;
}

void Passage::lift_allowance() {
  allowance_.reset();
  stuck_since_.reset();
}

Passage::Outcome Passage::move_in(const Connect& connect) {
  if (inward_.empty()) {
    std::array<char, kRecord> record;
    ERR_clear_error();
    const int count = SSL_read(session_.get(), record.data(), kRecord);  // Shakes hands first.
    if (count <= 0) return outcome_of_failure(count);
    inward_.assign(record.data(), count);
  }
  if (!inner_) inner_ = connect(certificate());
  if (!inner_) return Outcome::kOver;
  if (admitted_ == 0) admitted_ = allowance_ ? allowance_->admit(inward_) : inward_.size();
  if (admitted_ == 0) {
    stuck_since_ = stuck_since_.value_or(Clock::now());
    return Outcome::kIdle;
  }
  stuck_since_.reset();
  const ssize_t count = send(inner_.get(), inward_.data(), admitted_, MSG_NOSIGNAL);
  // If gRPC has hung up, move_out() finds that once it has passed on the last words.
  if (count < 0) return errno == EINTR ? Outcome::kBusy : Outcome::kIdle;
  admitted_ -= count;
  drop_front(inward_, count);
  return Outcome::kBusy;
}

Passage::Outcome Passage::move_out() {
  if (!inner_) return Outcome::kIdle;
  if (outward_.empty()) {
    std::array<char, kRecord> record;
    const ssize_t count = recv(inner_.get(), record.data(), record.size(), 0);
    if (count <= 0) return count == 0 ? Outcome::kOver : outcome_of_errno();
    outward_.assign(record.data(), count);
    if (allowance_) allowance_->observe(outward_);
  }
  ERR_clear_error();
  const int count = SSL_write(session_.get(), outward_.data(), static_cast<int>(outward_.size()));
  if (count <= 0) return outcome_of_failure(count);
  drop_front(outward_, count);
  return Outcome::kBusy;
}

Passage::Outcome Passage::outcome_of_failure(int result) const {
  const int cause = SSL_get_error(session_.get(), result);
  if (cause == SSL_ERROR_WANT_WRITE) return Outcome::kIdle;
  if (cause != SSL_ERROR_WANT_READ) return Outcome::kOver;
  // OpenSSL also stops after a record that held no data, whatever waits behind it.
  int waiting = 0;
  ioctl(arrival_.socket.get(), FIONREAD, &waiting);
  return waiting > 0 ? Outcome::kBusy : Outcome::kIdle;
}

std::optional<tls::CertificateFacts> Passage::certificate() const {
  X509* shown = SSL_get0_peer_certificate(session_.get());
  if (shown == nullptr) return std::nullopt;
  return tls::read_certificate(*shown);
}

}  // namespace cohortmap::coordinator
