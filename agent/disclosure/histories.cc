#include "agent/disclosure/histories.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <unordered_map>

#include "agent/sources/raw_table.h"
#include "agent/sources/spelling.h"
#include "common/base/error.h"
#include "common/base/text.h"
#include "common/base/text_table.h"

namespace cohortmap::agent {
namespace {

// The key that the ID would have if the site had declared it.
PatientKey key_of(const FrameColumn& id, std::uint32_t row) {
  const double value = id.values[row];
  if (std::isnan(value)) return 0;
  return hash_text(has_levels(id.info.type) ? id.levels[static_cast<std::size_t>(value)]
                                            : exact_text(value));
}

}  // namespace

void Histories::read(std::string id, std::vector<std::string> columns) {
  const auto& visible = screen_.protection_.visible;
  FrameRequest request{screen_.selection_.table(), std::move(columns), screen_.selection_.where(),
                       visible};
  // This also proves that the filter and the columns name nothing withheld.
  if (visible || id.empty()) readings_ = screen_.cohort_.select(request);
  const Patients patients = screen_.cohort_.patients(request.table);
  const bool declared = patients.basis == PatientBasis::kDeclaredId;
  if (id.empty()) {
    if (!declared && !patients.column.empty()) {
      screen_.note("Patients are told apart by " + quote(patients.column) +
                   ". Name another column with --id.");
    }
    if (visible && readings_.patients_recur) return;
    id = patients.column;
  } else if (declared && visible) {
    const auto named = [&](const ColumnInfo& one) {
      return lower_case(one.name) == lower_case(id);
    };
    if (std::ranges::none_of(screen_.columns(), named)) return;
  }
  request.visible = {};
  if (visible) {
    request.visible = [&](const ColumnInfo& column) {
      return visible(column) ||
             (column.type == ColumnType::kIdentifier && lower_case(column.name) == lower_case(id));
    };
  }
  if (!id.empty()) {
    request.columns.push_back(id);
    readings_ = screen_.cohort_.select(request);
    return;
  }
  if (!readings_.patients_recur)
    throw Error::shared(ErrorKind::kInput, "Say which column tells patients apart, with --id.");
}

Histories::Histories(Screen& screen, const std::string& id, std::vector<std::string> columns)
    : screen_(screen) {
  const std::size_t asked = columns.size();
  read(id, std::move(columns));
  for (std::size_t i = 0; i < asked; ++i) screen_.note(readings_.columns[i].info.caveat);
  const FrameColumn* by = readings_.columns.size() > asked ? &readings_.columns.back() : nullptr;
  std::unordered_map<std::uint64_t, std::uint32_t> known;
  for (std::uint32_t row = 0; row < readings_.size(); ++row) {
    if (by == nullptr ? readings_.patients[row] == 0 : std::isnan(by->values[row])) continue;
    const auto [entry, fresh] = known.try_emplace(
        by == nullptr ? readings_.patients[row] : word_of(by->values[row]), histories_.size());
    if (fresh) histories_.emplace_back();
    histories_[entry->second].push_back(row);
  }
  // Where the site declares who a patient is, no choice of `id` makes more patients of them.
  if (readings_.patients_recur || by == nullptr) return;
  readings_.patients_recur = true;
  std::ranges::fill(readings_.patients, 0);
  for (const std::vector<std::uint32_t>& rows : histories_) {
    const PatientKey key = key_of(*by, rows[0]);
    for (const std::uint32_t row : rows) readings_.patients[row] = key;
  }
}

const Frame& Histories::select(std::vector<FrameColumn> columns) {
  Frame frame{.columns = std::move(columns), .patients_recur = true};
  for (const std::vector<std::uint32_t>& rows : histories_) {
    frame.rows.push_back(frame.size());
    frame.patients.push_back(readings_.patients[rows[0]]);
  }
  const std::size_t required = frame.columns.size();
  return screen_.admit(std::move(frame), required);
}

std::uint32_t Histories::count(Rows rows) const {
  if (distinct_patients(readings_, rows, screen_.floor()) < screen_.floor()) return 0;
  std::uint64_t subject = 0;
  for (const std::uint32_t row : rows) subject += mix(readings_.patients[row]);
  return screen_.noise_.count(rows.size(), screen_.floor(), subject);
}

std::vector<double> Histories::shares(const Screen::Group& group,
                                      std::span<const std::uint8_t> kind_of,
                                      std::size_t kinds) const {
  const Frame& frame = screen_.frame_;
  std::vector<double> shares(kinds);
  std::vector<std::uint64_t> subjects(kinds, mix(group.members));
  for (const std::uint32_t row : group.rows) {
    const std::uint8_t kind = kind_of[frame.rows[row]];
    ++shares[kind];
    subjects[kind] += mix(frame.patients[row]);
  }
  const double size = group.rows.size();
  for (std::size_t kind = 0; kind < kinds; ++kind)
    shares[kind] = screen_.noise_.bounded(shares[kind] / size, 0, 1, 1 / size, subjects[kind]);
  const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
  // Noise can empty every kind of a small group, which then says nothing of any.
  for (double& share : shares) share = total > 0 ? share / total : 1.0 / kinds;
  return shares;
}

}  // namespace cohortmap::agent
