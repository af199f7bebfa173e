#include "viewer/demo/synthetic_patients.h"

#include <algorithm>
#include <numeric>

#include "common/statistics/random.h"

namespace cohortmap::viewer {
namespace {

// The means of a picture.
struct Typical {
  double age, bmi, hba1c, systolic, egfr, stay, medications, readmission;
};

constexpr std::array<Typical, kPictures> kTypical{{
    {61, 27, 6.5, 128, 86, 2.5, 5, 0.06},
    {31, 24, 9.8, 118, 106, 3, 3, 0.18},
    {53, 38, 9.0, 146, 88, 3.5, 9, 0.14},
    {68, 30, 7.8, 158, 29, 7, 13, 0.33},
    {72, 32, 7.4, 114, 55, 9, 14, 0.40},
    {85, 22, 6.8, 138, 54, 11, 10, 0.27},
}};

std::size_t draw_picture(const SyntheticHospital& hospital, Random& random) {
  std::array<double, kPictures> running{};
  std::partial_sum(hospital.case_mix.begin(), hospital.case_mix.end(), running.begin());
  return std::upper_bound(running.begin(), running.end() - 1, random.uniform() * running.back()) -
         running.begin();
}

SyntheticPatient draw_patient(std::size_t picture, Random& random) {
  const Typical& typical = kTypical.at(picture);
  const double older = random.normal();
  const double sicker = random.normal();
  const auto around = [&](double mean, double spread) {
    return mean * std::exp(spread * random.normal());
  };
  SyntheticPatient patient{static_cast<Picture>(picture)};
  patient.age = std::clamp(typical.age + 7 * older, 18.0, 99.0);
  patient.female = random.uniform() < 0.42 + (patient.age - 60) / 300;
  patient.bmi = around(typical.bmi, 0.11);
  patient.hba1c = 4.6 + around(typical.hba1c - 4.6, 0.24) + 0.15 * sicker;
  patient.systolic = around(typical.systolic + 3 * older, 0.07);
  patient.egfr =
      std::clamp(typical.egfr - 5 * older - 3 * sicker + 8 * random.normal(), 6.0, 135.0);
  patient.stay = std::max(1.0, around(typical.stay, 0.25) * std::exp(0.2 * sicker));
  patient.medications = std::max(1.0, around(typical.medications, 0.18) + older + sicker);
  patient.smoker = random.uniform() < 0.38 - patient.age / 350;
  patient.readmitted = random.uniform() < typical.readmission * std::exp(0.35 * sicker);
  return patient;
}

}  // namespace

std::vector<SyntheticPatient> generate_patients(const SyntheticHospital& hospital,
                                                std::uint64_t seed) {
  Random random(seed);
  std::vector<SyntheticPatient> patients(hospital.patients);
  for (SyntheticPatient& patient : patients)
    patient = draw_patient(draw_picture(hospital, random), random);
  return patients;
}

}  // namespace cohortmap::viewer
