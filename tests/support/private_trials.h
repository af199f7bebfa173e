// Trials of `private` on synthetic cohorts, which the tests make a few of and the benchmark many.
#pragma once

#include <algorithm>
#include <array>
#include <boost/math/distributions/binomial.hpp>
#include <cmath>

#include "agent/disclosure/open_question.h"
#include "cohortmap/v1/describe.pb.h"
#include "cohortmap/v1/models.pb.h"
#include "cohortmap/v1/outcomes.pb.h"
#include "cohortmap/v1/survival.pb.h"
#include "common/analyses/registry.h"
#include "common/privacy/roster.h"
#include "common/rounds/driver.h"
#include "common/statistics/random.h"
#include "support/scratch_folder.h"

namespace cohortmap::agent {

inline std::shared_ptr<const Cohort> cohort_of(const std::string& csv) {
  const ScratchFolder folder;
  return open_cohort({.data = folder.write("site.csv", csv)})->current();
}

// One site that adds the whole noise, with no disk and no budget, so that trials are quick.
class LoneSite final : public Sites {
 public:
  LoneSite(std::shared_ptr<const Cohort> cohort, const std::string& seed)
      : cohort_(std::move(cohort)), chance_(sha256(seed)) {}

  template <typename Result>
  Result ask(const Message& request, double epsilon = 1) {
    const Analysis& analysis = analysis_for(pack(request));
    v1::AskRequest ask;
    ask.set_epsilon(epsilon);
    return unpack<Result>(
        run_question(analysis, analysis.complete(pack(request)), ask, *this).attach());
  }

  // What a coordinator that writes its own rounds learns from one tally of the filter's patients.
  std::vector<double> sum(const std::string& where, const v1::Tally& tally) {
    v1::Question question;
    *question.mutable_request() = pack(v1::DescribeRequest());
    question.mutable_selection()->set_where(where);
    question.set_epsilon(privacy::kMostEpsilon);
    v1::Round round;
    *round.add_tallies() = tally;
    v1::PlainPart plain;
    std::vector<double> figures;
    for (const privacy::Word word : opened(question).answer(round, {}, {}, chance_, plain))
      figures.push_back(privacy::to_figure(word));
    return figures;
  }

  [[nodiscard]] std::string researcher() const override { return "study"; }

  std::vector<Site> asked() override {
    const auto state = std::make_shared<v1::SiteState>();
    state->set_protection(v1::PROTECTION_KIND_PRIVATE);
    state->mutable_budget()->set_epsilon_per_question(privacy::kMostEpsilon);
    for (const std::string& analysis : analysis_names()) state->add_analyses(analysis);
    return {{"site", state}};
  }

  std::vector<v1::Member> members() override {
    v1::Member member;
    member.set_name("site");
    return {member};
  }

  void exchange(std::span<const std::string>, const std::function<v1::Task(std::size_t)>& task_for,
                const Hear& hear) override {
    const v1::Task task = task_for(0);
    v1::TaskReply reply;
    if (!question_) {
      *reply.mutable_offer() = question_.emplace(opened(task.question())).offer();
      return hear(0, &reply, "");
    }
    if (task.has_introduction())
      question_->sit({privacy::roster_digest(task.introduction().roster())}, task.introduction());
    *reply.mutable_part() = question_->answer(task.round(), chance_).part;
    hear(0, &reply, "");
  }

  std::vector<Contribution> summaries(std::span<const std::string>, const Analysis&,
                                      const v1::Question&, std::size_t, std::size_t) override {
    return {};
  }
  void close(std::span<const std::string>, const std::string&) override { question_.reset(); }

 private:
  [[nodiscard]] PrivateQuestion opened(const v1::Question& question) const {
    return {cohort_, question, {.floor = 10}, [](privacy::Rho, bool) {}};
  }

  std::shared_ptr<const Cohort> cohort_;
  privacy::KeyStream chance_;
  std::optional<OpenQuestion> question_;
};

// An attack spends so much at a site, and gives a number that is higher if the patient is there.
using Attack = double (*)(LoneSite&, privacy::Rho);

inline v1::Tally paid_tally(privacy::Rho for_count, privacy::Rho for_weight = 0) {
  v1::Tally tally = tally_of({}, {}, v1::TERMS_SUMS, std::array{number_feature("weight", 0, 100)});
  for (const privacy::Rho rho : {for_count, for_weight}) {
    v1::Bound::Block& block = *tally.mutable_bound()->add_blocks();
    block.set_figures(1);
    block.set_length(1);
    block.set_rho(rho);
  }
  return tally;
}

// The patient is the only one aged 101, and weighs 96.5.
inline double membership(LoneSite& site, privacy::Rho rho) {
  return site.sum("age = 101", paid_tally(rho))[0];
}

// Each series is judged by the best test of its answers, for one who knows all the other patients:
// the sum of those that the patient would have raised.
inline double halving(LoneSite& site, privacy::Rho rho) {
  double low = 0;
  double high = 128;
  double evidence = 0;
  for (int question = 0; question < 12; ++question) {
    const double middle = (low + high) / 2;
    const double count =
        site.sum("age = 101 and weight >= " + std::to_string(middle), paid_tally(rho / 12))[0];
    (count > 0.5 ? low : high) = middle;
    evidence += middle <= 96.5 ? count - 0.5 : 0;
  }
  return evidence;
}

inline double pairs_of_filters(LoneSite& site, privacy::Rho rho) {
  double evidence = 0;
  for (int pair = 0; pair < 40; ++pair) {
    const std::string wording = " and weight > -" + std::to_string(pair);
    evidence += site.sum("age >= 99" + wording, paid_tally(0, rho / 80))[1];
    (void)site.sum("age >= 99 and age != 101" + wording, paid_tally(0, rho / 80));
  }
  return evidence;
}

// A lower bound on epsilon that holds 99 times in 100: the best of a few thresholds, with
// Clopper and Pearson's limits on how often the attack passes it with the patient and without.
inline double measured_epsilon(Attack attack, privacy::Rho rho, std::size_t trials) {
  const std::string others = "age,weight\n99,61\n100,72.5\n85,80\n99,55\n";
  LoneSite with(cohort_of(others + "101,96.5\n"), "with");
  LoneSite without(cohort_of(others), "without");
  std::vector<double> present(trials);
  std::vector<double> absent(trials);
  for (double& score : present) score = attack(with, rho);
  for (double& score : absent) score = attack(without, rho);
  // Thresholds come from trials of their own, so that the limits hold.
  std::vector<double> pilot(40);
  for (double& score : pilot) score = attack(with, rho);
  std::ranges::sort(pilot);
  using boost::math::binomial;
  constexpr double kDoubt = 0.01 / 8;
  double best = 0;
  for (const double threshold : {pilot[10], pilot[20], pilot[30], pilot[37]}) {
    const auto passing = [&](const std::vector<double>& scores) {
      return static_cast<double>(
          std::ranges::count_if(scores, [&](double x) { return x >= threshold; }));
    };
    const auto all = static_cast<double>(trials);
    const double found = binomial::find_lower_bound_on_p(all, passing(present), kDoubt);
    const double mistaken = binomial::find_upper_bound_on_p(all, passing(absent), kDoubt);
    if (found > privacy::kDelta)
      best = std::max(best, std::log((found - privacy::kDelta) / mistaken));
  }
  return best;
}

// The true coefficients of age, pressure, sex=M and ward=west, in all three models.
inline constexpr std::array kEffects{0.04, -0.01, 0.3, 0.6};

// Age and pressure go together, a tenth are in the west ward, and the hazard falls with time.
inline std::string simulated_cohort(std::size_t patients, std::uint64_t seed) {
  Random random(seed);
  std::string csv = "age,pressure,sex,ward,score,died,time,event\n";
  for (std::size_t i = 0; i < patients; ++i) {
    const double age = 70 + 12 * random.normal();
    const double pressure = 150 + 0.6 * (age - 70) + 25 * random.normal();
    const bool male = random.uniform() < 0.5;
    const bool west = random.uniform() < 0.1;
    const double predictor = kEffects[0] * (age - 70) + kEffects[1] * (pressure - 150) +
                             (male ? kEffects[2] : 0) + (west ? kEffects[3] : 0);
    const bool died = random.uniform() < 1 / (1 + std::exp(1.2 - predictor));
    const double until =
        700 * std::pow(-std::log(1 - random.uniform()) / std::exp(predictor), 1.25);
    const double followed = 100 + 300 * random.uniform();
    csv += std::to_string(age) + "," + std::to_string(pressure) + (male ? ",M" : ",F") +
           (west ? ",west," : ",east,") + std::to_string(predictor + random.normal()) +
           (died ? ",1," : ",0,") + std::to_string(std::min(until, followed)) +
           (until <= followed ? ",1\n" : ",0\n");
  }
  return csv;
}

struct Coverage {
  int covered = 0;
  int given = 0;  // Intervals. One that is withheld is in neither.
  int wanted = 0;

  [[nodiscard]] double share() const { return 1.0 * covered / given; }

  template <typename Coefficients>
  void add(const Coefficients& coefficients) {
    const std::array names{"age", "pressure", "sex=M", "ward=west"};
    for (const auto& one : coefficients) {
      const double truth = kEffects.at(std::ranges::find(names, one.name()) - names.begin());
      covered += one.low() <= truth && truth <= one.high() ? 1 : 0;
      ++given;
    }
  }
};

// Of the linear, the logistic and the piecewise exponential model, at an epsilon of 1.
inline std::array<Coverage, 3> coverage_in(std::uint64_t cohorts, std::size_t patients) {
  const auto request = [](auto made, const std::string& json) {
    from_json(R"({"attributes": ["age", "pressure", "sex", "ward"], )" + json + "}", made);
    return made;
  };
  std::array<Coverage, 3> kinds;
  for (std::uint64_t seed = 0; seed < cohorts; ++seed) {
    LoneSite site(cohort_of(simulated_cohort(patients, seed)), std::to_string(seed));
    const auto attempt = [&](Coverage& kind, const auto& fit) {
      kind.wanted += kEffects.size();
      try {
        kind.add(fit().coefficients());
      } catch (const Error& error) {
        if (error.kind() != ErrorKind::kInput) throw;
      }
    };
    attempt(kinds[0], [&] {
      return site.ask<v1::RegressionResult>(
          request(v1::RegressionRequest(), R"("outcome": "score")"));
    });
    attempt(kinds[1], [&] {
      return site.ask<v1::OutcomeModelResult>(
          request(v1::LogisticRequest(), R"("outcome": "died")"));
    });
    attempt(kinds[2], [&] {
      return site.ask<v1::OutcomeModelResult>(
          request(v1::CoxRequest(), R"("time": "time", "event": "event")"));
    });
  }
  return kinds;
}

// Of a life table's interval at day 200, where survival is exp(-200 / 500).
inline Coverage coverage_of_survival(std::uint64_t cohorts, std::size_t patients) {
  v1::SurvivalRequest request;
  from_json(R"({"time": "time", "event": "event", "step": "25", "until": 200})", request);
  Coverage coverage;
  for (std::uint64_t seed = 0; seed < cohorts; ++seed, ++coverage.wanted, ++coverage.given) {
    Random random(seed);
    std::string csv = "time,event\n";
    for (std::size_t i = 0; i < patients; ++i) {
      const double until = -500 * std::log(1 - random.uniform());
      const double followed = 100 + 300 * random.uniform();
      csv += std::to_string(std::min(until, followed)) + (until <= followed ? ",1\n" : ",0\n");
    }
    const auto result =
        LoneSite(cohort_of(csv), std::to_string(seed)).ask<v1::SurvivalResult>(request);
    const v1::SurvivalPoint& point = result.curves(0).points(8);
    coverage.covered += point.low() <= std::exp(-0.4) && std::exp(-0.4) <= point.high() ? 1 : 0;
  }
  return coverage;
}

}  // namespace cohortmap::agent
