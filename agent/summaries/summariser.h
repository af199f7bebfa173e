// The site's half of an analysis: from rows, seen through a screen, to a summary; or to the rows
// that its tallies add up.
#pragma once

#include <cstdint>
#include <functional>
#include <string_view>

#include "agent/disclosure/screen.h"
#include "agent/tallies/question_rows.h"
#include "common/wire/messages.h"

namespace cohortmap::agent {

// Progress leaves the site, so it is one of a few fixed phrases.
enum class Stage : std::uint8_t {
  kLinking,
  kPartitioning,
  kSummarising,
  kPairsBegun,
  kPairsQuarter,
  kPairsHalf,
  kPairsThreeQuarters,
  kShuffling
};

std::string_view stage_text(Stage stage);

struct Work {
  std::function<void(Stage)> reached = [](Stage) {};
};

// Runs the summariser for a complete request.
Any summarise(const Any& request, Screen& screen, const Work& work);

// The rows that the rounds of a complete request are about.
QuestionRows prepare_rows(const Any& request, const View& view);

}  // namespace cohortmap::agent
