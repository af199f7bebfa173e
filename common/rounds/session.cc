#include "common/rounds/session.h"

#include <algorithm>
#include <cmath>

#include "common/base/digest.h"
#include "common/base/log.h"
#include "common/base/text.h"
#include "common/base/version.h"
#include "common/privacy/bounded_sum.h"
#include "common/privacy/roster.h"
#include "common/privacy/words.h"
#include "common/rounds/agreement.h"
#include "common/rounds/bounds.h"
#include "common/rounds/purse.h"

namespace cohortmap {
namespace {

void check_part(const v1::Part& part, const std::string& digest, const v1::Round& round,
                std::span<const Shape> shapes) {
  expect_sound(part.digest() == digest, "it is a part of another round");
  expect_sound(part.noise_variance() >= 0 && part.noise_variance() <= 1e6,
               "its noise is impossible");
  check_release_rules(part, 1);
  int own = 0;
  for (int i = 0; i < round.tallies_size(); ++i) {
    if (!round.tallies(i).by_site()) continue;
    expect_sound(
        own < part.own_size() && std::cmp_equal(part.own(own).values_size(), shapes[i].size()),
        "its own figures do not match the round");
    ++own;
  }
  expect_sound(own == part.own_size(), "its own figures do not match the round");
}

// Masks hide each site's own figures, so only their total can be checked.
void check_counts(std::span<const double> figures, std::span<const Shape> shapes) {
  constexpr double kLargestCount = 1e10;
  for (const Shape& shape : shapes) {
    for (std::size_t at = 0; at < shape.size(); ++at) {
      if (at % shape.stride() >= shape.counts || std::abs(figures[at]) <= kLargestCount) continue;
      throw Error(ErrorKind::kUnavailable,
                  "The sites' parts add up to an impossible count, so there is no result. Find the "
                  "site at fault by leaving sites out with --sites.");
    }
    figures = figures.subspan(shape.size());
  }
}

std::vector<Total> by_tally(const v1::RoundTotal& whole, std::span<const v1::Tally> tallies,
                            std::span<const Shape> shapes) {
  std::vector<Total> totals;
  auto next = whole.figures().values().begin();
  const double noise = std::sqrt(whole.noise_variance());
  int own = 0;
  for (std::size_t i = 0; i < shapes.size(); ++i) {
    const auto first = std::exchange(next, next + static_cast<std::ptrdiff_t>(shapes[i].size()));
    Total& total = totals.emplace_back(Total{{shapes[i], {first, next}, noise}});
    if (!tallies[i].by_site()) continue;
    for (const v1::RoundTotal::Own& site : whole.own()) {
      const auto& values = site.tallies(own).values();
      total.by_site.emplace_back(
          site.site(),
          Tallied{shapes[i], {values.begin(), values.end()}, noise > 0 ? privacy::kNoise : 0});
    }
    ++own;
  }
  return totals;
}

// Under `private`, figures come in units of their block's length.
void rescale(const v1::Bound& bound, const Agreement& agreement, Total& total) {
  std::vector<double> lengths;
  for (const v1::Bound::Block& block : bound.blocks()) {
    if (bound.lengths() && block.rho() == 0) continue;
    const std::size_t figures = bound.lengths() ? 1 : block.figures();
    const double share = static_cast<double>(block.rho()) / static_cast<double>(agreement.rho);
    lengths.insert(lengths.end(), figures, block.length());
    total.noises.insert(total.noises.end(), figures,
                        share > 0 ? block.length() * agreement.noise_at(share) : 0);
  }
  total.noise = total.noises[0];
  for (std::size_t i = 0; i < total.figures.size(); ++i)
    total.figures[i] *= lengths[i % lengths.size()];
}

}  // namespace

Session::Session(const Asking& asking, Sites& sites, std::vector<std::string> candidates,
                 Absentees& absentees, std::size_t fewest)
    : asking_(asking),
      sites_(sites),
      columns_(asking.analysis.columns(asking.question.request())),
      candidates_(std::move(candidates)),
      absentees_(absentees),
      fewest_(fewest) {}

Session::~Session() {
  if (!id_.empty()) sites_.close(candidates_, id_);
}

const Agreement& Session::agreement() { return agreed(); }

const Outlook& Session::plan(privacy::Rho rho) {
  outlook_ = asking_.analysis.outlook(asking_.request, agreed());
  plan_spending(outlook_, rho, roster_.honest(), roster_.floor(), agreed());
  used_ = 0;
  caveats_.clear();
  return outlook_;
}

void Session::count_patients() {
  agreed().patients = sum_one(bounded(agreed(), {}, {{1, 1, kHeadcountShare}})).count().patients;
  require_enough_patients(outlook_, agreed());
}

// A little is kept back, for the rounding of many small shares.
double Session::share_left() const {
  if (!agreement_ || !agreement_->is_private()) return 0;
  return std::max(0.0, 0.999 - static_cast<double>(used_) / static_cast<double>(agreement_->rho));
}

void Session::scale_noise(double factor) {
  Agreement& agreement = agreed();
  agreement.noise *= factor;
  agreement.floor =
      std::max<double>(roster_.floor(), std::ceil(outlook_.sureness * agreement.noise));
}

// Before the first round that costs, sites that could not pay for the rest are left out.
void Session::clear_to_pay(privacy::Rho cost) {
  if (!asking_.quoted.empty()) throw WouldCost();
  const std::size_t before = absentees_.size();
  for (const auto& from : agreed().offers) {
    const v1::SiteReport& own = from.summary.report();
    if (paid_ > 0 || !own.has_budget() || left_of(own.budget()) >= agreed().rho - used_) continue;
    absentees_[from.site] = absent(from.site, v1::SITE_STATUS_REFUSED,
                                   "The site has too little of its privacy budget left for this "
                                   "epsilon. Only the site can raise it.");
  }
  if (absentees_.size() > before) throw StartAgain();
  paid_ += cost;
}

Agreement& Session::agreed() {
  if (!agreement_) open();
  return agreement_.value();  // NOLINT(bugprone-unchecked-optional-access): open() sets it.
}

bool Session::usable(const std::string& site, const v1::TaskReply* reply,
                     const std::string& absence, const std::function<void()>& check) {
  if (reply == nullptr) {
    absentees_[site] = absent(site, v1::SITE_STATUS_OFFLINE, absence);
    return false;
  }
  if (reply->has_refusal()) {
    const v1::Refusal& refusal = reply->refusal();
    if (!refusal.again())
      absentees_[site] =
          absent(site, v1::SITE_STATUS_REFUSED, refusal.reason(), refusal.bad_input());
    return false;
  }
  try {
    check();
    return true;
  } catch (const Error& error) {
    log::warning(error.what(), {{"site", site}});
    absentees_[site] = absent(site, v1::SITE_STATUS_REFUSED, error.what());
    return false;
  }
}

void Session::report(const std::string& stage, std::size_t done) const {
  v1::Progress progress;
  progress.set_stage(stage);
  progress.set_round(rounds_);
  progress.set_sites_done(done);
  progress.set_sites_total(agreement_ ? taking_part_.size() : candidates_.size());
  sites_.report(progress);
}

void Session::open() {
  std::erase_if(candidates_, [&](const std::string& name) { return absentees_.contains(name); });
  if (candidates_.size() < fewest_) throw TooFewSites();
  id_ = to_hex(random_bytes(12));
  v1::Task task;
  task.set_session(id_);
  *task.mutable_question() = asking_.question;
  std::vector<FromSite<v1::Offer>> offers(candidates_.size());
  bool again = false;
  report("choosing the patients", 0);
  const std::vector<Site> known =
      task.question().epsilon() > 0 ? sites_.asked() : std::vector<Site>();
  const auto task_for = [&](std::size_t i) {
    const auto site = std::ranges::lower_bound(known, candidates_[i], {}, &Site::name);
    if (site != known.end()) task.set_rho_spent(site->state->budget().rho_spent());
    return task;
  };
  sites_.exchange(
      candidates_, task_for,
      [&](std::size_t i, const v1::TaskReply* reply, const std::string& absence) {
        const auto check = [&] {
          check_offer(reply->offer(), columns_, task.question().min_cell());
          expect_sound(reply->offer().report().counts_withheld() == (task.question().epsilon() > 0),
                       "it is under another protection than was asked for");
        };
        if (usable(candidates_[i], reply, absence, check)) {
          offers[i] = {candidates_[i], reply->offer()};
        } else {
          again |= !absentees_.contains(candidates_[i]);
        }
      });
  if (again) throw StartAgain();
  std::erase_if(offers, [](const auto& from) { return from.site.empty(); });
  Exclusions excluded;
  Agreement agreed = agree_on(std::move(offers), columns_, excluded);
  for (const auto& [site, reason] : excluded)
    absentees_[site] = absent(site, v1::SITE_STATUS_REFUSED, reason, true);
  if (agreed.offers.size() < fewest_) throw TooFewSites();
  if (asking_.require_all && !absentees_.empty()) throw StartAgain();
  make_roster(agreed);
  agreement_ = std::move(agreed);
}

void Session::make_roster(const Agreement& agreement) {
  const std::vector<v1::Member> members = sites_.members();
  roster_.mutable_members()->Add(members.begin(), members.end());
  std::string stamps;
  for (const auto& [site, offer, unused] : agreement.offers) {
    const auto member = std::ranges::lower_bound(members, site, {}, &v1::Member::name);
    if (member == members.end() || member->name() != site) {
      absentees_[site] = absent(site, v1::SITE_STATUS_REFUSED, "The site has left the consortium.");
      throw StartAgain();
    }
    taking_part_.push_back(site);
    roster_.add_taking_part(member - members.begin());
    roster_.add_nonces(offer.nonce());
    roster_.set_patients_recur(roster_.patients_recur() || offer.patients_recur());
    stamps += sha256_of_parts({site, offer.stamp()});
  }
  roster_.set_floor(agreement.floor);
  roster_.set_noise(agreement.noise > 0);
  if (asking_.question.epsilon() > 0) {
    const bool pinned = std::ranges::any_of(agreement.offers,
                                            [](const auto& from) { return from.summary.pinned(); });
    roster_.set_epsilon(asking_.question.epsilon());
    roster_.set_honest(
        privacy::honest_among(taking_part_.size(), pinned ? members.size() : taking_part_.size()));
  }
  roster_digest_ = privacy::roster_digest(roster_);
  ring_ = privacy::ring_of(roster_);
  // Tallies name their columns, so unless the analysis makes its own rows, it is no matter.
  v1::Question rows = asking_.question;
  if (!columns_.prepared) rows.clear_request();
  // A round's bounds say what it costs.
  if (rows.epsilon() > 0) rows.set_epsilon(roster_.honest());
  population_ = sha256_of_parts({software_version(), "round", rows.SerializeAsString(), stamps,
                                 columns_.ranked ? "ranked" : ""});
}

v1::Introduction Session::introduce(std::uint32_t position) const {
  // NOLINTNEXTLINE(bugprone-unchecked-optional-access): rounds follow the opening.
  const std::vector<FromSite<v1::Offer>>& offers = agreement_->offers;
  v1::Introduction introduction;
  *introduction.mutable_roster() = roster_;
  for (const std::uint32_t other : privacy::neighbours(position, ring_, privacy::reach_of(roster_)))
    (*introduction.mutable_neighbours())[other] = offers[other].summary.credential();
  for (const v1::Offer::Column& column : offers[position].summary.columns()) {
    if (!column.problem().empty()) introduction.add_set_aside(column.variable().name());
    if (column.any_case()) introduction.add_any_case(column.variable().name());
  }
  return introduction;
}

v1::RoundTotal Session::run(const v1::Round& round, std::span<const Shape> shapes) {
  std::size_t figures = 0;
  for (const Shape& shape : shapes) figures += shape.size();
  const std::string digest = privacy::round_digest(roster_digest_, round);
  // One word says whether any site's figures were too large, and the last is the check.
  std::vector<privacy::Word> words(figures + 2);
  std::vector<v1::RoundTotal::Own> own(taking_part_.size());
  std::vector<double> variances(taking_part_.size());
  bool whole = true;
  report("adding up, round " + std::to_string(rounds_), 0);
  const auto task_for = [&](std::size_t i) {
    v1::Task task;
    task.set_session(id_);
    *task.mutable_round() = round;
    if (!introduced_) *task.mutable_introduction() = introduce(i);
    return task;
  };
  sites_.exchange(taking_part_, task_for,
                  [&](std::size_t i, const v1::TaskReply* reply, const std::string& absence) {
                    whole &= usable(taking_part_[i], reply, absence, [&] {
                      const v1::Part& part = reply->part();
                      check_part(part, digest, round, shapes);
                      expect_sound(privacy::add_bytes(part.masked(), words), "its length is wrong");
                      if (part.has_budget())
                        *agreed().offers[i].summary.mutable_report()->mutable_budget() =
                            part.budget();
                      variances[i] = part.noise_variance();
                      own[i].set_site(taking_part_[i]);
                      *own[i].mutable_tallies() = part.own();
                    });
                  });
  introduced_ = true;
  if (!whole) throw StartAgain();
  std::optional<std::vector<double>> sums = privacy::checked_figures(words, digest);
  if (!sums) {
    throw Error(ErrorKind::kUnavailable,
                "The sites' masked parts do not add up, so there is no result. One of them sent a "
                "damaged part. Ask again, or find it by leaving sites out with --sites.");
  }
  require(sums->back() == 0,
          "A column holds numbers too large to work with. Narrow the filter, or have the sites "
          "give it a range in their dictionary.");
  check_counts(*sums, shapes);
  v1::RoundTotal total;
  total.mutable_figures()->mutable_values()->Add(sums->begin(), sums->end() - 1);
  for (std::size_t i = 0; i < own.size(); ++i) {
    total.set_noise_variance(total.noise_variance() + variances[i]);
    if (!own[i].tallies().empty()) *total.add_own() = std::move(own[i]);
  }
  return total;
}

std::vector<Total> Session::sum(std::span<const v1::Tally> tallies) {
  agreement();
  std::vector<Total> totals;
  while (!tallies.empty()) {
    std::vector<Shape> shapes;
    for (std::size_t figures = 0; shapes.size() < tallies.size();) {
      const v1::Tally& tally = tallies[shapes.size()];
      const Shape shape = sent_shape(tally, shape_of(tally, roster_.patients_recur()));
      if ((figures += shape.size()) > kMostFigures) break;
      shapes.push_back(shape);
    }
    std::ranges::move(sum_round(tallies.first(shapes.size()), shapes), std::back_inserter(totals));
    tallies = tallies.subspan(shapes.size());
  }
  return totals;
}

std::vector<Total> Session::sum_round(std::span<const v1::Tally> tallies,
                                      std::span<const Shape> shapes) {
  v1::Round round;
  round.mutable_tallies()->Add(tallies.begin(), tallies.end());
  const std::string key = sha256_of_parts({population_, round.SerializeAsString()});
  round.set_number(++rounds_);
  privacy::Rho cost = 0;
  for (const v1::Tally& tally : agreed().is_private() ? tallies : tallies.first(0))
    cost += privacy::cost_of(tally.bound(), shape_of(tally, false).stride());
  require(used_ + cost <= agreed().rho,
          "This epsilon is too small to share among so many sums. Choose fewer columns.");
  v1::RoundTotal total;
  const std::optional<std::string> kept = sites_.recall(key);
  if (!kept || !total.ParseFromString(*kept)) {
    if (cost > 0) clear_to_pay(cost);
    total = run(round, shapes);
    sites_.keep(key, taking_part_, total.SerializeAsString());
  }
  used_ += cost;
  noise_ = std::max(noise_, std::sqrt(total.noise_variance()));
  std::vector<Total> totals = by_tally(total, tallies, shapes);
  for (std::size_t i = 0; i < totals.size() && cost > 0; ++i)
    rescale(tallies[i].bound(), agreed(), totals[i]);
  return totals;
}

std::optional<Any> Session::merged_summaries(const Any& site_request) {
  if (asking_.question.epsilon() > 0) return std::nullopt;
  v1::Question question = asking_.question;
  *question.mutable_request() = site_request;
  const std::vector<Contribution> parts =
      sites_.summaries(agreement_ ? taking_part_ : candidates_, asking_.analysis, question);
  bool lost = false;
  for (const Contribution& part : parts) {
    if (part.report.status() != v1::SITE_STATUS_OFFLINE) continue;
    absentees_[part.report.name()] = part;
    lost = true;
  }
  if (lost) throw StartAgain();
  if (std::ranges::all_of(parts, [](const Contribution& part) { return part.digest.empty(); }))
    return std::nullopt;
  std::optional<v1::Merge> merge = merge_summaries(asking_.analysis, question, parts, sites_);
  if (!merge) throw StartAgain();
  return std::move(*merge->mutable_merged());
}

void Session::preview(const Any& result) {
  v1::Progress progress;
  progress.set_stage("settling");
  progress.set_sites_total(candidates_.size());
  *progress.mutable_preview() = result;
  sites_.report(progress);
}

void Session::caveat(const std::string& sentence) {
  if (std::ranges::count(caveats_, sentence) == 0) caveats_.push_back(sentence);
}

}  // namespace cohortmap
