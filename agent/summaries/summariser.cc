#include "agent/summaries/summariser.h"

#include <array>

#include "common/base/text.h"

namespace cohortmap::agent {

std::string_view stage_text(Stage stage) {
  constexpr std::array kTexts{"linking similar patients",
                              "partitioning the graph",
                              "summarising",
                              "scoring pairs",
                              "scoring pairs, 25% done",
                              "scoring pairs, 50% done",
                              "scoring pairs, 75% done",
                              "testing against chance"};
  return kTexts.at(static_cast<std::size_t>(stage));
}

void Work::claim_memory(std::size_t bytes) const {
  if (memory_mb == 0 || bytes >> 20U <= memory_mb) return;
  throw Error::shared(ErrorKind::kDenied,
                      "This needs more than the site's limit of " + with_commas(memory_mb) +
                          " MB of memory. Narrow the filter, or choose fewer columns.");
}

}  // namespace cohortmap::agent
