// Site mode: results from this site's rows alone, with no gate. Nothing here reaches the link.
#pragma once

#include "agent/summaries/summariser.h"
#include "cohortmap/v1/query.pb.h"

namespace cohortmap::agent {

// A federated analysis is answered by summarising, merging and finishing here, unless site mode
// has an answer of its own to the request.
Any answer_locally(const v1::AskRequest& ask, const std::string& site, const Cohort& cohort,
                   const Work& work);

}  // namespace cohortmap::agent
