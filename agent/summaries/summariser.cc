#include "agent/summaries/summariser.h"

#include <array>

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

}  // namespace cohortmap::agent
