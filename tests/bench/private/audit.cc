// The long audit of `private` at an epsilon of 1, on synthetic cohorts.
// Usage: private_audit [COHORTS [PATIENTS [TRIALS]]]
#include <cstdio>

#include "support/private_trials.h"

int main(int argc, char** argv) try {
  using namespace cohortmap;
  using namespace cohortmap::agent;
  const auto given = [&](int at, std::size_t otherwise) {
    return at < argc ? std::stoul(argv[at]) : otherwise;
  };
  const std::size_t cohorts = given(1, 500);
  const std::size_t patients = given(2, 8000);
  const auto report = [](const char* kind, const Coverage& coverage) {
    std::printf("  %-22s %.1f%% of %d intervals; %d withheld\n", kind, 100 * coverage.share(),
                coverage.given, coverage.wanted - coverage.given);
  };
  std::printf("Coverage of 95%% intervals in %zu cohorts of %zu patients\n", cohorts, patients);
  const auto [linear, logistic, hazards] = coverage_in(cohorts, patients);
  report("linear", linear);
  report("logistic", logistic);
  report("piecewise exponential", hazards);
  report("life table", coverage_of_survival(cohorts, patients));

  const std::size_t trials = given(3, 10'000);
  std::printf("Measured epsilon, from %zu trials with the patient and as many without\n", trials);
  for (const auto& [name, attack] : {std::pair<const char*, Attack>{"membership", membership},
                                     {"halving", halving},
                                     {"40 pairs of filters", pairs_of_filters}}) {
    const privacy::Rho rho = privacy::rho_of(1);
    std::printf("  %-22s %.2f; with a tenth of the noise %.2f\n", name,
                measured_epsilon(attack, rho, trials), measured_epsilon(attack, 100 * rho, trials));
  }
} catch (const std::exception& failure) {
  std::fprintf(stderr, "%s\n", failure.what());
  return 1;
}
