// The arithmetic of an analysis after the gate. The driver runs it, and knows no one analysis.
#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "cohortmap/v1/stored.pb.h"
#include "common/cli/request_flags.h"
#include "common/rounds/totals.h"

namespace cohortmap {

// What a site pins for a question on totals. No round can reach another column.
struct Columns {
  std::vector<std::string> names;
  // A site that lacks one of the first so many is out of the question. One that lacks a later one
  // adds nothing to the tallies that name it.
  std::size_t needed = 0;
  // The patients that a site reports have a value in the first so many.
  std::size_t complete = 0;
  // With no names: every column on offer, or every one of numbers.
  enum class Unnamed : std::uint8_t { kNone, kAll, kNumbers } unnamed = Unnamed::kNone;
  // An ordinal's values are positions, so the sites' scales must match.
  bool ranked = true;
  // The site makes rows and columns of its own for this analysis, such as one for each patient.
  bool prepared = false;
  // Those of the names that are conditions, such as "status = 2", for the site to work out.
  std::vector<std::string> conditions;
  // The analysis asks how many rows the table has before the filter.
  bool unfiltered = false;
};

// How an analysis will spend under `private`, which is known before it spends anything.
struct Outlook {
  // The share of the question's cost for each tally whose counts the result gives.
  double count_share = 0;
  // With fewer patients, in units of Agreement::unit_noise, the result would be mostly noise.
  double least_patients = 0;
  // A count of fewer SDs than this is withheld. The more counts a result sifts, the more it takes.
  double sureness = 3;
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

  // False for a complete request that is finished from the merge of no summaries.
  [[nodiscard]] virtual bool asks_sites(const Any& request) const = 0;

  // A complete request, less what does not concern the sites. Summaries are cached under it.
  [[nodiscard]] virtual Any for_sites(const Any& request) const = 0;

  // On totals.

  [[nodiscard]] virtual Columns columns(const Any& site_request) const = 0;
  [[nodiscard]] virtual Any total_packed(const Any& request, Totals& totals,
                                         std::uint32_t seed) const = 0;

  // Whether its rounds are few and plain enough for a site's database to add up, on any number of
  // rows. Otherwise a site whose rows do not fit in its memory answers from a sample.
  [[nodiscard]] virtual bool suits_databases(const Any& /*site_request*/) const { return false; }

  // Why a complete request can be answered only from summaries; empty for most.
  [[nodiscard]] virtual std::string against_totals(const Any& /*request*/) const { return ""; }

  // Under `private`. Throws kInput for a request that has no private form.
  [[nodiscard]] virtual Outlook outlook(const Any& request, const Agreement& agreement) const = 0;

  // On summaries. Without them, the rest throw.

  [[nodiscard]] virtual bool has_summaries() const { return false; }

  // Throws for a summary that breaks the release rules or that could not be merged.
  virtual void check(const Any& site_request, const Any& summary, std::uint32_t floor) const;

  // Of checked summaries, in the order in which they were asked for.
  [[nodiscard]] virtual v1::Merge merge_packed(const Any& site_request,
                                               std::span<const FromSite<Any>> summaries) const;

  [[nodiscard]] virtual Any finish_packed(const Any& request, const Any& merged,
                                          std::uint32_t seed) const;

  // Whether the question to each site depends on what the sites before it released. Whoever writes
  // such a question can steer the answer, so a site must opt in.
  [[nodiscard]] virtual bool goes_in_turn(const Any& /*site_request*/) const { return false; }

  // The request for the next site in turn, from the last one and its checked summary.
  [[nodiscard]] virtual Any advance(const Any& site_request, const FromSite<Any>& step) const;
};

// Throws kInput for a request that has a field which this version would silently ignore.
void reject_unknown_fields(const Message& request);

void check_release_rules(const Message& summary, std::uint32_t floor);

// For check(): throws unless the condition holds.
void expect_sound(bool condition, const std::string& fault);

// Throws kInput with the advice unless the condition holds.
void require(bool condition, const std::string& advice);

// Why a site is out of a result, by site.
using Exclusions = std::map<std::string, std::string>;

// What an analysis derives from, to work on its own message types.
template <typename Request, typename Result>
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
    return needs_sites(unpack<Request>(request));
  }

  [[nodiscard]] Any for_sites(const Any& request) const final {
    auto own = unpack<Request>(request);
    clear_finishing_fields(own);
    return pack(own);
  }

  [[nodiscard]] Columns columns(const Any& site_request) const final {
    return columns_of(unpack<Request>(site_request));
  }

  [[nodiscard]] Any total_packed(const Any& request, Totals& totals,
                                 std::uint32_t seed) const final {
    return pack(total(unpack<Request>(request), totals, seed));
  }

  [[nodiscard]] Outlook outlook(const Any& request, const Agreement& agreement) const final {
    return outlook_of(unpack<Request>(request), agreement);
  }

 private:
  // An analysis that gives one also gives each of its tallies a bound; see bounds.h.
  [[nodiscard]] virtual Outlook outlook_of(const Request& /*request*/, const Agreement&) const {
    require(false, "This analysis has no private form.");
    return {};
  }
  virtual void fill_in(Request& request) const = 0;
  [[nodiscard]] virtual bool needs_sites(const Request& /*request*/) const { return true; }
  virtual void clear_finishing_fields(Request& /*request*/) const {}
  [[nodiscard]] virtual Columns columns_of(const Request& request) const = 0;
  // Asks for the rounds that the result takes.
  [[nodiscard]] virtual Result total(const Request& request, Totals& totals,
                                     std::uint32_t seed) const = 0;
};

// An analysis that can also be made of each site's own summary.
template <typename Request, typename Summary, typename Merged, typename Result>
class SummarisedAnalysisOf : public AnalysisOf<Request, Result> {
 public:
  [[nodiscard]] bool has_summaries() const final { return true; }

  void check(const Any& site_request, const Any& summary, std::uint32_t floor) const final {
    const auto own = unpack<Summary>(summary);
    check_release_rules(own, floor);
    check_shape(unpack<Request>(site_request), own);
  }

  [[nodiscard]] v1::Merge merge_packed(const Any& site_request,
                                       std::span<const FromSite<Any>> summaries) const final {
    std::vector<FromSite<Summary>> own;
    for (const auto& [site, summary, report] : summaries)
      own.push_back({site, unpack<Summary>(summary), report});
    Exclusions excluded;
    v1::Merge outcome;
    *outcome.mutable_merged() =
        pack(merge(unpack<Request>(site_request), std::move(own), excluded));
    outcome.mutable_excluded()->insert(excluded.begin(), excluded.end());
    return outcome;
  }

  [[nodiscard]] Any finish_packed(const Any& request, const Any& merged,
                                  std::uint32_t seed) const final {
    return pack(finish(unpack<Request>(request), unpack<Merged>(merged), seed));
  }

 private:
  virtual void check_shape(const Request& request, const Summary& summary) const = 0;
  // A site whose summary does not fit the others' goes into `excluded`, with the reason.
  virtual Merged merge(const Request& request, std::vector<FromSite<Summary>> summaries,
                       Exclusions& excluded) const = 0;
  [[nodiscard]] virtual Result finish(const Request& request, const Merged& merged,
                                      std::uint32_t seed) const = 0;
};

}  // namespace cohortmap
