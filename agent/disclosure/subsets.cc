#include "agent/disclosure/subsets.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include "agent/disclosure/differencing.h"
#include "common/base/allowance.h"

namespace cohortmap::agent {
namespace {

// The ledger takes up to about 9 kB for each pair.
constexpr std::size_t kMostGuardedColumns = 100;

constexpr const char* kReason =
    ", so that no figure differs from another, or from an earlier one, by only a few patients.";

}  // namespace

void Subsets::widen_remainder(std::span<Part> parts, Rows whole) {
  const Frame& frame = screen_.frame_;
  std::vector<bool> covered(frame.size());
  for (const Part& part : parts) {
    for (const std::uint32_t row : part.rows) covered[row] = true;
  }
  std::vector<std::uint32_t> rest(whole.begin(), whole.end());
  std::erase_if(rest, [&](std::uint32_t row) { return covered[row]; });
  if (rest.empty() || rest.size() == whole.size() || screen_.enough(rest)) return;

  std::vector<std::uint32_t>& rows =
      std::ranges::max_element(parts, {}, [](const Part& part) { return part.rows.size(); })->rows;
  const std::uint64_t key = keyed_word(screen_.protection_.secret, {screen_.group(rows).members});
  const auto turn = [&](std::uint32_t row) { return mix(frame.patients[row] ^ key); };
  std::set<std::uint64_t> first;
  for (const std::uint32_t row : rows) {
    first.insert(turn(row));
    if (first.size() > screen_.floor()) first.erase(std::prev(first.end()));
  }
  std::erase_if(rows, [&](std::uint32_t row) { return first.contains(turn(row)); });
  screen_.note_lowered(std::string("Some parts of the result leave out a few patients") + kReason);
}

void Subsets::admit(std::span<Part> parts, Rows whole) {
  const Protection& protection = screen_.protection_;
  const auto apply_floor = [&] {
    for (Part& part : parts) {
      if (!screen_.enough(part.rows)) part.rows.clear();
    }
  };
  apply_floor();
  if (protection.ledger == nullptr) return;
  widen_remainder(parts, whole);
  protection.ledger->exclusively([&] {
    DifferencingGuard guard(*protection.ledger, protection.secret, protection.differencing_floor);
    for (Part& part : parts) {
      throw_if_cancelled();
      const std::size_t before = part.rows.size();
      if (part.columns.empty()) part.columns.push_back(nullptr);
      part.rows = guard.admit(screen_.frame_, std::move(part.rows), part.columns);
      if (part.rows.size() < before)
        screen_.note_lowered(std::string("Some parts of the result leave out a few patients") +
                             kReason);
    }
  });
  apply_floor();
}

std::vector<std::uint32_t> Subsets::complete_rows(std::size_t x, std::size_t y) const {
  const std::vector<double>& xs = columns_[x]->values;
  const std::vector<double>& ys = columns_[y]->values;
  std::vector<std::uint32_t> rows(xs.size());
  std::size_t count = 0;
  for (std::uint32_t row = 0; row < xs.size(); ++row) {
    rows[count] = row;
    count += std::isunordered(xs[row], ys[row]) ? 0 : 1;
  }
  rows.resize(count);
  return rows;
}

void Subsets::admit_pairs(std::span<const FrameColumn* const> columns) {
  columns_.assign(columns.begin(), columns.end());
  const Protection& protection = screen_.protection_;
  if (protection.ledger == nullptr) return;
  if (columns.size() > kMostGuardedColumns) {
    throw Error::shared(ErrorKind::kInput, "A site relates at most " +
                                               std::to_string(kMostGuardedColumns) +
                                               " variables at a time. Choose fewer attributes.");
  }
  std::vector<std::size_t> known;
  for (const FrameColumn* column : columns) known.push_back(rows_with_value(*column).size());
  protection.ledger->exclusively([&] {
    DifferencingGuard guard(*protection.ledger, protection.secret, protection.differencing_floor);
    for (std::size_t x = 0; x < columns.size(); ++x) {
      for (std::size_t y = x + 1; y < columns.size(); ++y) {
        throw_if_cancelled();
        const std::vector<std::uint32_t> rows = complete_rows(x, y);
        // The screen has already admitted each column's own rows.
        if ((rows.size() == known[x] && rows.size() == known[y]) || !screen_.enough(rows)) continue;
        const std::vector<std::uint32_t> kept =
            guard.admit(screen_.frame_, rows, std::array{columns[x], columns[y]});
        if (kept.size() == rows.size()) continue;
        std::ranges::set_difference(rows, kept, std::back_inserter(left_out_[{x, y}]));
        screen_.note_lowered(std::string("Some pairs of variables leave out a few patients") +
                             kReason);
      }
    }
  });
}

std::vector<std::uint32_t> Subsets::rows_of_pair(std::size_t x, std::size_t y) const {
  std::vector<std::uint32_t> rows = complete_rows(x, y);
  if (const auto out = left_out_.find({x, y}); out != left_out_.end()) {
    std::erase_if(rows,
                  [&](std::uint32_t row) { return std::ranges::binary_search(out->second, row); });
  }
  if (!screen_.enough(rows)) rows.clear();
  return rows;
}

// A correlation of two-valued variables gives their table of counts, so the noise must be a whole
// patient in that table, however rare the rarer value is.
Subsets::Values Subsets::values(const Screen::Group& group, std::span<const double> column) const {
  Values made;
  if (!screen_.protection_.noise) return made;
  std::map<double, double> counts;
  for (const std::uint32_t row : group.rows) {
    made.subject += mix(screen_.frame_.patients[row] ^ word_of(column[row]));
    if (counts.size() <= 2) ++counts[column[row]];
  }
  if (counts.size() == 2) {
    const double share = counts.begin()->second / group.rows.size();
    made.influence = 1 / std::sqrt(share * (1 - share));
  }
  return made;
}

double Subsets::association(const Screen::Group& group, Values x, Values y, Association kind,
                            double exact) const {
  if (!kind.directed && x.subject > y.subject) std::swap(x, y);
  const std::uint64_t subject = mix(mix(x.subject + kind.label) + y.subject);
  return screen_.noise_.bounded(exact, kind.least, 1, x.influence * y.influence / group.rows.size(),
                                subject);
}

}  // namespace cohortmap::agent
