// The rows of a question on totals, where they stay in the site's database. They give plain sums
// only, and never a single patient's part of one.
#pragma once

#include <stop_token>
#include <vector>

#include "agent/tallies/sums.h"
#include "common/rounds/totals.h"

namespace cohortmap::agent {

// For one thread at a time.
class DistantRows {
 public:
  struct Terms {
    const v1::Introduction& introduction;  // For what is set aside, and for letter case.
    WholeTable table;
    bool patients_recur = false;
    std::stop_token stop;
  };

  virtual ~DistantRows() = default;

  // For each tally, what add_up() would give for a frame of the rows.
  virtual std::vector<Sums> add_up(const v1::Round& round, const Terms& terms) = 0;

  // As QuestionRows lists them.
  Count counted;
  Count left_out;
};

}  // namespace cohortmap::agent
