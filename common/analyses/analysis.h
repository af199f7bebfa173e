// The arithmetic of an analysis after the gate: checking, merging and finishing summaries. The
// coordinator and site mode both use it, and neither knows any one analysis.
#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "cohortmap/v1/report.pb.h"
#include "cohortmap/v1/stored.pb.h"
#include "common/cli/request_flags.h"
#include "common/wire/messages.h"

namespace cohortmap {

template <typename Summary>
struct FromSite {
  std::string site;
  Summary summary;
};

class Analysis {
 public:
  virtual ~Analysis() = default;

  // As in commands and policies.
  [[nodiscard]] virtual std::string name() const = 0;
  [[nodiscard]] virtual cli::Usage usage() const = 0;
  [[nodiscard]] virtual bool answers(const Any& request) const = 0;

  // The request with its defaults filled in. Throws kInput for a bad one.
  [[nodiscard]] virtual Any complete(const Any& request) const = 0;

  // False for a complete request that finish() answers from the merge of no summaries.
  [[nodiscard]] virtual bool asks_sites(const Any& request) const = 0;

  // A complete request, less what concerns only finish(). Summaries are cached under it.
  [[nodiscard]] virtual Any for_sites(const Any& request) const = 0;

  // Throws for a summary that breaks the release rules or that merge() could not use.
  virtual void check(const Any& site_request, const Any& summary, std::uint32_t floor) const = 0;

  // Of one or more checked summaries, in the order given.
  [[nodiscard]] virtual v1::Merge merge(const Any& site_request,
                                        std::span<const FromSite<Any>> summaries) const = 0;

  [[nodiscard]] virtual Any finish(const Any& request, const Any& merged,
                                   std::uint32_t seed) const = 0;
};

std::span<const Analysis* const> analyses();
std::vector<std::string> analysis_names();

// Throws kInput if no analysis answers the request.
const Analysis& analysis_for(const Any& request);

// Names the analysis and repeats the complete request, less the contents of its resources.
void record_request(const Analysis& analysis, const Any& request, v1::Provenance& provenance);

// The result of a complete request that does not ask the sites.
Any answer_without_sites(const Analysis& analysis, const Any& request);

// Sets the `sites` and `provenance` that every result has.
void attach_reports(Any& result, std::span<const v1::SiteReport> sites,
                    const v1::Provenance& provenance);

// Throws kInput for a request that has a field which this version would silently ignore.
void reject_unknown_fields(const Message& request);

void check_release_rules(const Message& summary, std::uint32_t floor);

// For check(): throws unless the condition holds.
void expect_sound(bool condition, const std::string& fault);

// Throws kInput with the advice unless the condition holds.
void require(bool condition, const std::string& advice);

using Exclusions = std::map<std::string, std::string>;

// What an analysis derives from, to work on its own message types.
template <typename Request, typename Summary, typename Merged, typename Result>
class AnalysisOf : public Analysis {
 public:
  [[nodiscard]] bool answers(const Any& request) const final { return request.Is<Request>(); }

  [[nodiscard]] Any complete(const Any& request) const final {
    auto own = unpack<Request>(request);
    reject_unknown_fields(own);
    fill_in(own);
    return pack(own);
  }

  [[nodiscard]] bool asks_sites(const Any& request) const final {
    return needs_summaries(unpack<Request>(request));
  }

  [[nodiscard]] Any for_sites(const Any& request) const final {
    auto own = unpack<Request>(request);
    clear_finishing_fields(own);
    return pack(own);
  }

  void check(const Any& site_request, const Any& summary, std::uint32_t floor) const final {
    const auto own = unpack<Summary>(summary);
    check_release_rules(own, floor);
    check_shape(unpack<Request>(site_request), own);
  }

  [[nodiscard]] v1::Merge merge(const Any& site_request,
                                std::span<const FromSite<Any>> summaries) const final {
    std::vector<FromSite<Summary>> own;
    for (const auto& [site, summary] : summaries) own.push_back({site, unpack<Summary>(summary)});
    Exclusions excluded;
    v1::Merge outcome;
    *outcome.mutable_merged() =
        pack(combine(unpack<Request>(site_request), std::move(own), excluded));
    outcome.mutable_excluded()->insert(excluded.begin(), excluded.end());
    return outcome;
  }

  [[nodiscard]] Any finish(const Any& request, const Any& merged, std::uint32_t seed) const final {
    return pack(conclude(unpack<Request>(request), unpack<Merged>(merged), seed));
  }

 private:
  virtual void fill_in(Request& request) const = 0;
  [[nodiscard]] virtual bool needs_summaries(const Request& /*request*/) const { return true; }
  virtual void clear_finishing_fields(Request& /*request*/) const {}
  virtual void check_shape(const Request& request, const Summary& summary) const = 0;
  // A site whose summary does not fit the others' goes into `excluded`, with the reason.
  virtual Merged combine(const Request& request, std::vector<FromSite<Summary>> summaries,
                         Exclusions& excluded) const = 0;
  [[nodiscard]] virtual Result conclude(const Request& request, const Merged& merged,
                                        std::uint32_t seed) const = 0;
};

}  // namespace cohortmap
