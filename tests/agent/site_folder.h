// A throwaway folder of a site's files, and cohorts spelled out as text for comparing.
#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <filesystem>
#include <fstream>
#include <string>

#include "agent/cohort/cohort.h"
#include "agent/sources/spelling.h"
#include "common/base/error.h"
#include "common/base/text_table.h"
#include "support/scratch_folder.h"

namespace cohortmap::agent {

inline const std::filesystem::path kPublicData = "../shared/data";

#define SKIP_WITHOUT_PUBLIC_DATA() \
  if (!std::filesystem::exists(kPublicData)) GTEST_SKIP() << "../shared/data is absent"

class SiteFolder : public ScratchFolder {
 public:
  // Reads `content` as site.csv, under a mapping and a dictionary if they are given.
  std::shared_ptr<const Cohort> load(std::string_view content, const std::string& mapping = {},
                                     const std::string& dictionary = {}) const {
    return open_cohort({.data = write("site.csv", content),
                        .configuration = write("agent.toml", mapping),
                        .dictionary = dictionary.empty() ? std::filesystem::path()
                                                         : write("dictionary.toml", dictionary)})
        ->current();
  }

  std::shared_ptr<const Cohort> load_mapping(const std::string& mapping) const {
    return open_cohort({.data = write("site.toml", mapping)})->current();
  }
};

// Cells are parted by "|" and rows by ";". Text is in single quotes, and "~" is missing.
inline std::string spelled(const Frame& frame, std::size_t most_rows = SIZE_MAX) {
  std::string text;
  for (std::size_t row = 0; row < std::min(frame.size(), most_rows); ++row) {
    if (row > 0) text += ';';
    for (const FrameColumn& column : frame.columns) {
      const double value = column.values[row];
      if (&column != frame.columns.data()) text += '|';
      if (std::isnan(value)) {
        text += '~';
      } else if (has_levels(column.info.type)) {
        text += "'" + column.levels[static_cast<std::size_t>(value)] + "'";
      } else {
        text += column.info.type == ColumnType::kDate ? spell_date(value) : exact_text(value);
      }
    }
  }
  return text;
}

inline Frame whole(const Cohort& cohort, const std::string& table = {}) {
  FrameRequest request{.table = table};
  for (const ColumnInfo& column : cohort.columns(table)) request.columns.push_back(column.name);
  return cohort.select(request);
}

inline std::string names_of(const Cohort& cohort, const std::string& table = {}) {
  std::string text;
  for (const ColumnInfo& column : cohort.columns(table))
    text += (text.empty() ? "" : "|") + column.name;
  return text;
}

// The Error that `action` throws.
template <typename Action>
Error error_of(Action action) {
  try {
    action();
  } catch (const Error& error) {
    return error;
  }
  return {ErrorKind::kInternal, "nothing was thrown"};
}

}  // namespace cohortmap::agent
