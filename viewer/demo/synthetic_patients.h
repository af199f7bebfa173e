// Invented patients with diabetes, for the demo. No real record or statistic is behind them.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <vector>

namespace cohortmap::viewer {

// Each patient is drawn from one clinical picture.
enum class Picture : std::uint8_t {
  kWellControlled,
  kYoungOnset,
  kMetabolic,
  kRenal,
  kHeartFailure,
  kFrail
};
inline constexpr std::size_t kPictures = 6;

struct SyntheticPatient {
  Picture picture;
  double age;
  bool female;
  double bmi;
  double hba1c;
  double systolic;
  double egfr;
  double stay;
  double medications;
  bool smoker;
  bool readmitted;
};

struct SyntheticHospital {
  std::string_view name;
  std::size_t patients;
  std::array<double, kPictures> case_mix;
};

inline constexpr std::array<SyntheticHospital, 5> kSyntheticHospitals{{
    {"synthetic-university", 2600, {2, 2, 2, 3, 2, 1}},
    {"synthetic-city", 2100, {3, 2, 5, 1, 1, 1}},
    {"synthetic-heart-centre", 1200, {1, 0, 2, 1, 6, 1}},
    {"synthetic-coastal", 1400, {3, 0.5, 1, 1, 1, 5}},
    {"synthetic-rural", 700, {6, 1, 2, 0.3, 1, 2}},
}};

std::vector<SyntheticPatient> generate_patients(const SyntheticHospital& hospital,
                                                std::uint64_t seed);

}  // namespace cohortmap::viewer
