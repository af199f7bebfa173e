// What a site gives to the models: joint moments, or the cells of its patient graph.
#pragma once

#include "agent/summaries/summariser.h"
#include "cohortmap/v1/models.pb.h"

namespace cohortmap::agent {

v1::MomentsSummary summarise_regression(const v1::RegressionRequest& request, Screen& screen,
                                        const Work& work);
v1::MomentsSummary summarise_pca(const v1::PcaRequest& request, Screen& screen, const Work& work);
v1::GraphSummary summarise_kmeans(const v1::KmeansRequest& request, Screen& screen,
                                  const Work& work);
v1::GraphSummary summarise_som(const v1::SomRequest& request, Screen& screen, const Work& work);

}  // namespace cohortmap::agent
