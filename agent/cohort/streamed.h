// A table that stays in its database. Each request fetches just the columns and rows it needs.
#pragma once

#include <atomic>
#include <string>
#include <vector>

#include "agent/columns/table.h"
#include "agent/mapping/mapping.h"
#include "agent/sources/database.h"

namespace cohortmap::agent {

// A "source" here is a column's position in the database's table. Any number of threads may use it.
class StreamedTable {
 public:
  // Reads the first rows, and settles from them each type that the mapping leaves open.
  explicit StreamedTable(TableRule rule);

  // Those first rows, as they came and typed.
  [[nodiscard]] const RawTable& first_rows() const { return first_rows_; }
  [[nodiscard]] const Table& sample() const { return sample_; }

  // With a rule for every column, which fixes its source and its type.
  [[nodiscard]] const TableRule& rule() const { return rule_; }
  [[nodiscard]] const ColumnRule& rule_of(const std::string& name) const;
  [[nodiscard]] const DatabaseColumn& source(std::size_t i) const { return sources_[i]; }
  [[nodiscard]] const std::vector<std::string>& shard_keys() const { return shard_keys_; }

  // Up to so many rows, fetching them is quicker than asking the database about them.
  [[nodiscard]] std::size_t few_rows() const;
  [[nodiscard]] bool is_small() const { return first_rows_.rows() < few_rows(); }
  // How many rows of so many columns one question may hold.
  [[nodiscard]] std::size_t rows_in_memory(std::size_t columns) const;

  // The frame's `rows` count what was fetched, and say nothing of positions in the database.
  [[nodiscard]] Frame select(const FrameRequest& request) const;

  // Rising. They are all that the named columns are made of.
  [[nodiscard]] std::vector<std::size_t> sources_of(const std::vector<std::string>& names) const;

  // The named columns, from cells of their sources. No filter applies, and each row is a patient.
  [[nodiscard]] Table typed(const RawTable& cells, const std::vector<std::string>& names) const;

  // From FROM on: the rows that may pass the table's filter and `where`, and that meet `also`.
  [[nodiscard]] std::string rows_for(Database& database, const std::string& where,
                                     const std::vector<std::string>& also = {}) const;
  [[nodiscard]] double count(Database& database, const std::string& rows,
                             const std::stop_token& stop) const;

  // The SELECT of what the request needs. The database may return more rows than pass.
  [[nodiscard]] std::string query(Database& database, const FrameRequest& request,
                                  const std::vector<std::string>& also = {}) const;

  // Gives the rows of such a query that pass the table's own filter, in one batch or more.
  void scan(Database& database, const std::string& query, const FrameRequest& request,
            const std::function<void(const Table&)>& each) const;

  // SQL that is the same for a patient's rows, and NULL without an ID. Empty if there is none.
  [[nodiscard]] const std::string& patient() const { return patient_; }

  // Whether no two of the table's rows, of which it has `rows`, are one patient's.
  [[nodiscard]] bool rows_are_patients(Database& database, double rows,
                                       const std::stop_token& stop) const;

 private:
  void settle_types(Database& database);
  void doubt_binaries(Database& database, std::vector<ColumnRule*> binaries) const;
  void find_patients(const Database& database);
  [[nodiscard]] std::optional<std::size_t> source_of(const ColumnRule& rule) const;
  [[nodiscard]] std::vector<ColumnRule> rules_for(std::vector<std::string> names) const;
  [[nodiscard]] std::vector<std::string> names_for(const FrameRequest& request) const;
  [[nodiscard]] Frame gather(Database& database, const FrameRequest& request,
                             std::uint32_t one_in) const;
  [[nodiscard]] Frame gather_sample(Database& database, const FrameRequest& request) const;

  TableRule rule_;
  RawTable first_rows_;
  Table sample_;
  std::vector<DatabaseColumn> sources_;
  NameIndex source_index_;
  NameIndex rule_index_;
  std::vector<std::string> shard_keys_;
  std::string patient_;
  std::string patient_hash_;  // Empty if the agent has to draw a sample itself.
  // The table's rows when each was last seen to be another patient. Negative once an ID has
  // recurred.
  mutable std::atomic<double> rows_when_distinct_ = 0;
};

}  // namespace cohortmap::agent
