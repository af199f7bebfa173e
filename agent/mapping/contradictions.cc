#include "agent/mapping/contradictions.h"

#include <algorithm>

#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

using Sentences = std::vector<std::string>;

void of_source(const TableRule& rule, Sentences& said) {
  const Source& source = rule.source;
  if (!source.file.empty() && source.is_server())
    said.emplace_back("Both a data file and a database are named. The file is read.");
  if (source.file.empty() && !source.postgres.empty() && !source.odbc.empty())
    said.emplace_back("Both postgres and odbc are given. The agent uses postgres.");
  if (!source.password_file.empty() && !source.password_variable.empty())
    said.emplace_back("Both password_file and password_variable are given. The file counts.");
  if (!source.catalog.empty() && !source.value_labels)
    said.emplace_back("The catalog is not read, since value_labels is false.");
  if (!rule.stream && rule.rows_in_memory != TableRule().rows_in_memory)
    said.emplace_back("Without stream = true all rows are held, whatever rows_in_memory says.");
}

void of_values(const ColumnRule& column, const TableRule& table, Sentences& said) {
  const auto has = [](const std::vector<std::string>& list, const std::string& text) {
    return std::ranges::count(list, text) > 0;
  };
  for (const std::string& level : column.levels) {
    if (!column.recode.contains(level) &&
        (has(column.conventions.missing, level) || has(table.conventions.missing, level)) &&
        std::ranges::none_of(column.recode, [&](auto& pair) { return pair.second == level; }))
      said.push_back(quote(level) +
                     " is both a level and listed under missing. It is read as missing.");
  }
  for (const auto& [from, to] : column.recode) {
    if (has(column.conventions.missing, from) && !to.empty())
      said.push_back(quote(from) + " is both recoded and listed under missing. It is recoded.");
    const auto is_target = [&, &target = to](const std::string& level) {
      return lower_case(level) == lower_case(target);
    };
    if (!column.levels.empty() && !to.empty() && std::ranges::none_of(column.levels, is_target))
      said.push_back(quote(from) + " is recoded to " + quote(to) +
                     ", which is not among its levels.");
  }
}

void of_type(const ColumnRule& column, Sentences& said) {
  const bool words = column.type ? has_levels(*column.type) : !column.levels.empty();
  if (words && column.range) said.emplace_back("It holds categories, so its range has no effect.");
  if ((words || column.type == ColumnType::kDate) &&
      (column.conversion.scale != 1 || column.conversion.offset != 0))
    said.emplace_back("It does not hold numbers, so it is not converted.");
  if (column.conversion.scale == 0)
    said.emplace_back("Its scale is 0, which makes all its values equal.");
  if (column.type == ColumnType::kBinary && column.range &&
      (column.range->first > 0 || column.range->second < 1))
    said.emplace_back("It is binary, and its range makes 0 or 1 a missing value.");
  if (column.offer == true &&
      (column.type == ColumnType::kIdentifier || column.type == ColumnType::kText))
    said.push_back("A column of the type " + quote(type_name(*column.type)) +
                   " is never offered, whatever offer says.");
}

}  // namespace

std::vector<Note> contradictions_in(const TableRule& rule) {
  std::vector<Note> notes;
  Sentences said;
  const auto warn = [&](const std::string& place) {
    for (const std::string& sentence : std::exchange(said, {}))
      notes.push_back({place + sentence, true});
  };
  if (rule.from.empty()) of_source(rule, said);
  warn(rule.place + ": ");
  for (const ColumnRule& column : rule.columns) {
    of_values(column, rule, said);
    of_type(column, said);
    if (column.offer == true && lower_case(column.name) == lower_case(rule.patient_id))
      said.emplace_back("It is the patient_id, which is never offered.");
    warn((column.place.empty() ? "The dictionary" : column.place) + ", column " +
         quote(column.name) + ": ");
  }
  return notes;
}

}  // namespace cohortmap::agent
