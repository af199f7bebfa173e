// Getting every site's summary for one question, from the cache or from the sites in parallel.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "cohortmap/v1/query.pb.h"
#include "common/rounds/sites.h"
#include "coordinator/service/consortium.h"

namespace cohortmap::coordinator {

struct Errand {
  const Analysis& analysis;
  v1::Question question;
  std::string digest;  // Of the question.
  std::string researcher;
  Instant deadline;
  // Called at least twice a second while sites work. It throws if nobody listens any more.
  std::function<void(const v1::Progress&)> report;
};

// Why a site that was online is not in a result.
inline constexpr const char* kTooBusy = "The site has too many questions waiting.";
inline constexpr const char* kTooSlow = "The site did not answer in time.";
inline constexpr const char* kWentOffline = "The site went offline while it was working.";

std::string why_offline(const SiteRecord& site);

// One for each site, in order. A site's failure is in its report and is never thrown.
std::vector<Contribution> fan_out(Consortium& consortium, std::span<const SiteRecord> sites,
                                  const Errand& errand);

}  // namespace cohortmap::coordinator
