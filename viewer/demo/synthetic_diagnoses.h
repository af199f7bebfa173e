// Invented ICD-10 diagnoses that suit each clinical picture.
#pragma once

#include <array>
#include <string>

#include "common/statistics/random.h"
#include "viewer/demo/synthetic_patients.h"

namespace cohortmap::viewer {

// The main diagnosis and two others, all different. The last may be empty.
std::array<std::string, 3> draw_diagnoses(Picture picture, Random& random);

}  // namespace cohortmap::viewer
