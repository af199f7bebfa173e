#include "coordinator/sites/switchboard.h"

#include <algorithm>
#include <utility>

#include "common/base/digest.h"

namespace cohortmap::coordinator {
namespace {

constexpr std::size_t kMostPending = 256;
// How long a task waits for a site whose link has dropped.
constexpr std::chrono::seconds kGrace(5);
// Waking a call for each of a thousand replies would cost more than reading them.
constexpr std::size_t kNewsWorthWaking = 32;
// How long a question waits for the first of the expected sites, which may be with a leader that
// has yet to step down; for each further one; and for all of them.
constexpr std::chrono::seconds kFirstArrival(5);
constexpr std::chrono::seconds kBetweenArrivals(2);
constexpr std::chrono::seconds kLongestGathering(15);

v1::LinkResponse task_message(v1::Task task, const std::string& id) {
  v1::LinkResponse message;
  *message.mutable_task() = std::move(task);
  message.mutable_task()->set_id(id);
  return message;
}

}  // namespace

struct Switchboard::Line {
  std::string site;
  std::string key_digest;
  std::function<void()> hang_up;  // Unset once the line has ended.
  std::deque<v1::LinkResponse> outbox;
  std::condition_variable filled;
};

void Switchboard::end(Line& line) {
  if (line.hang_up) std::exchange(line.hang_up, nullptr)();
  line.filled.notify_all();
}

void Switchboard::send(Site& site, v1::LinkResponse message) {
  if (!site.line) return;
  // A site that has stopped reading must not make the queue grow without end.
  if (site.line->outbox.size() > 4 * kMostPending) return end(*site.line);
  site.line->outbox.push_back(std::move(message));
  site.line->filled.notify_all();
}

void Switchboard::show(const std::string& site, const v1::SiteState& state) {
  Presence online{true, std::make_shared<v1::SiteState>(state)};
  const std::lock_guard lock(presence_mutex_);
  presence_[site] = std::move(online);
}

std::shared_ptr<Switchboard::Line> Switchboard::connect(const std::string& name,
                                                        const std::string& key_digest,
                                                        const v1::SiteState& state,
                                                        std::function<void()> hang_up) {
  const std::lock_guard lock(mutex_);
  Site& site = sites_[name];
  if (site.line) end(*site.line);
  site.line = std::make_shared<Line>();
  site.line->site = name;
  site.line->key_digest = key_digest;
  site.line->hang_up = std::move(hang_up);
  show(name, state);
  for (const auto& [id, pending] : site.pending) {
    v1::Task task;
    task.ParseFromString(pending.task);
    send(site, task_message(std::move(task), id));
  }
  if (expected_.erase(name) > 0) next_due_ = std::chrono::steady_clock::now() + kBetweenArrivals;
  arrived_.notify_all();
  return site.line;
}

void Switchboard::disconnect(Line& line) {
  const std::lock_guard lock(mutex_);
  line.hang_up = nullptr;
  end(line);
  Site& site = sites_[line.site];
  if (site.line.get() != &line) return;
  site.line.reset();
  site.lost_at = std::chrono::steady_clock::now();
  const std::lock_guard shown(presence_mutex_);
  presence_[line.site].online = false;
}

bool Switchboard::receive(Line& line, v1::LinkRequest message) {
  const std::lock_guard lock(mutex_);
  Site& site = sites_[line.site];
  if (site.line.get() != &line || !line.hang_up) return false;
  if (message.has_state()) show(line.site, message.state());
  // A site can settle only its own tasks, since they are looked up under its name.
  const auto found = site.pending.find(message.reply().id());
  if (found == site.pending.end()) return true;
  const auto reply = std::make_shared<const v1::TaskReply>(std::move(*message.mutable_reply()));
  for (Call* call : found->second.calls) {
    std::erase_if(call->news_, [&](const Call::News& news) { return news.site == line.site; });
    call->news_.push_back({line.site, reply});
    if (!reply->has_stage()) call->waiting_.erase(line.site);
    if (call->worth_waking()) call->changed_.notify_one();
  }
  if (!reply->has_stage()) site.pending.erase(found);
  return true;
}

std::optional<v1::LinkResponse> Switchboard::next(Line& line) {
  std::unique_lock lock(mutex_);
  line.filled.wait(lock, [&] { return !line.hang_up || !line.outbox.empty(); });
  if (!line.hang_up) return std::nullopt;
  v1::LinkResponse message = std::move(line.outbox.front());
  line.outbox.pop_front();
  return message;
}

void Switchboard::hang_up_unless(
    const std::function<bool(const std::string&, const std::string&)>& keep) {
  const std::lock_guard lock(mutex_);
  for (auto& [name, site] : sites_) {
    if (site.line && !keep(name, site.line->key_digest)) end(*site.line);
  }
}

void Switchboard::expect(std::set<std::string> sites) {
  const std::lock_guard lock(mutex_);
  expected_.merge(sites);
  restart_wait();
}

void Switchboard::restart_wait() {
  expecting_ = true;
  expected_since_ = std::chrono::steady_clock::now();
  next_due_ = expected_since_ + kFirstArrival;
}

void Switchboard::redial() {
  const std::lock_guard lock(mutex_);
  restart_wait();
  for (auto& [name, site] : sites_) {
    if (!site.line) continue;
    expected_.insert(name);
    end(*site.line);
  }
}

void Switchboard::await_expected() {
  if (!expecting_) return;
  std::unique_lock lock(mutex_);
  while (!expected_.empty()) {
    const Instant limit = std::min(next_due_, expected_since_ + kLongestGathering);
    if (std::chrono::steady_clock::now() >= limit) break;
    arrived_.wait_until(lock, limit);
  }
  expected_.clear();
  expecting_ = false;
}

void Switchboard::cancel(const std::string& site, const std::string& session) {
  v1::LinkResponse message;
  message.set_cancel(session);
  const std::lock_guard lock(mutex_);
  send(sites_[site], std::move(message));
}

Switchboard::Presence Switchboard::presence(const std::string& site) {
  const std::shared_lock lock(presence_mutex_);
  const auto found = presence_.find(site);
  return found == presence_.end() ? Presence{} : found->second;
}

std::size_t Switchboard::sites_online() {
  const std::shared_lock lock(presence_mutex_);
  return std::ranges::count_if(presence_, [](auto& entry) { return entry.second.online; });
}

void Switchboard::leave(Site& site, const std::string& id, const Call* call) {
  std::vector<Call*>& calls = site.pending.at(id).calls;
  std::erase(calls, call);
  if (!calls.empty()) return;
  site.pending.erase(id);
  v1::LinkResponse message;
  message.set_cancel(id);
  send(site, std::move(message));
}

Switchboard::Call::~Call() {
  const std::lock_guard lock(board_.mutex_);
  for (const auto& [site, id] : waiting_) leave(board_.sites_[site], id, this);
}

bool Switchboard::Call::ask(const std::string& name, v1::Task task) {
  std::string content = task.SerializeAsString();
  const std::string id = to_hex(random_bytes(12));
  const std::lock_guard lock(board_.mutex_);
  Site& site = board_.sites_[name];
  auto same = std::find_if(site.pending.begin(), site.pending.end(),
                           [&](auto& entry) { return entry.second.task == content; });
  if (same == site.pending.end()) {
    if (site.pending.size() >= kMostPending) return false;
    send(site, task_message(std::move(task), id));
    same = site.pending.emplace(id, Pending{std::move(content)}).first;
  }
  same->second.calls.push_back(this);
  waiting_[name] = same->first;
  return true;
}

bool Switchboard::Call::worth_waking() const {
  return news_.size() >= (waiting_.empty() ? 1 : kNewsWorthWaking);
}

std::vector<Switchboard::Call::News> Switchboard::Call::wait(std::chrono::milliseconds patience) {
  std::unique_lock lock(board_.mutex_);
  changed_.wait_for(lock, patience, [&] { return worth_waking(); });
  std::erase_if(waiting_, [&](const auto& entry) {
    Site& site = board_.sites_[entry.first];
    if (site.line || std::chrono::steady_clock::now() - site.lost_at < kGrace) return false;
    leave(site, entry.second, this);
    news_.push_back({entry.first, nullptr});
    return true;
  });
  return std::exchange(news_, {});
}

}  // namespace cohortmap::coordinator
