// The one way in which a question is run, at the coordinator and in site mode.
#pragma once

#include <vector>

#include "common/rounds/sites.h"

namespace cohortmap {

struct Answer {
  Outcome outcome;
  v1::Provenance provenance;

  // The result with its `sites`, `provenance` and `protection`.
  [[nodiscard]] Any attach() &&;
};

// What a site is asked for a complete request. Throws kInput for a floor past the limit.
v1::Question question_for(const Analysis& analysis, const Any& request, const v1::AskRequest& ask);

// Names the analysis and repeats the complete request, less the contents of its resources.
v1::Provenance provenance_of(const std::string& analysis, const Any& request,
                             const v1::AskRequest& ask);

// Takes the truest way that all the sites accept, unless `ask` names one. The request is complete.
// Throws if no site contributes, or with `require_all`, if any does not.
Answer run_question(const Analysis& analysis, const Any& request, const v1::AskRequest& ask,
                    Sites& sites);

// For a complete request that does not ask the sites.
Answer answer_without_sites(const Analysis& analysis, const Any& request);

}  // namespace cohortmap
