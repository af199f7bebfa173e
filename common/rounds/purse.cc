#include "common/rounds/purse.h"

#include <algorithm>
#include <cmath>

#include "common/base/text.h"
#include "common/base/text_table.h"
#include "common/statistics/significance.h"

namespace cohortmap {
namespace {

// To two digits, since it is no more than a guide.
double roughly(double number) {
  const double unit = std::pow(10, std::floor(std::log10(number)) - 1);
  return unit < 1 ? std::ceil(number / unit) / std::round(1 / unit)
                  : std::ceil(number / unit) * unit;
}

double least_patients(const Outlook& outlook, const Agreement& agreement) {
  return roughly(std::max(outlook.least_patients * agreement.unit_noise, 2.0 * agreement.floor));
}

std::uint32_t questions_left(const v1::Budget& budget, double epsilon) {
  return std::min<privacy::Rho>(left_of(budget) / privacy::rho_of(epsilon), UINT32_MAX);
}

}  // namespace

void plan_spending(const Outlook& outlook, privacy::Rho rho, std::uint32_t honest,
                   std::uint32_t least_floor, Agreement& agreement) {
  agreement.rho = rho;
  agreement.unit_noise = std::sqrt(static_cast<double>(agreement.offers.size()) / honest *
                                   privacy::kWholeRho / (2 * static_cast<double>(rho)));
  agreement.count_share = outlook.count_share;
  agreement.noise = agreement.noise_at(outlook.count_share);
  agreement.floor = std::max<double>(least_floor, std::ceil(outlook.sureness * agreement.noise));
}

void require_enough_patients(const Outlook& outlook, const Agreement& agreement) {
  const double least = least_patients(outlook, agreement);
  if (agreement.patients >= least) return;
  const double noise = agreement.noise_at(kHeadcountShare);
  const bool seen = agreement.patients > 3 * noise;
  const double more = std::pow(1.15 * least / std::max(agreement.patients, noise), 2);
  const double epsilon = privacy::epsilon_of(
      std::min<double>(more * static_cast<double>(agreement.rho), 1000.0 * privacy::kWholeRho));
  throw Error(
      ErrorKind::kInput,
      "The cohort is too small for this epsilon, so the result would be mostly noise. The "
      "question needs about " +
          with_commas(std::llround(least)) + " patients, and " +
          (seen ? "there are about " + with_commas(std::llround(roughly(agreement.patients)))
                : "there are too few to count") +
          ". Widen the filter, choose fewer columns or groups, or ask for " +
          (seen ? "an epsilon of " + exact_text(roughly(epsilon)) : "a larger epsilon") +
          " if the sites allow it. Only the count was paid for, at a hundredth of the "
          "question's cost.");
}

std::string limit_on_epsilon(double most) {
  return "The site lets a question spend an epsilon of at most " + exact_text(most) + ".";
}

void note_budget(std::span<const v1::SiteReport> reports, v1::Protection& protection) {
  protection.clear_budget();
  for (const v1::SiteReport& report : reports) {
    if (!report.has_budget()) continue;
    if (protection.has_budget() && left_of(protection.budget()) <= left_of(report.budget()))
      continue;
    *protection.mutable_budget() = report.budget();
    protection.set_questions_left(questions_left(report.budget(), protection.epsilon()));
  }
}

v1::Quote::Option option_of(const Outlook& outlook, const Agreement& agreement, double epsilon,
                            const v1::Budget& budget) {
  v1::Quote::Option option;
  option.set_epsilon(epsilon);
  option.set_count_margin(kNormal95 * agreement.noise);
  option.set_least_patients(std::min(least_patients(outlook, agreement), 4e9));
  option.set_questions_left(questions_left(budget, epsilon));
  return option;
}

}  // namespace cohortmap
