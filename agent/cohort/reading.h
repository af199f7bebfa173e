// A cohort as one question reads it. Cancelling the question cancels its queries.
#pragma once

#include <map>
#include <set>
#include <string>

#include "agent/cohort/relay.h"
#include "cohortmap/v1/report.pb.h"

namespace cohortmap::agent {

// For one thread at a time.
class Reading final : public Relay {
 public:
  enum class Manner : std::uint8_t {
    // Whether a row is selected depends on no other row.
    kStrict,
    // A filter's texts match in another letter case, as in_any_case() has it.
    kAnyCase,
    // So they do, and a streamed table that would not fit in memory gives a sample of its patients.
    kWithinMemory,
  };

  Reading(std::shared_ptr<const Cohort> cohort, Manner manner)
      : Relay(std::move(cohort)), manner_(manner) {}

  [[nodiscard]] Frame select(const FrameRequest& request) const override;

  // The selection, with the levels that its saved groups name as this cohort spells them.
  [[nodiscard]] v1::Selection in_own_case(v1::Selection selection) const;

  // The thinnest sample so far has one patient in so many.
  [[nodiscard]] std::uint32_t one_in() const { return one_in_; }

  // The columns that were selected or filtered on so far, in lower case and by table.
  using Names = std::map<std::string, std::set<std::string>>;
  [[nodiscard]] const Names& columns_read() const { return columns_read_; }

 private:
  Manner manner_;
  mutable std::uint32_t one_in_ = 1;
  mutable Names columns_read_;
};

// The request's filter, which has no has(). Where it compares a category with a text that is none
// of its levels, but is just one of them in another letter case, that level counts too.
std::string in_any_case(const Cohort& cohort, const FrameRequest& request);

}  // namespace cohortmap::agent
