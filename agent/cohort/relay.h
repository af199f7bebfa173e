// A cohort that is another one, except in how it selects.
#pragma once

#include <memory>

#include "agent/cohort/cohort.h"

namespace cohortmap::agent {

class Relay : public Cohort {
 public:
  explicit Relay(std::shared_ptr<const Cohort> base) : base_(std::move(base)) {}

  [[nodiscard]] const std::shared_ptr<const Cohort>& base() const { return base_; }

  [[nodiscard]] std::string version() const final { return base_->version(); }
  [[nodiscard]] std::vector<std::string> tables() const final { return base_->tables(); }

  [[nodiscard]] std::vector<ColumnInfo> columns(const std::string& table) const final {
    return base_->columns(table);
  }

  [[nodiscard]] Patients patients(const std::string& table) const final {
    return base_->patients(table);
  }

  [[nodiscard]] const StreamedTable* streamed(const std::string& table) const final {
    return base_->streamed(table);
  }

 private:
  std::shared_ptr<const Cohort> base_;
};

// For a cohort that outlives whatever is given it.
inline std::shared_ptr<const Cohort> borrowed(const Cohort& cohort) {
  return {std::shared_ptr<const Cohort>(), &cohort};
}

}  // namespace cohortmap::agent
