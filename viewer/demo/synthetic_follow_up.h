// An invented trial among the demo's patients: a treatment given at random, and five years of
// deaths.
#pragma once

#include "common/statistics/random.h"
#include "viewer/demo/synthetic_patients.h"

namespace cohortmap::viewer {

struct SyntheticFollowUp {
  bool treated;
  double months;
  bool died;
};

// The treatment helps those with weak kidneys or heart failure, and nobody else.
SyntheticFollowUp draw_follow_up(const SyntheticPatient& patient, Random& random);

}  // namespace cohortmap::viewer
