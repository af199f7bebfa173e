// Parts the rows into groups, each of which lies within one cell of a tally's axes. The agent then
// sorts one row for each group into the cells, as it would any row.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "agent/pushdown/column_sql.h"
#include "agent/tallies/pinned_frame.h"

namespace cohortmap::agent {

// What the statements of one question are written with.
struct SqlContext {
  QuestionColumns& columns;
  ColumnSql& sql;
  Aggregates& aggregates;
};

class Grouping {
 public:
  // Of the rows that meet the conditions. Columns are named as the question has them.
  Grouping(const SqlContext& context, std::set<std::string> conditions)
      : context_(context), aggregate_{std::move(conditions)} {}

  // Rows with other keys, or on other sides of a cut, are then in other groups.
  void part_by(const std::string& column, const v1::Key& key);
  void part_by(const std::string& column, std::span<const double> cuts);

  // Its first figures are those that frame_of() needs, and more can be added.
  [[nodiscard]] const Aggregate& aggregate() const { return aggregate_; }

  // A row for each group of that aggregate's result.
  [[nodiscard]] Frame frame_of(const Groups& groups) const;

  // The groups, with the number of patients as the last figure.
  [[nodiscard]] std::shared_ptr<const Groups> with_patients() const;

  // The patients in each class of those groups. A group can be in the class kNowhere.
  [[nodiscard]] std::map<std::uint32_t, double> patients_by(
      std::span<const std::uint32_t> classes) const;

 private:
  struct Key {
    bool is_cell = false;  // And not a number.
    bool is_text = false;
  };

  // A column that is calculated has its least value in each group as a figure. Any other has the
  // cells of its sources as keys.
  struct Part {
    std::string column;
    std::string value;
    std::size_t figure = 0;
    std::vector<std::size_t> keys;
  };

  // The aggregate's value for a column that is calculated, and otherwise empty.
  std::string include(const std::string& column);
  std::size_t add_key(const std::string& sql, Key key);
  [[nodiscard]] std::string is_among(std::size_t key, const Groups& groups,
                                     std::span<const std::uint32_t> rows) const;
  [[nodiscard]] std::shared_ptr<const Groups> count_patients(Aggregate aggregate) const;

  SqlContext context_;
  Aggregate aggregate_;
  std::vector<Key> keys_;
  std::vector<Part> parts_;
};

}  // namespace cohortmap::agent
