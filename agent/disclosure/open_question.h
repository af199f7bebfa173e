// One question on totals at one site: its pinned rows, and the noise and masks on its parts.
#pragma once

#include <optional>
#include <string>

#include "agent/disclosure/private_question.h"
#include "agent/disclosure/screen.h"
#include "agent/disclosure/seat.h"
#include "agent/tallies/pinned_frame.h"
#include "agent/tallies/question_rows.h"
#include "cohortmap/v1/stored.pb.h"
#include "common/privacy/key_stream.h"

namespace cohortmap::agent {

// For one thread at a time.
class OpenQuestion {
 public:
  OpenQuestion(QuestionRows rows, const View& view, const Protection& protection);
  explicit OpenQuestion(PrivateQuestion question);

  // The caller adds the stamp and the credential.
  [[nodiscard]] v1::Offer& offer() { return offer_; }

  [[nodiscard]] bool seated() const { return seat_.has_value(); }
  void sit(Seat seat, const v1::Introduction& introduction);

  struct Answer {
    v1::Part part;
    v1::PlainPart plain;  // For the site's own eyes.
  };

  // Throws before sit(), and for a number that does not rise, which would use a mask again.
  Answer answer(const v1::Round& round, privacy::KeyStream& chance);

 private:
  std::vector<privacy::Word> noisy_sums(const v1::Round& round, const Seat& seat,
                                        privacy::KeyStream& chance, Answer& made);

  v1::Offer offer_;
  std::optional<PrivateQuestion> private_;  // If set, it has the rows.
  PinnedFrame pinned_;
  std::shared_ptr<DistantRows> distant_;
  v1::Introduction introduction_;
  std::optional<Seat> seat_;
  std::uint32_t last_round_ = 0;
};

}  // namespace cohortmap::agent
