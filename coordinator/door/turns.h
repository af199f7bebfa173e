// The order in which the door moves the connections that have something to move.
#pragma once

#include <algorithm>
#include <deque>
#include <set>
#include <vector>

#include "coordinator/door/callers.h"

namespace cohortmap::coordinator {

// A round makes every site's connection busy at once, and a researcher should not wait behind all
// of them. So a turn has every waiting researcher, and a few others or else as many.
class Turns {
 public:
  static constexpr std::size_t kFewOthers = 4;

  void add(ConnectionId id, bool researcher) {
    if (waiting_.insert(id).second) (researcher ? researchers_ : others_).push_back(id);
  }

  [[nodiscard]] bool empty() const { return waiting_.empty(); }

  std::vector<ConnectionId> take() {
    std::vector<ConnectionId> turn(researchers_.begin(), researchers_.end());
    researchers_.clear();
    for (std::size_t left = std::max(kFewOthers, turn.size()); left > 0 && !others_.empty();
         --left) {
      turn.push_back(others_.front());
      others_.pop_front();
    }
    for (const ConnectionId id : turn) waiting_.erase(id);
    return turn;
  }

 private:
  std::set<ConnectionId> waiting_;
  std::deque<ConnectionId> researchers_;
  std::deque<ConnectionId> others_;
};

}  // namespace cohortmap::coordinator
