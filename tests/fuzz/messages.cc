// Targets for what the programs send each other. Every analysis is asked once under each
// protection, and an input is a list of changes to one of those conversations.
#include "agent/commands/part_words.h"
#include "agent/disclosure/audit_log.h"
#include "agent/rounds/every_analysis.h"
#include "common/base/text.h"
#include "common/privacy/bounded_sum.h"
#include "common/privacy/roster.h"
#include "common/privacy/words.h"
#include "fuzz/edits.h"
#include "fuzz/targets.h"
#include "viewer/cli/saved_groups.h"

namespace cohortmap::fuzz {
namespace {

using namespace agent;

constexpr int kSites = 3;
constexpr double kEpsilon = 500;

TestSites& consortium() {
  static TestSites sites(
      {join(visits(60, 1), "\n"), join(visits(60, 2), "\n"), join(visits(60, 3), "\n")},
      kTotals +
          "min_cell = 3\ndifferencing = false\nderive = true\nchains = true\n"
          "epsilon_per_question = 1000\n[source]\npatient_id = \"id\"\n");
  return sites;
}

v1::TaskReply ask_site(const v1::Task& task, int site = 0) {
  const TestSite& asked = consortium().all[site];
  std::filesystem::resize_file(asked.folder / "audit.log", 0);
  return asked.answer(task);
}

struct Conversation {
  v1::AskRequest ask;
  std::vector<v1::Task> tasks;  // To the first site: the opening, and then the rounds.
  std::vector<v1::Offer> offers;
  std::vector<std::vector<privacy::Word>> totals;
  std::vector<v1::Release> summaries;
  v1::Question for_summaries;
};

Conversation record(const Any& request, double epsilon) {
  Conversation made;
  const Analysis& analysis = analysis_for(request);
  *made.ask.mutable_request() = analysis.complete(request);
  if (epsilon > 0) made.ask.set_epsilon(epsilon);
  TestSites& sites = consortium();
  sites.kept.clear();
  sites.after = [&](TestSite& site, const v1::Task& task, v1::TaskReply& reply) {
    if (reply.has_offer()) made.offers.push_back(reply.offer());
    if (&site == &sites.all[0]) made.tasks.push_back(task);
    if (!reply.has_part()) return;
    if (&site == &sites.all[0])
      made.totals.emplace_back(reply.part().masked().size() / sizeof(privacy::Word));
    privacy::add_bytes(reply.part().masked(), made.totals.back());
  };
  refused([&] { run_question(analysis, made.ask.request(), made.ask, sites); });
  sites.after = [](auto&&...) {};
  expect(made.offers.size() == kSites && !made.totals.empty());
  made.for_summaries = question_for(analysis, made.ask.request(), made.ask);
  v1::Task task;
  *task.mutable_question() = made.for_summaries;
  for (int site = 0; site < kSites; ++site)
    made.summaries.push_back(ask_site(task, site).release());
  return made;
}

// Recorded when it is first chosen.
const Conversation& choose(Edits& edits) {
  static const std::vector<Any> requests = every_analysis();
  static std::map<std::size_t, Conversation> known;
  const std::size_t which = edits.below(2 * requests.size());
  if (!known.contains(which))
    known[which] = record(requests[which / 2], which % 2 == 0 ? 0 : kEpsilon);
  return known[which];
}

void change_all(Message& message, Edits& edits) {
  for (int i = 0; i < 20 && !edits.used_up(); ++i) edits.change(message);
}

// Opens a question at the first site, and runs one of its rounds.
void run_round(const v1::Task& opening, const Conversation& real, std::size_t number,
               const std::function<void(v1::Task&)>& change) {
  const v1::TaskReply offered = ask_site(opening);
  v1::Task task = real.tasks[1 + number];
  *task.mutable_introduction() = real.tasks[1].introduction();
  task.mutable_introduction()->mutable_roster()->set_nonces(0, offered.offer().nonce());
  change(task);
  ask_site(task);
  consortium().all[0].gate->close(opening.session());
  // Whatever the site has answered, its staff can read.
  const auto put_in_words = [](const v1::AuditRecord&, const v1::PlainPart* part) {
    if (part != nullptr) in_words(*part);
  };
  expect(!refused([&] { read_audit_log(consortium().all[0].folder / "audit.log", put_in_words); }));
}

// A site, given a changed question.
void fuzz_question(const std::string& bytes) {
  Edits edits(bytes);
  const Conversation& real = choose(edits);
  v1::Task task = real.tasks[0];
  if (edits.below(2) == 0) task.clear_session();
  const std::size_t number = edits.below(real.totals.size());
  change_all(*task.mutable_question(), edits);
  task.session().empty() ? void(ask_site(task)) : run_round(task, real, number, [](v1::Task&) {});
}

// A site, given a changed roster or round.
void fuzz_round(const std::string& bytes) {
  Edits edits(bytes);
  const Conversation& real = choose(edits);
  run_round(real.tasks[0], real, edits.below(real.totals.size()), [&](v1::Task& task) {
    if (edits.below(8) == 7) edits.change(*task.mutable_introduction());
    change_all(*task.mutable_round(), edits);
  });
}

// The recorded sites, with their offers, summaries and totals changed on the way.
class ChangedSites final : public Sites {
 public:
  ChangedSites(Conversation real, Edits& edits) : real_(std::move(real)) {
    for (int i = 0; i < 20 && !edits.used_up(); ++i) {
      const std::size_t site = edits.below(kSites);
      const std::size_t what = edits.below(4);
      if (what == 0) edits.change(real_.offers[site]);
      if (what == 1) edits.change(real_.summaries[site]);
      if (what < 2) continue;
      std::vector<privacy::Word>& words = real_.totals[edits.below(real_.totals.size())];
      const privacy::Word size = privacy::Word{edits.below(256)} << (32 + edits.below(88));
      words[edits.below(words.size())] = what == 2 ? size : -size;
    }
  }

  [[nodiscard]] std::string researcher() const override { return "study"; }

  std::vector<Site> asked() override {
    static const std::vector<Site> sites = consortium().asked();
    return sites;
  }

  std::vector<v1::Member> members() override {
    const auto& listed = real_.tasks[1].introduction().roster().members();
    return {listed.begin(), listed.end()};
  }

  std::vector<Contribution> summaries(std::span<const std::string> sites, const Analysis& analysis,
                                      const v1::Question& question, std::size_t,
                                      std::size_t) override {
    std::vector<Contribution> parts;
    for (const std::string& name : sites) {
      const v1::Release& release = real_.summaries[number_of(name)];
      Contribution& part = parts.emplace_back(absent(name, v1::SITE_STATUS_REFUSED, "Unsound."));
      refused([&] { part = checked_summary(name, analysis, question, release); });
    }
    return parts;
  }

  void exchange(std::span<const std::string> sites,
                const std::function<v1::Task(std::size_t)>& task_for, const Hear& hear) override {
    for (std::size_t i = 0; i < sites.size(); ++i) {
      const v1::Task task = task_for(i);
      if (task.has_introduction()) roster_ = task.introduction().roster();
      v1::TaskReply reply;
      if (!task.has_round()) {
        *reply.mutable_offer() = real_.offers[number_of(sites[i])];
      } else if (task.round().number() > 60) {
        reply.mutable_refusal()->set_reason("Too many rounds.");
      } else {
        *reply.mutable_part() = part_for(task.round(), i == 0);
      }
      hear(i, &reply, "");
    }
  }

 private:
  static std::size_t number_of(const std::string& name) { return name.back() - '0'; }

  // One site sends the whole total, cut or padded to the round that is asked now.
  [[nodiscard]] v1::Part part_for(const v1::Round& round, bool whole) const {
    v1::Part part;
    std::vector<privacy::Word> words;
    if (whole) words = real_.totals[std::min<std::size_t>(round.number(), real_.totals.size()) - 1];
    std::size_t figures = 0;
    for (const v1::Tally& tally : round.tallies()) {
      const std::size_t size = sent_shape(tally, shape_of(tally, roster_.patients_recur())).size();
      figures += size;
      if (tally.by_site()) part.add_own()->mutable_values()->Resize(static_cast<int>(size), 10);
    }
    words.resize(figures);
    words.push_back(0);
    part.set_digest(privacy::round_digest(privacy::roster_digest(roster_), round));
    part.set_noise_variance(1);
    words.push_back(privacy::check_word(words, part.digest()));
    part.set_masked(privacy::to_bytes(words));
    return part;
  }

  Conversation real_;
  v1::Roster roster_;
};

void ask_changed_sites(const std::string& bytes, bool summaries) {
  Edits edits(bytes);
  const Conversation& real = choose(edits);
  v1::AskRequest ask = real.ask;
  if (summaries) ask.clear_epsilon();
  if (summaries) ask.set_protection(v1::PROTECTION_KIND_SUMMARIES);
  ChangedSites sites(real, edits);
  to_json(run_question(analysis_for(ask.request()), ask.request(), ask, sites).attach());
}

// The file goes through the viewer, and its rule to a site.
void fuzz_groups(const std::string& bytes) {
  const std::filesystem::path file = std::filesystem::temp_directory_path() / "groups.json";
  std::ofstream(file, std::ios::binary) << bytes;
  if (!bytes.starts_with('{')) {
    Edits edits(bytes);
    auto saved = request_of<v1::SavedGroups>(R"({"version": 1, "rule": {"names": ["a", "b"],
        "nearest": {"features": [{"column": "x", "centre": 50, "scale": 10},
        {"column": "ward", "level": "east", "scale": 1}], "centres": [-1, 0, 1, 1]}}})");
    change_all(saved, edits);
    std::ofstream(file) << to_json(saved);
  }
  v1::Task task;
  viewer::use_saved_groups(file, *task.mutable_question()->mutable_selection());
  *task.mutable_question()->mutable_request() = pack(v1::DescribeRequest());
  ask_site(task);
}

}  // namespace

Targets message_targets() {
  return {{"question", fuzz_question},
          {"round", fuzz_round},
          {"summary", [](const std::string& bytes) { ask_changed_sites(bytes, true); }},
          {"total", [](const std::string& bytes) { ask_changed_sites(bytes, false); }},
          {"groups", fuzz_groups}};
}

}  // namespace cohortmap::fuzz
