// The sites of a question as one large site, of which an analysis can ask only for sums.
#pragma once

#include <cmath>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "cohortmap/v1/rounds.pb.h"
#include "common/rounds/tallies.h"
#include "common/wire/messages.h"

namespace cohortmap {

template <typename Summary>
struct FromSite {
  std::string site;
  Summary summary;
  v1::SiteReport report;
};

// With noise, so neither is whole and both can be negative. Results give rows, and the floor
// applies to patients. They are the same unless patients recur.
struct Count {
  double patients = 0;
  double rows = 0;

  Count& operator+=(const Count& other) {
    patients += other.patients;
    rows += other.rows;
    return *this;
  }
};

// A tally's figures, with noise.
struct Tallied {
  Shape shape;
  std::vector<double> figures;
  // The SD of the noise on a count, and on a term to which a patient adds about 1.
  double noise = 0;
  // Under `private`, each figure of a cell has noise of its own.
  std::vector<double> noises;

  [[nodiscard]] double term_noise(std::size_t term) const {
    return noises.empty() ? noise : noises[shape.counts + term];
  }

  [[nodiscard]] Count count(std::size_t cell = 0) const {
    return {figures[cell * shape.stride()], figures[cell * shape.stride() + shape.counts - 1]};
  }

  [[nodiscard]] std::span<const double> terms(std::size_t cell = 0) const {
    return std::span(figures).subspan(cell * shape.stride() + shape.counts, shape.terms);
  }
};

// One tally, added over the sites.
struct Total : Tallied {
  // For a tally that is `by_site`. A cell that a site withholds counts 0 there.
  std::vector<std::pair<std::string, Tallied>> by_site;
};

// What the sites' offers have in common.
struct Agreement {
  // The question's columns that any site has. Only an ordinal has its levels.
  std::vector<v1::Variable> variables;
  // Of the sites that take part. A column that is set aside has the reason as its problem.
  std::vector<FromSite<v1::Offer>> offers;
  std::uint32_t floor = 1;
  double noise = 0;  // As Total's is expected to be.

  // Under `private`. A share is a part of `rho`, which is what the question may spend.
  std::uint64_t rho = 0;
  double unit_noise = 0;   // On a figure of length 1 that took the whole of it.
  double count_share = 0;  // Of each tally whose counts a result gives, so all have one margin.
  double patients = 0;     // About how many pass the filter.

  [[nodiscard]] bool is_private() const { return rho > 0; }
  [[nodiscard]] double noise_at(double share) const { return unit_noise / std::sqrt(share); }
  [[nodiscard]] double share_for(double sd) const { return std::pow(unit_noise / sd, 2); }

  // In any letter case. Throws kInput with the sites' reason if none has the column.
  [[nodiscard]] const v1::Variable& variable(const std::string& name) const;

  // The rows as a result may give them, or 0 if they are withheld.
  [[nodiscard]] std::uint32_t shown(Count count) const;

  // Whether the rows, though withheld, are clearly more than none.
  [[nodiscard]] bool few(Count count) const {
    return shown(count) == 0 && count.patients >= 0.5 + 3 * noise;
  }

  // Whether a count that is withheld may be more than none. With noise, any may.
  [[nodiscard]] bool may_hide(Count count) const {
    return shown(count) == 0 && (noise > 0 || few(count));
  }

  // shown(), or throws kInput: "Fewer than 10 patients " + who + ".".
  std::uint32_t require_enough(Count count, const std::string& who) const;
};

// Any call may throw, and the driver may then start the analysis again with other sites. So an
// analysis catches nothing, and all its figures come from one roster.
class Totals {
 public:
  virtual ~Totals() = default;

  virtual const Agreement& agreement() = 0;

  // One round, or several if they are many. The same tallies of the same patients give the same
  // noise again.
  virtual std::vector<Total> sum(std::span<const v1::Tally> tallies) = 0;

  // The merge of the sites' own summaries for a request of this analysis, each under its site's
  // floor. A site that is too small to give one is passed over, and nothing comes if all are.
  virtual std::optional<Any> merged_summaries(const Any& site_request) = 0;

  // Shows the researcher a rough result while the rounds go on.
  virtual void preview(const Any& result) = 0;

  // Adds a sentence to the result's caveats.
  virtual void caveat(const std::string& sentence) = 0;

  // Under `private`, the share that no round has taken yet.
  [[nodiscard]] virtual double share_left() const = 0;

  // Under `private`, where a patient turns out to add so many times more to the result's counts
  // than the outlook took them to.
  virtual void scale_noise(double factor) = 0;

  Total sum_one(const v1::Tally& tally) { return std::move(sum({&tally, 1}).front()); }

  // Empty if no site gave a summary.
  template <typename Merged>
  Merged merged(const Message& site_request) {
    const std::optional<Any> packed = merged_summaries(pack(site_request));
    return packed ? unpack<Merged>(*packed) : Merged();
  }
};

// Something that takes a few rounds to find out.
class Inquiry {
 public:
  virtual ~Inquiry() = default;

  // The tallies of its next round; none once it is done.
  virtual std::vector<v1::Tally> ask() = 0;
  virtual void hear(std::span<const Total> totals) = 0;
};

// Tallies that share the first round of other inquiries.
class OneRound final : public Inquiry {
 public:
  explicit OneRound(std::vector<v1::Tally> tallies) : tallies_(std::move(tallies)) {}

  std::vector<v1::Tally> ask() override { return std::exchange(tallies_, {}); }
  void hear(std::span<const Total> totals) override { heard.assign(totals.begin(), totals.end()); }

  std::vector<Total> heard;

 private:
  std::vector<v1::Tally> tallies_;
};

// Runs the inquiries side by side, so that they take as many rounds as the longest.
void pursue(Totals& totals, std::span<Inquiry* const> inquiries);

// The nearest values that are not negative and add up to `whole`. Cutting off the negative ones
// alone would raise every small share.
std::vector<double> parts_of_whole(std::vector<double> parts, double whole);

}  // namespace cohortmap
