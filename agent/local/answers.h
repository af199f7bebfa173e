// Site mode: results from this site's rows alone, with no gate. Nothing here reaches the link.
#pragma once

#include "agent/summaries/summariser.h"
#include "cohortmap/v1/query.pb.h"

namespace cohortmap::agent {

// The driver answers from this one site, unless the result holds single patients.
Any answer_locally(const v1::AskRequest& ask, const std::string& site, const Cohort& cohort,
                   const Work& work);

}  // namespace cohortmap::agent
