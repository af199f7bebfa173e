// Site mode: k-means and the self-organising map of the patients' own rows.
#pragma once

#include "agent/summaries/summariser.h"
#include "cohortmap/v1/models.pb.h"

namespace cohortmap::agent {

// The request is a complete one for either.
v1::ClustersResult cluster_patients(const Any& request, const std::string& site, std::uint32_t seed,
                                    Screen& screen, const Work& work);

}  // namespace cohortmap::agent
