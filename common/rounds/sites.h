// The driver's only way to the sites and to what was computed before. The coordinator implements
// it with its links and its cache, and site mode with the one cohort at hand.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "cohortmap/v1/query.pb.h"
#include "cohortmap/v1/site_link.pb.h"
#include "common/rounds/analysis.h"

namespace cohortmap {

struct Site {
  std::string name;
  std::shared_ptr<const v1::SiteState> state;  // As last heard; empty if it never connected.
  std::string absence;                         // Why it cannot be asked now; empty if it can.
};

// One site's summary, or why there is none.
struct Contribution {
  v1::SiteReport report;
  std::string digest;   // Of the summary; empty if the site gave none.
  std::string summary;  // A serialised Any; empty while it is only in the cache.
  bool bad_input = false;
  std::string question;  // The digest of what this site was asked.
};

class Sites {
 public:
  virtual ~Sites() = default;

  [[nodiscard]] virtual std::string researcher() const = 0;

  // Those whom the question is put to, as they are now, in the order of their names.
  virtual std::vector<Site> asked() = 0;

  // The whole consortium, in the order of names.
  virtual std::vector<v1::Member> members() = 0;

  // One for each site, in order. A site's failure is in its report and is not thrown. Progress
  // counts `done` sites as finished already, of `done + more + sites.size()`.
  virtual std::vector<Contribution> summaries(std::span<const std::string> sites,
                                              const Analysis& analysis,
                                              const v1::Question& question, std::size_t done = 0,
                                              std::size_t more = 0) = 0;

  // Nothing if it has gone from the cache in the meantime.
  virtual std::optional<Any> summary_of(const Contribution&) { return std::nullopt; }

  // Is given each site's position and its reply, or null and the reason if none came.
  using Hear = std::function<void(std::size_t, const v1::TaskReply*, const std::string&)>;

  // Sends each site a task at once, and returns when all have been heard.
  virtual void exchange(std::span<const std::string> sites,
                        const std::function<v1::Task(std::size_t)>& task_for, const Hear& hear) = 0;

  // Lets the sites drop what they pinned. Never throws.
  virtual void close(std::span<const std::string> /*sites*/, const std::string& /*session*/) {}

  // What is kept is deleted when any of its sites changes or leaves, and may go at any time. By
  // default nothing is.
  virtual std::optional<std::string> recall(const std::string& /*key*/) { return std::nullopt; }
  virtual void keep(const std::string& /*key*/, std::span<const std::string> /*sites*/,
                    const std::string& /*bytes*/) {}

  // Held while what belongs under the key is computed, so that it is computed once.
  virtual std::shared_ptr<void> lock(const std::string& /*key*/) { return nullptr; }

  // Throws if nobody listens any more.
  virtual void report(const v1::Progress&) {}
};

// What either way of asking gives the driver.
struct Outcome {
  Any result;
  std::vector<v1::SiteReport> reports;
  v1::Protection protection;
};

// A few by name, and more by their number.
std::string site_names_text(std::span<const std::string> names);

// Why a site under `private` is out of any other question.
inline constexpr const char* kOnlyPrivate =
    "The site's protection is `private`, so it answers only with differential privacy.";

// The report of a site that is not in the result.
Contribution absent(const std::string& site, v1::SiteStatus status, const std::string& reason,
                    bool bad_input = false);

// Throws for a release that is too large, breaks the rules, or could not be merged.
Contribution checked_summary(const std::string& site, const Analysis& analysis,
                             const v1::Question& question, const v1::Release& release);

// Why a site with this state cannot be asked the question; empty if it can.
std::string lack_of(const Analysis& analysis, const v1::Question& question,
                    const v1::SiteState& state);

// Throws with the sites' reasons if none of `sites` is left, or with `all`, if any is absent.
void require_answers(std::span<const Contribution> absent, std::size_t sites, bool all);

// Throws unless a report could be true of a site with this floor.
void check_report(const v1::SiteReport& report, std::uint32_t floor);

}  // namespace cohortmap
