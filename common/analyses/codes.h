#pragma once

#include "cohortmap/v1/codes.pb.h"
#include "common/rounds/analysis.h"
#include "common/terminology/reduction.h"
#include "common/terminology/terminology.h"

namespace cohortmap {

const Analysis& codes_analysis();

// With its labels. Throws for a name that is neither built in nor was given its content.
terminology::Terminology terminology_of(const v1::CodesRequest& request);

// One population's uses of codes.
struct CodeCounts {
  std::uint32_t patients = 0;
  bool exact = true;  // No site moved a code up.
  terminology::Frequencies frequencies;
  std::vector<bool> count_withheld;  // By node; empty for none.
  std::map<std::string, double> unknown;
  double unknown_uses = 0;
  double noise = 0;  // Under `private`, the SD on each total.

  [[nodiscard]] double uses() const { return frequencies.totals[terminology::kRoot]; }
};

// Of one population, or two to compare.
v1::CodesResult codes_result(const v1::CodesRequest& request,
                             const terminology::Terminology& terminology,
                             std::span<const CodeCounts> populations);

// For a request without columns, `merged` has no sites.
v1::CodesResult codes_result(const v1::CodesRequest& request, const v1::MergedCodes& merged);

}  // namespace cohortmap
