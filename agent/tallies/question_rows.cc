#include "agent/tallies/question_rows.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

bool is_empty(const FrameColumn& column) {
  return std::ranges::all_of(column.values, [](double value) { return std::isnan(value); });
}

std::vector<std::string> names_of(const Columns& wanted, std::span<const ColumnInfo> offered) {
  std::vector<std::string> names = wanted.names;
  if (!names.empty() || wanted.unnamed == Columns::Unnamed::kNone) return names;
  for (const ColumnInfo& column : offered) {
    if (wanted.unnamed == Columns::Unnamed::kAll || column.type == ColumnType::kNumeric ||
        column.type == ColumnType::kBinary)
      names.push_back(column.name);
  }
  return names;
}

v1::Offer::Column lacking(const std::string& name, const View& view) {
  v1::Offer::Column column;
  column.mutable_variable()->set_name(name);
  column.set_problem("The site does not offer this column.");
  try {
    (void)view.select({name});
  } catch (const Error& error) {
    if (!error.shareable().empty()) column.set_problem(error.shareable());
  }
  return column;
}

// Whether a column is empty must not tell anything of the patients whom a filter selects.
void mark_empty(const View& view, QuestionRows& rows, std::span<const std::size_t> positions) {
  std::vector<std::string> names;
  std::vector<std::size_t> doubtful;
  for (std::size_t i = 0; i < positions.size(); ++i) {
    if (!is_empty(rows.frame.columns[i])) continue;
    names.push_back(rows.frame.columns[i].info.name);
    doubtful.push_back(i);
  }
  if (names.empty()) return;
  const Frame whole = view.with_filter("").select(names);
  for (std::size_t i = 0; i < doubtful.size(); ++i) {
    const std::size_t at = doubtful[i];
    rows.columns[positions[at]].set_empty(is_empty(whole.columns[i]));
    // Then it can be read as whatever the other sites have.
    if (is_empty(whole.columns[i])) rows.frame.columns[at].info.type = ColumnType::kNumeric;
  }
}

}  // namespace

QuestionRows rows_of_table(const Columns& wanted, const View& view) {
  const std::vector<ColumnInfo> offered = view.columns();
  QuestionRows rows;
  std::vector<std::string> usable;
  std::vector<std::size_t> positions;  // Of the usable, in `rows.columns`.
  for (const std::string& name : names_of(wanted, offered)) {
    const auto info = std::ranges::find(offered, lower_case(name),
                                        [](const ColumnInfo& one) { return lower_case(one.name); });
    if (rows.columns.size() < wanted.needed || (info != offered.end() && info->problem.empty())) {
      usable.push_back(name);
      positions.push_back(rows.columns.size());
      rows.columns.emplace_back();
    } else if (info == offered.end()) {
      rows.columns.push_back(lacking(name, view));
    } else {
      *rows.columns.emplace_back().mutable_variable() = variable_of(*info);
      rows.columns.back().set_problem(info->problem);
    }
  }
  rows.frame = view.select(usable);
  if (wanted.unfiltered) rows.unfiltered = view.with_filter("").select({}).size();
  for (std::size_t i = 0; i < positions.size(); ++i) {
    rows.columns[positions[i]] = offer_of(rows.frame.columns[i]);
    rows.notes.push_back(rows.frame.columns[i].info.caveat);
  }
  mark_empty(view, rows, positions);
  const auto required = std::span(rows.frame.columns).first(wanted.complete);
  for (std::uint32_t row = 0; row < rows.frame.size(); ++row) {
    const auto lacks = [&](const FrameColumn& column) { return std::isnan(column.values[row]); };
    (std::ranges::any_of(required, lacks) ? rows.left_out : rows.counted).push_back(row);
  }
  return rows;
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

v1::Offer::Column offer_of(const FrameColumn& column) {
  v1::Offer::Column offered;
  *offered.mutable_variable() =
      column.info.type == ColumnType::kOrdinal ? variable_of(column) : variable_of(column.info);
  return offered;
}

}  // namespace cohortmap::agent
