// One attempt at a question on totals, with one roster: the opening, and the rounds.
#pragma once

#include <map>
#include <optional>

#include "common/privacy/accounting.h"
#include "common/rounds/by_summaries.h"

namespace cohortmap {

// The sites that are out of a question, with their reports.
using Absentees = std::map<std::string, Contribution>;

// The attempt cannot be finished, and another with the sites that are left may be.
struct StartAgain : std::exception {};

// Too few sites are left for masks to hide anything.
struct TooFewSites : std::exception {};

// A round is not stored, and the question may spend nothing.
struct WouldCost : std::exception {};

class Session final : public Totals {
 public:
  // Asks nothing until it must. Adds to `absentees` every site that refuses or is lost. Throws
  // TooFewSites if fewer than `fewest` take part.
  Session(const Asking& asking, Sites& sites, std::vector<std::string> candidates,
          Absentees& absentees, std::size_t fewest);
  Session(const Session&) = delete;
  ~Session() override;

  const Agreement& agreement() override;
  std::vector<Total> sum(std::span<const v1::Tally> tallies) override;
  std::optional<Any> merged_summaries(const Any& site_request) override;
  void preview(const Any& result) override;
  void caveat(const std::string& sentence) override;

  [[nodiscard]] double share_left() const override;
  void scale_noise(double factor) override;

  // Under `private`: begins the analysis afresh, with this to spend.
  const Outlook& plan(privacy::Rho rho);

  // After plan(): the first round, which is kept for every question on these patients.
  void count_patients();

  // What the rounds that were not stored have cost.
  [[nodiscard]] privacy::Rho paid() const { return paid_; }

  [[nodiscard]] const std::vector<std::string>& caveats() const { return caveats_; }

  // The largest of any round.
  [[nodiscard]] double noise() const { return noise_; }

 private:
  Agreement& agreed();
  void open();
  void clear_to_pay(privacy::Rho cost);
  void make_roster(const Agreement& agreement);
  [[nodiscard]] v1::Introduction introduce(std::uint32_t position) const;
  std::vector<Total> sum_round(std::span<const v1::Tally> tallies, std::span<const Shape> shapes);
  v1::RoundTotal run(const v1::Round& round, std::span<const Shape> shapes);
  // Whether the reply is one that the attempt can go on with.
  bool usable(const std::string& site, const v1::TaskReply* reply, const std::string& absence,
              const std::function<void()>& check);
  void report(const std::string& stage, std::size_t done) const;

  const Asking& asking_;
  Sites& sites_;
  Columns columns_;
  std::vector<std::string> candidates_;
  Absentees& absentees_;
  std::size_t fewest_;
  std::string id_;
  std::optional<Agreement> agreement_;
  std::vector<std::string> taking_part_;
  v1::Roster roster_;
  std::string roster_digest_;
  std::vector<std::uint32_t> ring_;
  std::string population_;  // A digest of which rows of which data the totals are of.
  std::uint32_t rounds_ = 0;
  bool introduced_ = false;
  double noise_ = 0;
  std::vector<std::string> caveats_;
  Outlook outlook_;
  privacy::Rho used_ = 0;
  privacy::Rho paid_ = 0;
};

}  // namespace cohortmap
