// A site's moments and scores for every pair of variables.
#pragma once

#include "agent/summaries/summariser.h"
#include "cohortmap/v1/relations.pb.h"

namespace cohortmap::agent {

v1::RelationsSummary summarise_relations(const v1::RelationsRequest& request, Screen& screen,
                                         const Work& work);

}  // namespace cohortmap::agent
