#include "agent/summaries/summariser.h"

#include <array>

#include "common/base/text.h"

namespace cohortmap::agent {

std::string_view stage_text(Stage stage) {
  constexpr std::array kTexts{"linking similar patients",
                              "partitioning the graph",
                              "summarising",
                              "scoring pairs",
                              "scoring pairs, 25% done",
                              "scoring pairs, 50% done",
                              "scoring pairs, 75% done",
                              "testing against chance"};
  return kTexts.at(static_cast<std::size_t>(stage));
}

void Work::claim_memory(std::size_t bytes) const {
  if (memory_mb == 0 || bytes >> 20U <= memory_mb) return;
  throw Error::shared(ErrorKind::kDenied,
                      "This needs more than the site's limit of " + with_commas(memory_mb) +
                          " MB of memory. Narrow the filter, or choose fewer columns.");
}

v1::Variable variable_of(const ColumnInfo& column) {
  constexpr std::array kTypes{v1::VARIABLE_TYPE_NUMERIC,     v1::VARIABLE_TYPE_BINARY,
                              v1::VARIABLE_TYPE_CATEGORICAL, v1::VARIABLE_TYPE_ORDINAL,
                              v1::VARIABLE_TYPE_DATE,        v1::VARIABLE_TYPE_IDENTIFIER,
                              v1::VARIABLE_TYPE_TEXT};
  v1::Variable variable;
  variable.set_name(column.name);
  variable.set_type(kTypes.at(static_cast<std::size_t>(column.type)));
  variable.set_label(column.label);
  variable.set_unit(column.unit);
  variable.set_higher(column.higher);
  variable.set_lower(column.lower);
  return variable;
}

v1::Variable variable_of(const FrameColumn& column) {
  v1::Variable variable = variable_of(column.info);
  for (const std::string& level : column.levels) variable.add_levels(level);
  return variable;
}

}  // namespace cohortmap::agent
