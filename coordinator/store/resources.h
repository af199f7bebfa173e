// What the consortium holds for requests to name, such as terminologies.
#pragma once

#include "common/wire/messages.h"
#include "coordinator/store/store.h"

namespace cohortmap::coordinator {

class Resources {
 public:
  explicit Resources(Store& store) : store_(store) {}

  // Replaces any of that name, which is checked.
  void put(const std::string& kind, const std::string& name, const std::string& content);

  // False if there is none.
  [[nodiscard]] bool remove(const std::string& kind, const std::string& name);

  // Each as "KIND/NAME", in order.
  std::vector<std::string> names();

  // Gives their content to the request's resources that have only a name which is here.
  Any resolve(Any request);

 private:
  Store& store_;
};

}  // namespace cohortmap::coordinator
