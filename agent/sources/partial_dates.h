// Dates of which only the year, or the year and the month, are known.
#pragma once

#include <optional>
#include <string_view>

namespace cohortmap::agent {

// In days since 1970.
struct Period {
  double first = 0;
  double last = 0;
};

// For "2014-03" and "2014", as ISO 8601 and CDISC cut a date short; for "2014---15", "2014-03-UN",
// "UN-MAR-2014", "00.03.2014", "03/2014" and "Mar 2014". Years are from 1850 to 2100.
std::optional<Period> read_partial_date(std::string_view text);

}  // namespace cohortmap::agent
