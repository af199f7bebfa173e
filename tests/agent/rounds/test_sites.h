// A consortium in one thread: real gates, reached by calls that a test can watch and change.
#pragma once

#include <deque>
#include <map>

#include "agent/disclosure/gate.h"
#include "agent/site_folder.h"
#include "common/analyses/registry.h"
#include "common/rounds/driver.h"
#include "common/tls/certificates.h"

namespace cohortmap::agent {

inline const std::string kTotals = "protection = \"totals\"\n";
inline const std::string kExactTotals = kTotals + "noise = false\ndifferencing = false\n";

struct TestSite {
  // `seed` decides all of its noise.
  TestSite(std::string own_name, const std::string& csv, const std::string& policy, int seed)
      : name(std::move(own_name)) {
    folder.write("secret", sha256(name));
    set_policy(policy);
    source = open_cohort(
        {.data = folder.write("site.csv", csv), .configuration = folder / "agent.toml"});
    masking = {key,
               [label = name + std::to_string(seed), draws = std::make_shared<int>()](
                   const std::string&) { return sha256(label + " " + std::to_string(++*draws)); }};
    restart();
  }

  void set_policy(const std::string& policy) const {
    folder.write("agent.toml", "[policy]\n" + policy);
  }

  void restart() { gate = std::make_unique<Gate>(State{folder / ""}, *source, masking); }

  [[nodiscard]] v1::TaskReply answer(const v1::Task& task) const {
    return gate->answer(task, {}, [](const Outgoing&) {}).message().reply();
  }

  std::string name;
  ScratchFolder folder;
  std::string key = tls::make_key();
  std::unique_ptr<CohortSource> source;
  Masking masking;
  std::unique_ptr<Gate> gate;
  bool online = true;
};

class TestSites final : public Sites {
 public:
  // Named "site 100", "site 101" and so on.
  TestSites(const std::vector<std::string>& tables, const std::string& policy, int seed = 0) {
    for (const std::string& csv : tables)
      all.emplace_back("site " + std::to_string(100 + all.size()), csv, policy, seed);
  }

  template <typename Result>
  Result ask(const Message& request, v1::AskRequest rest = {}) {
    const Analysis& analysis = analysis_for(pack(request));
    return unpack<Result>(
        run_question(analysis, analysis.complete(pack(request)), rest, *this).attach());
  }

  [[nodiscard]] std::string researcher() const override { return "study"; }

  std::vector<Site> asked() override {
    std::vector<Site> sites;
    for (const TestSite& site : all) {
      sites.push_back({site.name,
                       std::make_shared<v1::SiteState>(site.gate->announce().message().state()),
                       site.online ? "" : "It is offline."});
    }
    return sites;
  }

  std::vector<v1::Member> members() override {
    std::vector<v1::Member> listed;
    for (const TestSite& site : all) {
      listed.emplace_back().set_name(site.name);
      listed.back().set_key_digest(tls::key_digest_of_request(tls::make_signing_request(site.key)));
    }
    return listed;
  }

  std::vector<Contribution> summaries(std::span<const std::string> sites, const Analysis&,
                                      const v1::Question& question, std::size_t,
                                      std::size_t) override {
    std::vector<Contribution> parts;
    v1::Task task;
    *task.mutable_question() = question;
    for (const std::string& name : sites) {
      const v1::TaskReply reply = named(name).answer(task);
      if (!named(name).online || reply.has_refusal()) {
        parts.push_back(
            absent(name, named(name).online ? v1::SITE_STATUS_REFUSED : v1::SITE_STATUS_OFFLINE,
                   reply.refusal().reason(), reply.refusal().bad_input()));
        continue;
      }
      const std::string bytes = reply.release().summary().SerializeAsString();
      parts.push_back({reply.release().report(), sha256(bytes), bytes});
      parts.back().report.set_name(name);
      parts.back().report.set_status(v1::SITE_STATUS_ANSWERED);
    }
    return parts;
  }

  void exchange(std::span<const std::string> sites,
                const std::function<v1::Task(std::size_t)>& task_for, const Hear& hear) override {
    for (std::size_t i = 0; i < sites.size(); ++i) {
      TestSite& site = named(sites[i]);
      v1::Task task = task_for(i);
      rounds = std::max(rounds, task.round().number());
      before(site, task);
      v1::TaskReply reply = site.answer(task);
      after(site, task, reply);
      hear(i, site.online ? &reply : nullptr, "It went offline.");
    }
  }

  void close(std::span<const std::string> sites, const std::string& session) override {
    for (const std::string& name : sites) named(name).gate->close(session);
  }

  std::optional<std::string> recall(const std::string& key) override {
    return kept.contains(key) ? std::optional(kept[key]) : std::nullopt;
  }

  void keep(const std::string& key, std::span<const std::string>,
            const std::string& bytes) override {
    kept[key] = bytes;
  }

  std::deque<TestSite> all;
  std::map<std::string, std::string> kept;
  std::uint32_t rounds = 0;  // The most that any attempt has taken.
  std::function<void(TestSite&, v1::Task&)> before = [](TestSite&, v1::Task&) {};
  std::function<void(TestSite&, const v1::Task&, v1::TaskReply&)> after = [](auto&&...) {};

 private:
  TestSite& named(const std::string& name) {
    return *std::ranges::find(all, name, &TestSite::name);
  }
};

// Synthetic sites of `size` patients. Patient i of them all has x = i, y = 3 + 2x, plus 1 if i is
// odd, and the ward "east" if i is a multiple of three and otherwise "west".
inline std::vector<std::string> counting_tables(int sites, int size) {
  std::vector<std::string> tables(sites, "x,y,ward\n");
  for (int i = 0; i < sites * size; ++i) {
    tables[i / size] += std::to_string(i) + "," + std::to_string(3 + 2 * i + i % 2) +
                        (i % 3 == 0 ? ",east\n" : ",west\n");
  }
  return tables;
}

template <typename Request>
Request request_of(const std::string& json) {
  Request request;
  from_json(json, request);
  return request;
}

}  // namespace cohortmap::agent
