// Reading stops from a stranger that has used its allowance. After 20 seconds of that, or of a
// handshake, its connection is closed. When all strangers have too many calls, the connection with
// the most is closed; when they have too many connections, the oldest from the address with the
// most. At the limit of all connections a newcomer displaces a stranger, or else waits.
#include "coordinator/door/door.h"

#include <sys/epoll.h>
#include <sys/eventfd.h>

#include <algorithm>
#include <array>
#include <set>
#include <thread>

#include "common/base/log.h"
#include "coordinator/door/passage.h"
#include "coordinator/door/server_tls.h"
#include "coordinator/door/turns.h"

namespace cohortmap::coordinator {
namespace {

using Clock = Passage::Clock;

constexpr std::size_t kMostConnections = 4096;
constexpr std::size_t kMostStrangers = 256;
// Each of these can hold a thread.
constexpr std::size_t kMostStrangersCalls = 128;
// A newcomer has this long to say who it is before another can displace it.
constexpr std::chrono::milliseconds kGrace(500);
constexpr std::chrono::seconds kLongestStuck(20);
// Few, so that a crowd at the door does not hold up those who are through it.
constexpr int kArrivalsInTurn = 4;

// What the poller reports, besides connections.
constexpr ConnectionId kKnock = 0;
constexpr ConnectionId kBell = 1;

// A connection takes three files, and the rest of the program needs some.
std::size_t room_for_connections() {
  return std::min(kMostConnections, (std::max<std::size_t>(raise_file_limit(), 128) - 64) / 3);
}

}  // namespace

class Door::Loop {
 public:
  Loop(Listeners listeners, State state, Callers& callers, Inside inside)
      : listeners_(std::move(listeners)),
        state_(std::move(state)),
        callers_(callers),
        inside_(std::move(inside)) {
    reload_certificate();
    for (const Descriptor& listener : listeners_.sockets) watch(listener, kKnock, EPOLLIN);
    watch(callers_.bell(), kBell, EPOLLIN);
    thread_ = std::jthread([this](const std::stop_token& stop) { run(stop); });
  }

  void reload_certificate() {
    std::shared_ptr<SSL_CTX> fresh = server_tls(state_);
    const std::lock_guard lock(tls_mutex_);
    tls_ = std::move(fresh);
  }

 private:
  void watch(const Descriptor& socket, ConnectionId id, std::uint32_t events = EPOLLIN | EPOLLOUT) {
    epoll_event event{events | EPOLLET, {.u64 = id}};
    if (epoll_ctl(poller_.get(), EPOLL_CTL_ADD, socket.get(), &event) != 0)
      throw Error(ErrorKind::kInternal, "Cannot watch a socket: " + system_reason() + ".");
  }

  void run(const std::stop_token& stop) {
    const std::stop_callback wake(stop, [&] { eventfd_write(callers_.bell().get(), 1); });
    while (!stop.stop_requested()) {
      try {
        wait();
        for (const ConnectionId id : ready_.take()) move(id);
        for (int i = 0; knocking_ && i < kArrivalsInTurn; ++i) let_in();
        if (Clock::now() >= next_round_) make_round();
      } catch (const std::exception& error) {
        log::error(error.what());
      }
    }
  }

  void wait() {
    std::array<epoll_event, 256> events{};
    const int patience_ms = !ready_.empty() ? 0 : knocking_ ? 10 : 1000;
    const int count = epoll_wait(poller_.get(), events.data(), events.size(), patience_ms);
    for (int i = 0; i < count; ++i) {
      const ConnectionId id = events[i].data.u64;
      if (id == kKnock) {
        knocking_ = true;
      } else if (id == kBell) {
        for (const ConnectionId researcher : callers_.take_vouched()) {
          if (passages_.contains(researcher)) researchers_.insert(researcher);
          recognise(researcher);
        }
      } else {
        note_ready(id);
      }
    }
  }

  void note_ready(ConnectionId id) { ready_.add(id, researchers_.contains(id)); }

  // Where there is no room yet, newcomers wait in the kernel's queue.
  void let_in() {
    knocking_ = false;
    for (const Descriptor& listener : listeners_.sockets) {
      std::optional<ConnectionId> displaced;
      if (strangers_.size() >= kMostStrangers || passages_.size() >= room_) {
        displaced = oldest_of_largest_crowd();
        if (!displaced || Clock::now() - passages_.at(*displaced).arrived() < kGrace) {
          knocking_ = true;
          return;
        }
      }
      std::optional<Arrival> arrival = accept_from(listener);
      knocking_ |= arrival || errno != EAGAIN;
      if (!arrival) continue;
      if (displaced) drop_stranger(*displaced);
      const ConnectionId id = ++last_id_;
      watch(arrival->socket, id);
      const std::lock_guard lock(tls_mutex_);
      passages_.try_emplace(id, std::move(*arrival), *tls_);
      strangers_.insert(id);
    }
  }

  [[nodiscard]] std::optional<ConnectionId> oldest_of_largest_crowd() const {
    if (strangers_.empty()) return std::nullopt;
    std::map<std::string_view, std::size_t> crowds;
    for (const ConnectionId id : strangers_) ++crowds[passages_.at(id).origin()];
    return std::ranges::max(strangers_, {},
                            [&](ConnectionId id) { return crowds[passages_.at(id).origin()]; });
  }

  void move(ConnectionId id) {
    const auto found = passages_.find(id);
    if (found == passages_.end()) return;
    const std::size_t calls_before = found->second.open_calls();
    auto outcome = Passage::Outcome::kOver;
    try {
      outcome = found->second.move([&](const auto& shown) { return connect(id, shown); });
    } catch (const Error& error) {
      log::error(error.what());
    }
    if (outcome == Passage::Outcome::kOver) return close(id);
    if (outcome == Passage::Outcome::kBusy) note_ready(id);
    if (found->second.open_calls() > calls_before) limit_strangers_calls();
  }

  Descriptor connect(ConnectionId id, const std::optional<tls::CertificateFacts>& shown) {
    if (shown) callers_.note_certificate(id, *shown);
    if (shown && inside_.is_member(*shown)) recognise(id);
    Descriptor ours;
    const int theirs = pair_with(ours, Callers::address_of(id));
    if (theirs < 0) return {};
    inside_.take(theirs);
    watch(ours, id);
    return ours;
  }

  void recognise(ConnectionId id) {
    if (strangers_.erase(id) == 0) return;
    passages_.at(id).lift_allowance();
    note_ready(id);
  }

  // The one with the most calls goes, and of several such the oldest.
  void limit_strangers_calls() {
    const auto calls_of = [&](ConnectionId id) { return passages_.at(id).open_calls(); };
    std::size_t calls = 0;
    for (const ConnectionId id : strangers_) calls += calls_of(id);
    while (calls > kMostStrangersCalls) {
      const ConnectionId greediest = std::ranges::max(strangers_, {}, calls_of);
      calls -= calls_of(greediest);
      drop_stranger(greediest);
    }
  }

  void make_round() {
    next_round_ = Clock::now() + std::chrono::seconds(1);
    for (const ConnectionId id : std::vector(strangers_.begin(), strangers_.end())) {
      const auto since = passages_.at(id).stuck_since();
      if (since && Clock::now() - *since > kLongestStuck) drop_stranger(id);
    }
    inside_.count(passages_.size() - strangers_.size(), strangers_.size());
  }

  void drop_stranger(ConnectionId id) {
    close(id);
    inside_.stranger_dropped();
  }

  void close(ConnectionId id) {
    passages_.erase(id);
    strangers_.erase(id);
    researchers_.erase(id);
    callers_.forget(id);
  }

  const Listeners listeners_;
  const State state_;
  Callers& callers_;
  const Inside inside_;
  const std::size_t room_ = room_for_connections();
  const Descriptor poller_{epoll_create1(EPOLL_CLOEXEC)};

  std::mutex tls_mutex_;
  std::shared_ptr<SSL_CTX> tls_;

  std::map<ConnectionId, Passage> passages_;
  std::set<ConnectionId> strangers_;  // So the oldest is first.
  std::set<ConnectionId> researchers_;
  Turns ready_;
  ConnectionId last_id_ = kBell;
  bool knocking_ = false;
  Clock::time_point next_round_;
  std::jthread thread_;
};

Door::Door(Listeners listeners, const State& state, Callers& callers, Inside inside)
    : loop_(std::make_unique<Loop>(std::move(listeners), state, callers, std::move(inside))) {}

Door::~Door() = default;

void Door::reload_certificate() { loop_->reload_certificate(); }

}  // namespace cohortmap::coordinator
