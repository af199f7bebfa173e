// One question under `private` at one site. What it offers follows from the table's layout alone,
// and each round is paid for before a row is read. common/privacy/ bounds and noises the sums.
#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "agent/disclosure/screen.h"
#include "agent/disclosure/seat.h"
#include "agent/tallies/pinned_frame.h"
#include "cohortmap/v1/site_link.pb.h"
#include "cohortmap/v1/stored.pb.h"
#include "common/privacy/accounting.h"
#include "common/privacy/key_stream.h"
#include "common/privacy/words.h"
#include "common/wire/messages.h"

namespace cohortmap::agent {

// Why the site cannot say which of a table's rows are one patient's; empty if it can.
std::string lack_of_patients(const Cohort& cohort, const std::string& table);

// For one thread at a time.
class PrivateQuestion {
 public:
  // Is told a round's cost and whether it is the question's first. It throws to refuse the round.
  using Pay = std::function<void(privacy::Rho, bool)>;

  // Throws for a question that the table's layout does not allow.
  PrivateQuestion(std::shared_ptr<const Cohort> cohort, v1::Question question,
                  Protection protection, Pay pay);

  [[nodiscard]] const v1::Offer& offer() const { return offer_; }

  // The round's figures with this site's noise. `plain` gets them without, for its own eyes.
  std::vector<privacy::Word> answer(const v1::Round& round, const Seat& seat,
                                    const v1::Introduction& introduction,
                                    privacy::KeyStream& chance, v1::PlainPart& plain);

 private:
  PinnedFrame& pinned(const v1::Introduction& introduction);

  std::shared_ptr<const Cohort> cohort_;
  v1::Question question_;
  Any request_;
  Protection protection_;
  Pay pay_;
  v1::Offer offer_;
  privacy::Rho spent_ = 0;
  std::shared_ptr<void> room_;
  std::optional<PinnedFrame> pinned_;
  std::vector<double> weights_;  // For each row, 1 over its patient's number of rows.
};

}  // namespace cohortmap::agent
