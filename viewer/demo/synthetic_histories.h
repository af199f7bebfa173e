// Invented HbA1c histories that lead up to each patient's present value.
#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "viewer/demo/synthetic_patients.h"

namespace cohortmap::viewer {

// A CSV file of patient, date and hba1c. Patients are numbered from 1.
std::string histories_csv(std::span<const SyntheticPatient> patients, std::uint64_t seed);

}  // namespace cohortmap::viewer
