#include "agent/disclosure/open_question.h"

#include <algorithm>
#include <cmath>

#include "agent/tallies/distant_rows.h"
#include "agent/tallies/letter_case.h"
#include "agent/tallies/sums.h"
#include "common/base/allowance.h"
#include "common/base/clock.h"
#include "common/privacy/roster.h"
#include "common/privacy/words.h"

namespace cohortmap::agent {
namespace {

constexpr std::uint32_t kMostRounds = 400;

v1::SiteReport report_of(const QuestionRows& rows, const View& view, const Protection& protection) {
  v1::SiteReport report = rows.reading;
  report.set_min_cell(protection.floor);
  report.set_noise(protection.noise);
  report.set_data_version(data_version(view.cohort, protection.secret));
  *report.mutable_released_at() = to_timestamp(now());
  const Noise noise(protection.noise ? protection.secret : "");
  // Keyed on the wording, and not on the patients: two filters must not show that they agree.
  const std::uint64_t wording = first_word(sha256(view.selection.SerializeAsString()));
  const auto size_of = [&](Rows some) {
    return Count{static_cast<double>(distinct_patients(rows.frame, some, protection.floor)),
                 static_cast<double>(some.size())};
  };
  const Count counted = rows.distant ? rows.distant->counted : size_of(rows.counted);
  const Count left_out = rows.distant ? rows.distant->left_out : size_of(rows.left_out);
  const auto count = [&](Count some, std::uint64_t which) -> std::uint32_t {
    if (some.patients < protection.floor) return 0;
    return noise.count(static_cast<std::size_t>(some.rows), protection.floor, wording + which);
  };
  report.set_patients(count(counted, 0));
  report.set_few_patients(report.patients() == 0 && protection.floor > 1);
  report.set_left_out(count(left_out, 1));
  // Under a filter, none must look like a few: the filter could single out one patient.
  const bool hidden = protection.noise && !view.selection.where().empty();
  report.set_few_left_out(report.left_out() == 0 && (hidden || left_out.rows > 0));
  for (const std::string& note : rows.notes) {
    if (!note.empty() && std::count(report.withheld().begin(), report.withheld().end(), note) == 0)
      report.add_withheld(note);
  }
  return report;
}

v1::Offer offer_for(const QuestionRows& rows, const View& view, const Protection& protection) {
  v1::Offer offer;
  offer.mutable_columns()->Add(rows.columns.begin(), rows.columns.end());
  for (const std::string& table : view.cohort.tables()) offer.add_tables(table);
  *offer.mutable_report() = report_of(rows, view, protection);
  offer.set_patients_recur(rows.frame.patients_recur);
  offer.set_nonce(random_bytes(16));
  return offer;
}

void record(const Sums& sums, v1::PlainPart::Cells& cells) {
  const std::size_t stride = sums.shape.stride();
  for (std::size_t cell = 0; cell < sums.shape.cells; ++cell) {
    const auto figures = std::span(sums.figures).subspan(cell * stride, stride);
    if (std::ranges::all_of(figures, [](double figure) { return figure == 0; })) continue;
    cells.add_at(cell);
    cells.mutable_figures()->Add(figures.begin(), figures.end());
  }
}

// `sd` is that of the noise on a count.
void add_noise(const Sums& sums, double sd, privacy::KeyStream& chance, std::span<double> cell) {
  for (std::size_t i = 0; i < cell.size() && sd > 0; ++i)
    cell[i] +=
        sd * (i < sums.shape.counts ? 1 : sums.worth[i - sums.shape.counts]) * chance.normal();
}

// The cells that pass the site's floor, with the whole noise. What they leave of the site's count
// is no patient or enough, so one more may be withheld.
v1::Figures own_figures(const Sums& sums, std::uint32_t floor, double sd,
                        privacy::KeyStream& chance) {
  const std::size_t stride = sums.shape.stride();
  const auto patients = [&](std::size_t cell) { return sums.figures[cell * stride]; };
  std::vector<std::size_t> shown;
  double hidden = 0;
  for (std::size_t cell = 0; cell < sums.shape.cells; ++cell)
    patients(cell) >= floor ? shown.push_back(cell) : void(hidden += patients(cell));
  if (hidden > 0 && hidden < floor && !shown.empty())
    shown.erase(std::ranges::min_element(shown, {}, patients));
  v1::Figures own;
  own.mutable_values()->Resize(static_cast<int>(sums.figures.size()), 0);
  for (const std::size_t cell : shown) {
    const std::span figures(own.mutable_values()->mutable_data() + cell * stride, stride);
    std::copy_n(&sums.figures[cell * stride], stride, figures.begin());
    add_noise(sums, sd, chance, figures);
    for (double& count : figures.first(sums.shape.counts)) count = std::max<double>(count, floor);
  }
  return own;
}

// The figures, and a word that says whether any was too large.
std::vector<privacy::Word> words_of(std::span<const double> figures) {
  const bool fit = std::ranges::all_of(
      figures, [](double figure) { return std::abs(figure) < privacy::kLargestFigure; });
  std::vector<privacy::Word> words(figures.size());
  if (fit) std::ranges::transform(figures, words.begin(), privacy::to_word);
  words.push_back(privacy::to_word(fit ? 0 : 1));
  return words;
}

}  // namespace

OpenQuestion::OpenQuestion(QuestionRows rows, const View& view, const Protection& protection)
    : offer_(offer_for(rows, view, protection)),
      pinned_(std::move(rows.frame), {static_cast<double>(rows.unfiltered),
                                      first_word(sha256(offer_.report().data_version()))}),
      distant_(std::move(rows.distant)) {}

OpenQuestion::OpenQuestion(PrivateQuestion question)
    : offer_(question.offer()), private_(std::move(question)), pinned_({}) {
  offer_.set_nonce(random_bytes(16));
  *offer_.mutable_report()->mutable_released_at() = to_timestamp(now());
}

void OpenQuestion::sit(Seat seat, const v1::Introduction& introduction) {
  seat_ = std::move(seat);
  for (const std::string& name : introduction.set_aside()) pinned_.set_aside(name);
  *introduction_.mutable_set_aside() = introduction.set_aside();
  *introduction_.mutable_any_case() = introduction.any_case();
}

OpenQuestion::Answer OpenQuestion::answer(const v1::Round& round, privacy::KeyStream& chance) {
  if (!seat_ || round.number() <= last_round_)
    throw Error::shared(ErrorKind::kDenied, "The site refuses a round that comes out of turn.");
  if (round.number() > kMostRounds) {
    throw Error::shared(ErrorKind::kInput, "The question takes more than " +
                                               std::to_string(kMostRounds) +
                                               " rounds. Choose fewer columns or groups.");
  }
  last_round_ = round.number();
  const Seat& seat = *seat_;
  Answer made;
  *made.plain.mutable_round() = round;
  made.plain.set_patients_recur(seat.patients_recur);
  made.plain.set_sites(seat.sites);
  made.plain.set_roster(seat.fingerprint);
  std::vector<privacy::Word> words;
  if (private_) {
    made.plain.set_patients_recur(false);
    words = private_->answer(round, seat, introduction_, chance, made.plain);
    words.push_back(0);
  } else {
    words = noisy_sums(round, seat, chance, made);
  }
  made.part.set_digest(privacy::round_digest(seat.roster_digest, round));
  words.push_back(privacy::check_word(words, made.part.digest()));
  privacy::mask(words, seat.pairings, made.part.digest());
  made.part.set_masked(privacy::to_bytes(words));
  return made;
}

std::vector<privacy::Word> OpenQuestion::noisy_sums(const v1::Round& round, const Seat& seat,
                                                    privacy::KeyStream& chance, Answer& made) {
  for (const v1::Tally& tally : round.tallies())
    require(!tally.has_bound() && !tally.has_spelling(), "A round is malformed: it is private.");
  std::vector<double> figures;
  std::vector<Sums> distant;
  if (distant_)
    distant = distant_->add_up(
        round, {introduction_, pinned_.table(), seat.patients_recur, Allowed::now().stop});
  for (int i = 0; i < round.tallies_size(); ++i) {
    throw_if_cancelled();
    const v1::Tally& tally = round.tallies(i);
    Sums sums =
        distant_ ? std::move(distant[i])
                 : add_up(in_own_case(tally, pinned_, introduction_), pinned_, seat.patients_recur);
    if (figures.size() + sums.figures.size() > kMostFigures)
      throw Error::shared(ErrorKind::kInput, "A round is malformed: it has too many sums.");
    record(sums, *made.plain.add_tallies());
    if (tally.by_site()) {
      *made.part.add_own() = own_figures(sums, offer_.report().min_cell(),
                                         seat.noise_variance > 0 ? privacy::kNoise : 0, chance);
    }
    for (std::size_t at = 0; at < sums.figures.size(); at += sums.shape.stride()) {
      add_noise(sums, std::sqrt(seat.noise_variance), chance,
                std::span(sums.figures).subspan(at, sums.shape.stride()));
    }
    figures.insert(figures.end(), sums.figures.begin(), sums.figures.end());
  }
  made.part.set_noise_variance(seat.noise_variance);
  return words_of(figures);
}

}  // namespace cohortmap::agent
