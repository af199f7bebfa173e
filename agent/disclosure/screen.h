// A summariser's only way to the cohort. It selects rows and makes statistics under the site's
// rules, so no summariser knows them. In site mode the same summarisers get an open screen.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "agent/cohort/histories.h"
#include "agent/cohort/view.h"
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
  [[nodiscard]] std::vector<std::string> tables() const { return view_.cohort.tables(); }
  [[nodiscard]] std::vector<ColumnInfo> columns() const { return view_.columns(); }

  // Call it once. Takes the rows that pass the filter, have a value in each of the first `required`
  // columns, and have no category too rare to name in the first `named`. Throws if they are too
  // few. In the other columns, values that may not be released have become missing.
  const Frame& select(const std::vector<std::string>& columns, std::size_t required,
                      std::size_t named = 0);

  // In place of select(), for rows that an analysis makes of each patient's history: first read
  // the histories, and then admit the frame that was made of them.
  Histories histories(const std::string& id, std::vector<std::string> columns);
  const Frame& admit(Frame frame, std::size_t required, std::size_t named = 0);

  // Call it for a column of the frame before releasing its levels. Afterwards it has only levels
  // that may be named, and the rows that it returns have the value kWithheldLevel. They include
  // `unseen`, and are of no patient or of enough, so that subtraction shows no small count.
  std::vector<std::uint32_t> withhold_rare_levels(std::size_t column, Rows unseen = {});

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

  // The same for groups that part the frame as `group_of` says, in one sweep over the rows.
  [[nodiscard]] std::vector<Moments> moments(std::span<const Group> groups, Rows group_of,
                                             std::span<const double> values, Spread spread) const;

  // A number of edges between two groups, with noise.
  [[nodiscard]] std::uint32_t multiplicity(const Group& a, const Group& b,
                                           std::uint32_t exact) const;

  // The number of some rows of another frame, with noise; 0 if they are of too few patients.
  [[nodiscard]] std::uint32_t count(const Frame& frame, Rows rows) const;

  // The share of a group that is of each kind, with noise. A row's kind is at its position in the
  // frame's `rows`.
  [[nodiscard]] std::vector<double> shares(const Group& group,
                                           std::span<const std::uint8_t> kind_of,
                                           std::size_t kinds) const;

  // Tells the researcher what was withheld. The sentence holds no patient value.
  void note(const std::string& sentence);

  // The same, where it makes the site's counts lower than the truth.
  void note_lowered(const std::string& sentence);

  // For a summary whose groups cover the frame, so that the site's total agrees with their sum.
  void set_total(std::uint32_t patients) { report_.set_patients(patients); }

  [[nodiscard]] const v1::SiteReport& report() const { return report_; }

 private:
  friend class Subsets;

  [[nodiscard]] Moments release(const Group& group, Moments exact, Spread spread,
                                std::uint64_t subject) const;
  void drop_incomplete(std::size_t required);
  bool drop_rare_levels(std::size_t named);
  bool guard_rows(std::size_t required);
  void guard_values(std::size_t required);

  View view_;
  Protection protection_;
  Noise noise_;
  Frame frame_;
  v1::SiteReport report_;
};

// Differs whenever the data does, and tells nothing of it.
std::string data_version(const Cohort& cohort, const std::string& secret);

// `all` are the values' moments.
Spread spread_of(std::span<const double> values, const Moments& all);
inline Spread spread_of(std::span<const double> values) {
  return spread_of(values, Moments::of(values));
}

}  // namespace cohortmap::agent
