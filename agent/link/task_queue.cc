#include "agent/link/task_queue.h"

#include <algorithm>

#include "agent/link/low_priority.h"
#include "common/base/log.h"

namespace cohortmap::agent {
namespace {

// Each task uses every core. The second worker keeps a long one from holding up the quick.
constexpr int kWorkers = 2;
constexpr std::size_t kMostWaiting = 256;
constexpr std::size_t kRemembered = 32;

}  // namespace

TaskQueue::TaskQueue(Gate& gate, std::function<void(const Outgoing&)> send)
    : gate_(gate), send_(std::move(send)) {
  for (int i = 0; i < kWorkers; ++i)
    workers_.emplace_back([this](const std::stop_token& stop) { work(stop); });
}

TaskQueue::~TaskQueue() {
  const std::lock_guard lock(mutex_);
  waiting_.clear();
  for (auto& [id, source] : unfinished_) source.request_stop();
}

void TaskQueue::add(v1::Task task) {
  std::unique_lock lock(mutex_);
  if (unfinished_.contains(task.id())) return;
  const auto done = std::find_if(finished_.begin(), finished_.end(), [&](const Outgoing& reply) {
    return reply.message().reply().id() == task.id();
  });
  if (done != finished_.end()) {
    const Outgoing reply = *done;
    lock.unlock();
    send_(reply);
  } else if (waiting_.size() >= kMostWaiting) {
    lock.unlock();
    send_(gate_.decline(task));
  } else {
    unfinished_.try_emplace(task.id());
    waiting_.push_back(std::move(task));
    arrived_.notify_one();
  }
}

void TaskQueue::cancel(const std::string& id) {
  gate_.close(id);
  const std::lock_guard lock(mutex_);
  const auto found = unfinished_.find(id);
  if (found == unfinished_.end()) return;
  log::info("Cancelled", {{"task", id}});
  found->second.request_stop();
  if (std::erase_if(waiting_, [&](const v1::Task& task) { return task.id() == id; }) > 0)
    unfinished_.erase(found);
}

void TaskQueue::work(const std::stop_token& stop) {
  const auto giving_way = give_way();
  std::unique_lock lock(mutex_);
  while (arrived_.wait(lock, stop, [&] { return !waiting_.empty(); })) {
    const v1::Task task = std::move(waiting_.front());
    waiting_.pop_front();
    const std::stop_token cancelled = unfinished_.at(task.id()).get_token();
    lock.unlock();
    if (!task.has_round())
      log::info("Started", {{"task", task.id()}, {"researcher", task.researcher()}});
    const Outgoing reply = gate_.answer(task, cancelled, send_);
    lock.lock();
    unfinished_.erase(task.id());
    // A task that this agent's own shutdown cut short is left for the next run to answer.
    if (cancelled.stop_requested()) continue;
    finished_.push_front(reply);
    if (finished_.size() > kRemembered) finished_.pop_back();
    lock.unlock();
    send_(reply);
    lock.lock();
  }
}

}  // namespace cohortmap::agent
