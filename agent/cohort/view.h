// The part of a cohort that one question is about, and that the site's policy lets it see.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "agent/cohort/added_columns.h"
#include "agent/cohort/cohort.h"
#include "cohortmap/v1/report.pb.h"

namespace cohortmap::agent {

struct View {
  // Throws if the selection adds a column that cannot be worked out from the visible ones.
  View(const Cohort& whole, v1::Selection chosen, std::function<bool(const ColumnInfo&)> offered,
       std::span<const std::string> conditions = {})
      : stored(whole),
        extended(add_columns(whole, chosen, conditions, offered)),
        cohort(extended ? *extended : whole),
        selection(std::move(chosen)),
        visible(std::move(offered)) {}

  const Cohort& stored;
  std::shared_ptr<const Cohort> extended;  // Null if the question adds no column.
  const Cohort& cohort;
  v1::Selection selection;
  std::function<bool(const ColumnInfo&)> visible;  // Unset in site mode.

  [[nodiscard]] std::vector<ColumnInfo> columns() const {
    std::vector<ColumnInfo> all = cohort.columns(selection.table());
    if (visible && !extended) std::erase_if(all, std::not_fn(visible));
    return all;
  }

  // The rows that pass the filter.
  [[nodiscard]] Frame select(std::vector<std::string> names) const {
    return cohort.select({selection.table(), std::move(names), selection.where(), visible});
  }

  // A second population of the same table.
  [[nodiscard]] View with_filter(const std::string& where) const {
    View other = *this;
    other.selection.set_where(where);
    return other;
  }
};

}  // namespace cohortmap::agent
