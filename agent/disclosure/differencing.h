// The guard against subtracting one answer from another.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "agent/disclosure/fingerprints.h"
#include "agent/disclosure/ledger.h"

namespace cohortmap::agent {

class DifferencingGuard {
 public:
  DifferencingGuard(Ledger& ledger, std::string secret, std::uint32_t floor)
      : ledger_(ledger), secret_(std::move(secret)), floor_(floor) {}

  // The rows that may be released: all of `rows`, or all but those of a multiple of `floor`
  // patients, who are the same every time. Empty if too few would be left. What it returns is
  // remembered, and differs from everything earlier by no patient or by at least `floor`.
  //
  // Each of `columns` is compared with earlier releases of that variable, so a changed value
  // counts as a difference. A null column stands for the set of patients itself.
  // Call it inside Ledger::exclusively().
  std::vector<std::uint32_t> admit(const Frame& frame, std::vector<std::uint32_t> rows,
                                   std::span<const FrameColumn* const> columns);

 private:
  [[nodiscard]] Sketch sketch(const Frame& frame, Rows rows, const FrameColumn* column) const;

  Ledger& ledger_;
  std::string secret_;
  std::uint32_t floor_;
};

}  // namespace cohortmap::agent
