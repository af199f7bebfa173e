// One request of each kind, and a table that answers them all.
#pragma once

#include "agent/rounds/test_sites.h"
#include "cohortmap/v1/bins.pb.h"
#include "cohortmap/v1/codes.pb.h"
#include "cohortmap/v1/compare.pb.h"
#include "cohortmap/v1/describe.pb.h"
#include "cohortmap/v1/models.pb.h"
#include "cohortmap/v1/outcomes.pb.h"
#include "cohortmap/v1/paths.pb.h"
#include "cohortmap/v1/relations.pb.h"
#include "cohortmap/v1/stability.pb.h"
#include "cohortmap/v1/survival.pb.h"
#include "common/statistics/random.h"

namespace cohortmap::agent {

// Synthetic patients with two rows each, and a heading in front.
inline std::vector<std::string> visits(int count = 1200, int seed = 1) {
  Random random(seed);
  std::vector<std::string> rows{"id,x,y,ward,died,time,code"};
  for (int row = 0; row < count; ++row) {
    const double x = 50 + 10 * random.normal();
    rows.push_back("p" + std::to_string(row / 2) + "," + std::to_string(x) + "," +
                   std::to_string(x / 5 + random.normal()) +
                   (random.below(3) == 0 ? ",east," : ",west,") +
                   (random.below(3) == 0 ? "1," : "0,") + std::to_string(1 + random.below(90)) +
                   (random.below(2) == 0 ? ",250.83" : ",V45.81"));
  }
  return rows;
}

inline std::vector<Any> every_analysis() {
  const std::string both = R"("attributes": ["x", "y"])";
  return {
      pack(v1::DescribeRequest()),
      pack(request_of<v1::GraphRequest>("{" + both + R"(, "groups": 3, "colour": "ward"})")),
      pack(request_of<v1::KmeansRequest>("{" + both + "}")),
      pack(request_of<v1::SomRequest>("{" + both + R"(, "side": 2})")),
      pack(request_of<v1::BinsRequest>(R"({"by": ["x", "ward"], "widths": [10], "means": ["y"]})")),
      pack(request_of<v1::CompareRequest>(R"({"by": "ward", "columns": ["x", "died"]})")),
      pack(request_of<v1::SurvivalRequest>(R"({"time": "time", "event": "died", "by": "ward"})")),
      pack(request_of<v1::LogisticRequest>("{" + both +
                                           R"(, "outcome": "died", "within": "ward"})")),
      pack(request_of<v1::CoxRequest>("{" + both + R"(, "time": "time", "event": "died = 1"})")),
      pack(request_of<v1::RegressionRequest>(R"({"attributes": ["x", "ward"], "outcome": "y"})")),
      pack(request_of<v1::PcaRequest>("{" + both + "}")),
      pack(request_of<v1::RelationsRequest>("{}")),
      pack(request_of<v1::CodesRequest>(
          R"({"terminology": {"name": "icd9"}, "column": ["code"], "compare": "x > 50"})")),
      pack(request_of<v1::PathsRequest>(
          R"({"time": "time", "value": "x", "cuts": [50], "step": "30", "periods": 3, "times": true})")),
      pack(request_of<v1::StabilityRequest>(
          R"({"resamples": 2, "rule": {"names": ["1", "2"], "nearest":
          {"features": [{"column": "x", "centre": 50, "scale": 10}], "centres": [-1, 1]}}})"))};
}

}  // namespace cohortmap::agent
