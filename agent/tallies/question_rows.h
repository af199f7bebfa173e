// The rows and columns that a site sets aside for a question on totals.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "agent/cohort/view.h"
#include "cohortmap/v1/rounds.pb.h"
#include "common/rounds/analysis.h"

namespace cohortmap::agent {

class DistantRows;

struct QuestionRows {
  Frame frame;
  // Also those that were asked for and cannot be used, with the reason.
  std::vector<v1::Offer::Column> columns;
  // Rows of the frame: the patients that the site reports, and those who lack a value.
  std::vector<std::uint32_t> counted;
  std::vector<std::uint32_t> left_out;
  // For the researcher. They hold no patient value.
  std::vector<std::string> notes;
  // The table's rows before the filter, if the analysis asks for them.
  std::size_t unfiltered = 0;
  // If set, the rows stay in the site's database, and the frame has none.
  std::shared_ptr<DistantRows> distant;
  // What the site's report is to say of how they were read.
  v1::SiteReport reading;
};

// The table's own rows. Throws kInput if a needed column cannot be used.
QuestionRows rows_of_table(const Columns& wanted, const View& view);

// Without levels.
v1::Variable variable_of(const ColumnInfo& column);

// With the column's levels as they now stand.
v1::Variable variable_of(const FrameColumn& column);

// With levels only where a dictionary gave them.
v1::Offer::Column offer_of(const FrameColumn& column);

}  // namespace cohortmap::agent
