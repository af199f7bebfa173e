// The part of a cohort that one question is about, and that the site's policy lets it see.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "agent/cohort/cohort.h"
#include "cohortmap/v1/report.pb.h"

namespace cohortmap::agent {

struct View {
  const Cohort& cohort;
  v1::Selection selection;
  std::function<bool(const ColumnInfo&)> visible;  // Unset in site mode.

  [[nodiscard]] std::vector<ColumnInfo> columns() const {
    std::vector<ColumnInfo> all = cohort.columns(selection.table());
    if (visible) std::erase_if(all, std::not_fn(visible));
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
