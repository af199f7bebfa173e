// The one cohort at hand as the driver's sites, with no noise and no masks. Nothing here reaches
// the link.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "agent/disclosure/open_question.h"
#include "agent/summaries/summariser.h"
#include "common/rounds/sites.h"

namespace cohortmap::agent {

// A failure is thrown as it is, since it is the site's own staff who read it. Under a floor, a
// summary may be refused as it would be at the gate.
class OwnSite final : public Sites {
 public:
  OwnSite(std::string name, const Cohort& cohort, Protection protection, Work work);

  // Those of the rounds so far.
  [[nodiscard]] const std::vector<v1::PlainPart>& parts() const { return parts_; }

  [[nodiscard]] std::string researcher() const override { return ""; }
  std::vector<Site> asked() override;
  std::vector<v1::Member> members() override;
  std::vector<Contribution> summaries(std::span<const std::string> sites, const Analysis& analysis,
                                      const v1::Question& question, std::size_t done,
                                      std::size_t more) override;
  void exchange(std::span<const std::string> sites,
                const std::function<v1::Task(std::size_t)>& task_for, const Hear& hear) override;
  void close(std::span<const std::string>, const std::string&) override { question_.reset(); }

 private:
  std::string name_;
  const Cohort& cohort_;
  Protection protection_;
  Work work_;
  std::optional<OpenQuestion> question_;
  std::vector<v1::PlainPart> parts_;
};

}  // namespace cohortmap::agent
