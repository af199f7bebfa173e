// Getting every site's summary for one question, from the cache or from the sites in parallel.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "cohortmap/v1/query.pb.h"
#include "common/analyses/analysis.h"
#include "coordinator/service/consortium.h"

namespace cohortmap::coordinator {

struct Inquiry {
  const Analysis& analysis;
  v1::Question question;
  std::string digest;  // Of the question.
  std::string researcher;
  Instant deadline;
  // Called at least twice a second while sites work. It throws if nobody listens any more.
  std::function<void(const v1::Progress&)> report;
};

struct Contribution {
  v1::SiteReport report;
  std::string digest;   // Of the summary; empty if the site gave none.
  std::string summary;  // A serialised Any; empty while it is only in the cache.
  bool bad_input = false;
  std::string question;  // The digest of what this site was asked.
};

// One for each site, in order. A site's failure is in its report and is never thrown.
std::vector<Contribution> fan_out(Consortium& consortium, std::span<const SiteRecord> sites,
                                  const Inquiry& inquiry);

}  // namespace cohortmap::coordinator
