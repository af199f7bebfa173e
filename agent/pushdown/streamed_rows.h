// One question's rows in a streamed table. The database adds up what it can, and for the rest the
// rows pass through the agent in batches. All of it sees one state of the table.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "agent/pushdown/column_sql.h"
#include "agent/pushdown/running_sums.h"

namespace cohortmap::agent {

class StreamedRows final : public DistantRows {
 public:
  // A tally can read the columns with these names. The table has SQL for its patients.
  StreamedRows(std::unique_ptr<QuestionColumns> columns, std::vector<std::string> names,
               const std::stop_token& stop);

  std::vector<Sums> add_up(const v1::Round& round, const Terms& terms) override;

  // How often the rows have been fetched.
  [[nodiscard]] std::size_t passes() const { return passes_; }

 private:
  using EachFrame = std::function<void(Frame)>;

  void scan(const std::vector<std::string>& names, const std::stop_token& stop,
            const EachFrame& each);
  void add_rows(const std::vector<RunningSums*>& sums, const PinnedFrame& columns,
                const Terms& terms);

  std::unique_ptr<QuestionColumns> columns_;
  const StreamedTable& table_;
  std::vector<std::string> names_;
  std::unique_ptr<Database> database_;  // Null once the rows are kept.
  Aggregates aggregates_;
  ColumnSql sql_;
  bool few_ = false;
  bool fit_ = false;
  bool rows_are_patients_ = false;
  std::optional<PinnedFrame> kept_;
  std::size_t passes_ = 0;
};

}  // namespace cohortmap::agent
