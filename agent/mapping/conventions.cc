#include "agent/mapping/conventions.h"

#include <algorithm>

#include "agent/mapping/hints.h"

namespace cohortmap::agent {
namespace {

constexpr std::size_t kEntriesForEvidence = 500;

template <typename Read>
Convention evidence_in(const RawTable& table, Read read) {
  Votes votes;
  for (const RawColumn& column : table.columns) {
    Votes own;
    bool uniform = hint_of(column.name) != NameHint::kCode;
    for (std::size_t i = 0; uniform && i < std::min(column.entries(), kEntriesForEvidence); ++i) {
      const std::string_view text = column.entry(i);
      const Readings readings = read(text);
      own.add(readings, 1);
      uniform = readings.any() || is_missing_mark(text) || is_missing_among_numbers(text);
    }
    if (!uniform) continue;
    votes.first += own.first;
    votes.second += own.second;
  }
  return votes.unanimous();
}

}  // namespace

Conventions settle_conventions(const RawTable& table, Conventions given) {
  if (given.decimal == Convention::kUnknown) given.decimal = evidence_in(table, read_number);
  if (given.date_order == Convention::kUnknown) {
    given.date_order =
        evidence_in(table, [](std::string_view text) { return read_date(text, kAnyCentury); });
  }
  return given;
}

}  // namespace cohortmap::agent
