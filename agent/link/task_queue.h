// The tasks that the coordinator has sent. It outlives connections, so a task that is sent again
// after a reconnection is neither lost nor run twice.
#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <map>
#include <mutex>
#include <thread>
#include <vector>

#include "agent/disclosure/gate.h"

namespace cohortmap::agent {

class TaskQueue {
 public:
  // `send` may drop a message while there is no connection.
  TaskQueue(Gate& gate, std::function<void(const Outgoing&)> send);
  ~TaskQueue();

  void add(v1::Task task);
  // Of a task or of a session.
  void cancel(const std::string& id);

 private:
  void work(const std::stop_token& stop);

  Gate& gate_;
  std::function<void(const Outgoing&)> send_;
  std::mutex mutex_;
  std::condition_variable_any arrived_;
  std::deque<v1::Task> waiting_;
  std::map<std::string, std::stop_source> unfinished_;
  std::deque<Outgoing> finished_;
  std::vector<std::jthread> workers_;
};

}  // namespace cohortmap::agent
