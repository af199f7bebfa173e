// A table that stays in its database. Each request fetches just the columns and rows it needs.
#pragma once

#include <string>
#include <vector>

#include "agent/columns/table.h"
#include "agent/expressions/expression.h"
#include "agent/mapping/mapping.h"
#include "agent/sources/database.h"

namespace cohortmap::agent {

class StreamedTable {
 public:
  // Reads the first rows, and settles from them each type that the mapping leaves open.
  explicit StreamedTable(TableRule rule);

  // Those first rows, typed.
  [[nodiscard]] const Table& sample() const { return sample_; }

  // The frame's `rows` count what was fetched, and say nothing of positions in the database.
  [[nodiscard]] Frame select(const FrameRequest& request) const;

  // What select() sends. The database may return more rows than pass, and never fewer: the whole
  // filter is applied again to what arrives.
  [[nodiscard]] Statement statement(const FrameRequest& request, const Database& database) const;

 private:
  [[nodiscard]] std::vector<ColumnRule> rules_for(const FrameRequest& request) const;
  [[nodiscard]] std::string translate(const Expression& condition, const Database& database,
                                      std::vector<Parameter>& parameters,
                                      std::size_t depth = 0) const;

  TableRule rule_;  // With a rule for every column, which fixes its source and its type.
  Table sample_;
  std::vector<std::string> source_names_;
  std::vector<std::string> engine_names_;
  std::vector<SqlType> source_types_;
};

}  // namespace cohortmap::agent
