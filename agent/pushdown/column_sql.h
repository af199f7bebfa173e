// A question's columns and filter as SQL that gives exactly what the agent would work out.
// Arithmetic on numbers and dates is translated, and the rest is looked up in a listing.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>

#include "agent/expressions/evaluate.h"
#include "agent/pushdown/listing.h"

namespace cohortmap::agent {

// Whatever cannot be translated throws Inexpressible. For one thread at a time.
class ColumnSql {
 public:
  ColumnSql(QuestionColumns& columns, Aggregates& aggregates)
      : columns_(columns), table_(columns.table()), aggregates_(aggregates) {}

  // The conditions that make the table's filter and the question's.
  const std::set<std::string>& filter();

  // The column's value as a frame has it, as a double or NULL. Nothing if it takes a listing.
  std::optional<std::string> calculated(const std::string& name);

  // Of the one source that the column is made of.
  const Listing& listing(const std::string& name);

 private:
  // A mapping's expressions name the table's columns, also those that it does not keep. A
  // question's name those on offer, and its own.
  enum class Names : std::uint8_t { kTable, kQuestion };

  std::vector<std::size_t> sources_of(const std::vector<std::string>& names, Names scope);
  const Listing& listing(const std::vector<std::string>& names, Names scope);
  Values column_in(const Cells& cells, const std::string& name, Names scope);
  Values in_listing(const Listing& listing, const Expression& part, Names scope);
  Values without_rows(const Expression& part, Names scope);

  std::string number(const Expression& part, Names scope);
  std::string calculation(const Expression& part, Names scope);
  std::string column(const std::string& name, Names scope);
  std::string mapped(const ColumnRule& rule);
  std::string quantity(const Expression& part, Names scope);
  std::string arithmetic(const Expression& part, Names scope);
  std::string function(const Expression& part, Names scope);

  // With `only_truth`, it may be NULL where it is false, or the reverse.
  std::string condition(const Expression& part, Names scope, bool only_truth = false);
  std::string decision(const Expression& part, Names scope, bool only_truth);
  std::string comparison(const std::string& symbol, const Expression& a, const Expression& b,
                         Names scope);

  QuestionColumns& columns_;
  const StreamedTable& table_;
  Aggregates& aggregates_;
  std::optional<std::set<std::string>> filter_;
  std::map<std::size_t, Listing> listings_;
  std::map<std::pair<std::string, Names>, Values> without_rows_;
  std::size_t steps_ = 0;
};

}  // namespace cohortmap::agent
