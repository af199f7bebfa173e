// The sites of one researcher's question, reached through their links and the cache.
#pragma once

#include <chrono>
#include <functional>

#include "common/rounds/sites.h"
#include "coordinator/service/consortium.h"

namespace cohortmap::coordinator {

class LinkedSites final : public Sites {
 public:
  // Called at least twice a second while sites work. It throws if nobody listens any more.
  using Report = std::function<void(const v1::Progress&)>;

  // `records` are in the order of their names. `patience` is for each task.
  LinkedSites(Consortium& consortium, std::vector<SiteRecord> records, std::string researcher,
              std::chrono::seconds patience, Report report);

  [[nodiscard]] std::string researcher() const override { return researcher_; }
  std::vector<Site> asked() override;
  std::vector<v1::Member> members() override;
  std::vector<Contribution> summaries(std::span<const std::string> sites, const Analysis& analysis,
                                      const v1::Question& question, std::size_t done,
                                      std::size_t more) override;
  std::optional<Any> summary_of(const Contribution& contribution) override;
  void exchange(std::span<const std::string> sites,
                const std::function<v1::Task(std::size_t)>& task_for, const Hear& hear) override;
  void close(std::span<const std::string> sites, const std::string& session) override;
  std::optional<std::string> recall(const std::string& key) override;
  void keep(const std::string& key, std::span<const std::string> sites,
            const std::string& bytes) override;
  std::shared_ptr<void> lock(const std::string& key) override;
  void report(const v1::Progress& progress) override;

 private:
  Consortium& consortium_;
  std::vector<SiteRecord> records_;
  std::string researcher_;
  std::chrono::seconds patience_;
  Report report_;
  v1::Progress last_;
};

// The whole consortium, in the order of names.
std::vector<v1::Member> members_of(Registry& registry);

}  // namespace cohortmap::coordinator
