// A summariser's only way to the cohort. It selects rows and makes statistics under the site's
// rules, so no summariser knows them. In site mode the same summarisers get an open screen.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "agent/cohort/cohort.h"
#include "agent/disclosure/fingerprints.h"
#include "agent/disclosure/ledger.h"
#include "agent/disclosure/noise.h"
#include "cohortmap/v1/report.pb.h"

namespace cohortmap::agent {

// The defaults protect nothing.
struct Protection {
  std::uint32_t floor = 1;
  bool noise = false;
  std::string secret;
  Ledger* ledger = nullptr;  // Null turns the differencing guard off.
  std::uint32_t differencing_floor = 1;
  std::function<bool(const ColumnInfo&)> visible;
};

class Screen {
 public:
  Screen(const Cohort& cohort, v1::Selection selection, Protection protection);

  // A screen under the same rules for a second population of the same table.
  [[nodiscard]] Screen with_filter(const std::string& where) const;

  [[nodiscard]] std::uint32_t floor() const { return protection_.floor; }
  [[nodiscard]] std::vector<std::string> tables() const { return cohort_.tables(); }
  [[nodiscard]] std::vector<ColumnInfo> columns() const;

  // Call it once. Takes the rows that pass the filter and have a value in each of the first
  // `required` columns, and throws if they are too few. In the other columns, values that may not
  // be released have become missing.
  const Frame& select(const std::vector<std::string>& columns, std::size_t required);

  // Call it for a column of the frame before releasing its levels.
  void fold_levels(std::size_t column);

  // Whether the rows are of at least floor() patients.
  [[nodiscard]] bool enough(Rows rows) const;

  // Rows that statistics may be released for.
  struct Group {
    Rows rows;
    std::uint32_t count;  // With noise.
    std::uint64_t members;
  };

  // Throws unless the rows are enough().
  [[nodiscard]] Group group(Rows rows) const;

  // Of one value for each row of the frame, leaving out NaN; throws unless the rest are enough().
  // The count is the group's.
  [[nodiscard]] Moments moments(const Group& group, std::span<const double> values,
                                Spread spread) const;

  // A number of edges between two groups, with noise.
  [[nodiscard]] std::uint32_t multiplicity(const Group& a, const Group& b,
                                           std::uint32_t exact) const;

  // Tells the researcher what was withheld or changed. The sentence holds no patient value.
  void note(const std::string& sentence);

  // For a summary whose groups cover the frame, so that the site's total agrees with their sum.
  void set_total(std::uint32_t patients) { report_.set_patients(patients); }

  [[nodiscard]] const v1::SiteReport& report() const { return report_; }

 private:
  friend class Histories;
  friend class Subsets;

  const Frame& admit(Frame frame, std::size_t required);
  void drop_incomplete(std::size_t required);
  void guard(std::size_t required);

  const Cohort& cohort_;
  v1::Selection selection_;
  Protection protection_;
  Noise noise_;
  Frame frame_;
  v1::SiteReport report_;
};

Spread spread_of(std::span<const double> values);

}  // namespace cohortmap::agent
