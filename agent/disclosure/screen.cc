#include "agent/disclosure/screen.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "agent/disclosure/differencing.h"
#include "agent/disclosure/rare_levels.h"
#include "common/base/allowance.h"
#include "common/base/error.h"
#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

constexpr const char* kGuarded =
    ", so that this answer does not differ from an earlier one by only a few patients.";
constexpr double kMissing = std::numeric_limits<double>::quiet_NaN();

// Neither the true number nor the difference between none and a few is given away.
[[noreturn]] void too_few(std::uint32_t floor, const std::string& who) {
  throw Error::shared(ErrorKind::kInput, floor == 1
                                             ? "No patients " + who + "."
                                             : "Fewer than " + with_commas(floor) + " patients " +
                                                   who + ", which is under the site's floor.");
}

[[noreturn]] void under_floor() {
  throw Error::shared(
      ErrorKind::kInternal,
      "A statistic would have described too few patients, so nothing was released.");
}

void keep_values(FrameColumn& column, Rows rows) {
  std::vector<double> kept(column.values.size(), kMissing);
  for (const std::uint32_t row : rows) kept[row] = column.values[row];
  column.values = std::move(kept);
}

}  // namespace

Screen::Screen(const Cohort& cohort, v1::Selection selection, Protection protection)
    : view_{cohort, std::move(selection), protection.visible},
      protection_(std::move(protection)),
      noise_(protection_.noise ? protection_.secret : "") {
  report_.set_min_cell(floor());
  report_.set_noise(protection_.noise);
  report_.set_data_version(data_version(cohort, protection_.secret));
}

Screen Screen::with_filter(const std::string& where) const {
  return {view_.stored, view_.with_filter(where).selection, protection_};
}

const Frame& Screen::select(const std::vector<std::string>& columns, std::size_t required,
                            std::size_t named) {
  return admit(view_.select(columns), required, named);
}

Histories Screen::histories(const std::string& id, std::vector<std::string> columns) {
  Histories read(view_, id, std::move(columns));
  for (const std::string& sentence : read.notes) note(sentence);
  return read;
}

const Frame& Screen::admit(Frame frame, std::size_t required, std::size_t named) {
  frame_ = std::move(frame);
  if (!enough(all_rows(frame_)))
    too_few(floor(), view_.selection.where().empty() ? "are in the table" : "pass the filter");
  for (const FrameColumn& column : frame_.columns) note(column.info.caveat);
  drop_incomplete(required);
  drop_rare_levels(named);
  if (protection_.ledger != nullptr) {
    protection_.ledger->exclusively([&] {
      // The patients whom the guard leaves out can make another level rare.
      while (guard_rows(required) && drop_rare_levels(named)) {
      }
      guard_values(required);
    });
  }
  for (std::size_t i = required; i < frame_.columns.size(); ++i) {
    if (!enough(rows_with_value(frame_.columns[i]))) keep_values(frame_.columns[i], {});
  }
  report_.set_patients(group(all_rows(frame_)).count);
  if (frame_.patients_recur && distinct_patients(frame_, all_rows(frame_)) < frame_.size()) {
    note("Counts are of rows, and a patient can have several. The floor counts each patient once.");
  }
  return frame_;
}

void Screen::drop_incomplete(std::size_t required) {
  const auto needed = std::span(frame_.columns).first(required);
  std::vector<bool> lacking(frame_.size());
  for (const FrameColumn& column : needed) {
    throw_if_cancelled();
    for (std::size_t row = 0; row < frame_.size(); ++row) {
      if (std::isnan(column.values[row])) lacking[row] = true;
    }
  }
  std::vector<std::uint32_t> complete;
  std::vector<std::uint32_t> incomplete;
  complete.reserve(frame_.size());
  for (std::uint32_t row = 0; row < frame_.size(); ++row)
    (lacking[row] ? incomplete : complete).push_back(row);
  if (!enough(complete)) {
    for (const FrameColumn& column : needed) {
      if (!enough(rows_with_value(column)))
        too_few(floor(), "have a value for " + quote(column.info.name));
    }
    too_few(floor(), "have a value for every chosen column");
  }
  if (enough(incomplete)) {
    report_.set_left_out(group(incomplete).count);
  } else {
    report_.set_few_left_out(!incomplete.empty());
  }
  frame_.keep(complete);
}

bool Screen::drop_rare_levels(std::size_t named) {
  const std::size_t before = frame_.size();
  // Leaving out one column's rare levels can make another's rare.
  for (std::size_t size = 0; size != frame_.size();) {
    size = frame_.size();
    for (FrameColumn& column : std::span(frame_.columns).first(named)) {
      if (column.info.type != ColumnType::kCategorical) continue;
      throw_if_cancelled();
      const std::vector<std::uint32_t> rare = rows_of_rare_levels(frame_, column, floor());
      if (!rare.empty()) {
        std::vector<std::uint32_t> kept;
        std::ranges::set_difference(all_rows(frame_), rare, std::back_inserter(kept));
        if (!enough(kept)) too_few(floor(), "share any one level of " + quote(column.info.name));
        frame_.keep(kept);
        note_lowered("Patients with a rare level of " + quote(column.info.name) + " are left out.");
      }
      drop_unused_levels(column);
    }
  }
  return frame_.size() < before;
}

bool Screen::guard_rows(std::size_t required) {
  DifferencingGuard guard(*protection_.ledger, protection_.secret, protection_.differencing_floor);
  std::vector<const FrameColumn*> scopes{nullptr};
  for (std::size_t i = 0; i < required; ++i) scopes.push_back(&frame_.columns[i]);
  const std::vector<std::uint32_t> admitted = guard.admit(frame_, all_rows(frame_), scopes);
  if (!enough(admitted)) {
    throw Error::shared(
        ErrorKind::kDenied,
        "This selection differs from an earlier one by only a few patients, and is too "
        "small to leave more out. Widen the filter.");
  }
  if (admitted.size() == frame_.size()) return false;
  note_lowered(std::string("A few more patients are left out") + kGuarded);
  frame_.keep(admitted);
  return true;
}

void Screen::guard_values(std::size_t required) {
  DifferencingGuard guard(*protection_.ledger, protection_.secret, protection_.differencing_floor);
  std::vector<std::string> thinned;
  for (std::size_t i = required; i < frame_.columns.size(); ++i) {
    FrameColumn& column = frame_.columns[i];
    const std::vector<std::uint32_t> known = rows_with_value(column);
    if (!enough(known)) continue;
    const std::vector<std::uint32_t> kept =
        guard.admit(frame_, known, std::array{&std::as_const(column)});
    if (kept.size() == known.size()) continue;
    keep_values(column, kept);
    thinned.push_back(quote(column.info.name));
  }
  if (!thinned.empty())
    note_lowered("A few values of " + join(thinned, ", ") + " count as missing" + kGuarded);
}

std::vector<std::uint32_t> Screen::withhold_rare_levels(std::size_t column, Rows unseen) {
  FrameColumn& levels = frame_.columns[column];
  std::vector<std::uint32_t> withheld =
      agent::withhold_rare_levels(frame_, levels, unseen, floor(), protection_.secret);
  if (!withheld.empty()) {
    note_lowered("Rare levels of " + quote(levels.info.name) + " are withheld" +
                 (floor() == 1 ? "." : ", with enough other patients to hide their number."));
  }
  return withheld;
}

bool Screen::enough(Rows rows) const { return distinct_patients(frame_, rows, floor()) == floor(); }

Screen::Group Screen::group(Rows rows) const {
  if (!enough(rows)) under_floor();
  std::uint64_t members = 0;
  for (const std::uint32_t row : rows) members += mix(frame_.patients[row]);
  return {rows, noise_.count(rows.size(), floor(), members), members};
}

Moments Screen::moments(const Group& group, std::span<const double> values, Spread spread) const {
  std::vector<std::uint32_t> known;
  std::vector<double> own;
  known.reserve(group.rows.size());
  own.reserve(group.rows.size());
  for (const std::uint32_t row : group.rows) {
    if (std::isnan(values[row])) continue;
    known.push_back(row);
    own.push_back(values[row]);
  }
  if (!enough(known)) under_floor();
  std::uint64_t subject = 0;
  for (std::size_t i = 0; i < own.size(); ++i)
    subject += mix(frame_.patients[known[i]] ^ word_of(own[i]));
  return release(group, Moments::of(own), spread, subject);
}

// The steps are those of Moments::of(), so a group has the same figures either way.
std::vector<Moments> Screen::moments(std::span<const Group> groups, Rows group_of,
                                     std::span<const double> values, Spread spread) const {
  std::vector<Moments> exact(groups.size());
  std::vector<double> offsets(groups.size());
  std::vector<std::uint64_t> subjects(groups.size());
  for (std::size_t i = 0; i < groups.size(); ++i) exact[i].mean = values[groups[i].rows[0]];
  for (std::size_t row = 0; row < values.size(); ++row) {
    offsets[group_of[row]] += values[row] - exact[group_of[row]].mean;
    subjects[group_of[row]] += mix(frame_.patients[row] ^ word_of(values[row]));
  }
  for (std::size_t i = 0; i < groups.size(); ++i) {
    exact[i].count = static_cast<double>(groups[i].rows.size());
    exact[i].mean += offsets[i] / exact[i].count;
  }
  for (std::size_t row = 0; row < values.size(); ++row) {
    Moments& own = exact[group_of[row]];
    own.scatter += (values[row] - own.mean) * (values[row] - own.mean);
  }
  for (std::size_t i = 0; i < groups.size(); ++i) {
    exact[i] = std::isnan(exact[i].mean) ? moments(groups[i], values, spread)
                                         : release(groups[i], exact[i], spread, subjects[i]);
  }
  return exact;
}

Moments Screen::release(const Group& group, Moments exact, Spread spread,
                        std::uint64_t subject) const {
  Moments released = noise_.moments(exact, spread, subject);
  released.scatter *= group.count / released.count;
  released.count = group.count;
  return released;
}

std::uint32_t Screen::multiplicity(const Group& a, const Group& b, std::uint32_t exact) const {
  return noise_.count(exact, 1, mix(a.members) + mix(b.members));
}

std::uint32_t Screen::count(const Frame& frame, Rows rows) const {
  if (distinct_patients(frame, rows, floor()) < floor()) return 0;
  std::uint64_t subject = 0;
  for (const std::uint32_t row : rows) subject += mix(frame.patients[row]);
  return noise_.count(rows.size(), floor(), subject);
}

std::vector<double> Screen::shares(const Group& group, std::span<const std::uint8_t> kind_of,
                                   std::size_t kinds) const {
  std::vector<double> shares(kinds);
  std::vector<std::uint64_t> subjects(kinds, mix(group.members));
  for (const std::uint32_t row : group.rows) {
    const std::uint8_t kind = kind_of[frame_.rows[row]];
    ++shares[kind];
    subjects[kind] += mix(frame_.patients[row]);
  }
  const double size = group.rows.size();
  for (std::size_t kind = 0; kind < kinds; ++kind)
    shares[kind] = noise_.bounded(shares[kind] / size, 0, 1, 1 / size, subjects[kind]);
  const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
  // Noise can empty every kind of a small group, which then says nothing of any.
  for (double& share : shares) share = total > 0 ? share / total : 1.0 / kinds;
  return shares;
}

void Screen::note_lowered(const std::string& sentence) {
  note(sentence);
  report_.set_lowered(true);
}

void Screen::note(const std::string& sentence) {
  const auto& notes = report_.withheld();
  if (!sentence.empty() && std::count(notes.begin(), notes.end(), sentence) == 0)
    report_.add_withheld(sentence);
}

std::string data_version(const Cohort& cohort, const std::string& secret) {
  return to_hex(hmac_sha256(secret, cohort.version())).substr(0, 12);
}

Spread spread_of(std::span<const double> values, const Moments& all) {
  const auto none = [&](const auto& condition) {
    return std::none_of(values.begin(), values.end(), condition);
  };
  return {all.varies() ? all.sd() : 0, none([](double value) { return value < 0; }),
          none([](double value) { return value != 0 && value != 1 && !std::isnan(value); })};
}

}  // namespace cohortmap::agent
