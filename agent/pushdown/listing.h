// Every spelling that one source has in the question's rows. Whatever depends on that source alone
// is worked out by the agent for each spelling, and sent to the database as a list. That covers any
// recode, mark or function without a second version of it in SQL.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "agent/pushdown/aggregates.h"

namespace cohortmap::agent {

inline const std::string kAlways = "1 = 1";

class Listing {
 public:
  // Throws Inexpressible if there are too many spellings.
  Listing(const StreamedTable& table, std::size_t source, Aggregates& aggregates);

  // A row for each spelling.
  [[nodiscard]] const Cells& cells() const { return cells_; }
  [[nodiscard]] std::size_t size() const { return cells_.raw().rows(); }

  // SQL that is true for the chosen spellings, and otherwise false or NULL. kAlways for them all.
  [[nodiscard]] std::string among(const std::vector<bool>& chosen) const;

  // SQL for each spelling's number, with NULL for NaN. Throws Inexpressible if many differ.
  [[nodiscard]] std::string looked_up(std::span<const double> numbers) const;

 private:
  [[nodiscard]] std::string listed(const std::vector<bool>& chosen, bool wanted) const;

  const DatabaseColumn& column_;
  Cells cells_;
};

// A double, or NULL for NaN.
std::string sql_number(double number);

}  // namespace cohortmap::agent
