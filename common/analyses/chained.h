// An analysis in which the question to each site can depend on what the sites before it released.
#pragma once

#include "common/analyses/analysis.h"

namespace cohortmap {

// An Analysis derives from this as well. Its merge() then gets the summaries in the order in which
// they were asked for. Whoever writes such a question can steer the answer, so a site must opt in.
class Chained {
 public:
  virtual ~Chained() = default;

  // The analysis as a chain if the sites answer this request in turn, and otherwise null.
  static const Chained* of(const Analysis& analysis, const Any& site_request) {
    const auto* chained = dynamic_cast<const Chained*>(&analysis);
    return chained != nullptr && chained->goes_in_turn(site_request) ? chained : nullptr;
  }

  // The request for the next site, from the last one and its checked summary.
  [[nodiscard]] virtual Any advance(const Any& site_request, const Any& summary) const = 0;

 private:
  [[nodiscard]] virtual bool goes_in_turn(const Any& site_request) const = 0;
};

}  // namespace cohortmap
