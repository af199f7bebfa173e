// What the coordinator's services share, for as long as it leads.
#pragma once

#include <atomic>

#include "common/base/keyed_mutex.h"
#include "coordinator/door/callers.h"
#include "coordinator/service/metrics.h"
#include "coordinator/sites/switchboard.h"
#include "coordinator/store/cache.h"
#include "coordinator/store/registry.h"
#include "coordinator/store/resources.h"

namespace cohortmap::coordinator {

struct Consortium {
  Consortium(Store& shared, Metrics& counters)
      : store(shared), registry(shared), resources(shared), cache(shared), metrics(counters) {}

  // With the state that the site last gave, also if that was before a restart.
  Switchboard::Presence presence(const SiteRecord& site) {
    Switchboard::Presence found = switchboard.presence(site.name);
    if (!found.state) {
      const auto saved = std::make_shared<v1::SiteState>();
      saved->ParseFromString(site.state);
      found.state = saved;
    }
    return found;
  }

  Store& store;
  Registry registry;
  Resources resources;
  Cache cache;
  Switchboard switchboard;
  Callers callers;
  Metrics& metrics;
  KeyedMutex merges_in_flight;
  std::atomic<int> queries_running = 0;
};

}  // namespace cohortmap::coordinator
