// One question's columns, derived ones too, worked out from any cells of a streamed table. It is
// the agent's own code that does so, which is why sums from a database agree with those in memory.
#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "agent/cohort/streamed.h"
#include "agent/cohort/view.h"
#include "agent/expressions/expression.h"

namespace cohortmap::agent {

// Cells of some of a streamed table's sources, row by row.
class Cells {
 public:
  // `rows` rows, in which every cell is missing.
  Cells(const StreamedTable& table, std::span<const std::size_t> sources, std::size_t rows);

  // `spellings` has a column for each source.
  Cells(const StreamedTable& table, std::span<const std::size_t> sources,
        std::span<const RawColumn> spellings, std::size_t rows);

  [[nodiscard]] const RawTable& raw() const { return raw_; }

 private:
  RawTable raw_;
};

// For one thread at a time.
class QuestionColumns {
 public:
  // The view's table is streamed in `cohort`, and its filter has no has(). Each condition is a
  // column, as in add_columns().
  QuestionColumns(std::shared_ptr<const Cohort> cohort, const View& view,
                  std::vector<std::string> conditions);
  ~QuestionColumns();

  [[nodiscard]] const StreamedTable& table() const { return table_; }

  // Of the table's first rows. No database is asked.
  [[nodiscard]] const View& glimpse() const { return view_; }

  // What the table is asked for the columns in the rows that pass the filter.
  [[nodiscard]] FrameRequest request_for(const std::vector<std::string>& names);

  // The columns, in those rows of a batch of that request that pass the filter.
  [[nodiscard]] Frame passing(const Table& batch, const std::vector<std::string>& names);

  // Rising.
  [[nodiscard]] std::vector<std::size_t> sources_of(const std::vector<std::string>& names);

  // The columns in every row of the cells, which are of sources_of() them.
  [[nodiscard]] Frame of(const Cells& cells, const std::vector<std::string>& names);

  // What the question works the column out from; nothing for one of the table's own. Throws
  // Inexpressible for `group`.
  [[nodiscard]] std::optional<Expression> definition(const std::string& name) const;

 private:
  class Feed;

  Frame select(const View& view, const Table& rows, const std::vector<std::string>& names);
  const std::vector<std::string>& stored_columns(const std::vector<std::string>& names);

  std::unique_ptr<Feed> feed_;
  const StreamedTable& table_;
  std::vector<std::string> conditions_;
  View view_;
  View unfiltered_;
  Table no_rows_;
  std::map<std::vector<std::string>, std::vector<std::string>> stored_;
};

// The database cannot work it out, or not as the agent would. The agent then reads the rows.
class Inexpressible : public std::exception {};

}  // namespace cohortmap::agent
