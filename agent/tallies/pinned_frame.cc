#include "agent/tallies/pinned_frame.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <set>
#include <unordered_map>

#include "common/base/allowance.h"
#include "common/base/error.h"
#include "common/base/text.h"
#include "common/base/text_table.h"

namespace cohortmap::agent {
namespace {

constexpr std::size_t kMostKeysKept = 64;

Keyed key_numbers(const FrameColumn& column, const v1::Key& key) {
  Keyed keyed{.of_row = std::vector(column.values.size(), kNowhere)};
  std::unordered_map<double, std::uint32_t> known;
  for (std::size_t row = 0; row < column.values.size(); ++row) {
    const double value = column.values[row];
    const double number = (key.width() > 0 ? bin_of(value, key.width(), key.log()) : value) + 0.0;
    if (std::isnan(number)) continue;
    const auto [entry, fresh] = known.try_emplace(number, keyed.texts.size());
    if (fresh)
      keyed.texts.push_back(key.width() > 0 ? std::to_string(std::llround(number))
                                            : exact_text(number));
    keyed.of_row[row] = entry->second;
  }
  return keyed;
}

Keyed key_levels(const FrameColumn& column) {
  Keyed keyed{column.levels};
  keyed.of_row.reserve(column.values.size());
  for (const double value : column.values)
    keyed.of_row.push_back(std::isnan(value) ? kNowhere : static_cast<std::uint32_t>(value));
  return keyed;
}

}  // namespace

double value_of_level(const FrameColumn& column, const std::string& level) {
  if (has_levels(column.info.type))
    return static_cast<double>(std::ranges::find(column.levels, level) - column.levels.begin());
  char* end = nullptr;
  const double number = std::strtod(level.c_str(), &end);
  return exact_text(number) == level ? number : NAN;
}

double bin_of(double value, double width, bool log) {
  const double bin = std::floor((log ? std::log10(value) : value) / width + kBinRounding);
  return std::abs(bin) < 0x1p53 ? bin : NAN;
}

Measure::Measure(const FrameColumn* column, const v1::Feature& feature)
    : values_(column == nullptr ? std::span<const double>() : column->values),
      by_level_(feature.has_level()),
      two_valued_(by_level_ || (column != nullptr && column->info.type == ColumnType::kBinary)),
      level_(by_level_ && column != nullptr ? value_of_level(*column, feature.level()) : NAN),
      centre_(feature.centre()),
      scale_(feature.scale()),
      fill_(feature.has_fill() && column != nullptr ? feature.fill() : NAN),
      low_(feature.has_low() ? feature.low() : -HUGE_VAL),
      high_(feature.has_high() ? feature.high() : HUGE_VAL) {
  // By the type alone, since an error must not tell whether any row has a value.
  if (by_level_ || column == nullptr || !has_levels(column->info.type) ||
      column->info.type == ColumnType::kOrdinal)
    return;
  throw Error::shared(ErrorKind::kInput,
                      "Column " + quote(column->info.name) + " holds text, and not numbers.");
}

double Measure::operator()(std::uint32_t row) const {
  double number = 0;
  write({&row, 1}, &number, 1);
  return number;
}

void Measure::write(std::span<const std::uint32_t> rows, double* numbers,
                    std::size_t stride) const {
  const Measure own = *this;  // The numbers cannot overlap a copy, so it stays in registers.
  const auto scaled = [&](double value) { return (value - own.centre_) / own.scale_; };
  const auto at = [&](std::size_t i) { return own.values_.empty() ? NAN : own.values_[rows[i]]; };
  if (by_level_) {
    const std::array known{scaled(0), scaled(1)};
    for (std::size_t i = 0; i < rows.size(); ++i)
      numbers[i * stride] =
          std::isnan(at(i)) ? scaled(own.fill_) : known[at(i) == own.level_ ? 1 : 0];
    return;
  }
  for (std::size_t i = 0; i < rows.size(); ++i) {
    numbers[i * stride] =
        scaled(std::isnan(at(i)) ? own.fill_ : std::min(std::max(at(i), own.low_), own.high_));
  }
}

PinnedFrame::PinnedFrame(Frame frame, WholeTable table)
    : frame_(std::move(frame)), table_(table), by_patient_(frame_.size()) {
  std::iota(by_patient_.begin(), by_patient_.end(), 0);
  if (frame_.patients_recur)
    std::ranges::stable_sort(by_patient_, {}, [&](auto row) { return frame_.patients[row]; });
  for (std::size_t i = 0; i < frame_.columns.size(); ++i)
    positions_.emplace(lower_case(frame_.columns[i].info.name), i);
}

const FrameColumn* PinnedFrame::find(const std::string& name) const {
  const auto found = positions_.find(lower_case(name));
  return found == positions_.end() ? nullptr : &frame_.columns[found->second];
}

void PinnedFrame::set_aside(const std::string& name) {
  positions_.erase(lower_case(name));
  conditions_.reset();
}

const Keyed& PinnedFrame::keyed(const v1::Key& key) {
  const std::string name = key.SerializeAsString();
  if (const auto known = keyed_.find(name); known != keyed_.end()) return known->second;
  const FrameColumn& column = *find(key.column());
  return keyed_[name] =
             has_levels(column.info.type) ? key_levels(column) : key_numbers(column, key);
}

void PinnedFrame::narrow(const v1::Condition& condition) {
  throw_if_cancelled();
  const FrameColumn* column = find(condition.column());
  if (column == nullptr) return meeting_.clear();
  const std::vector<double>& values = column->values;
  if (condition.among().empty()) {
    std::erase_if(meeting_,
                  [&](auto row) { return std::isnan(values[row]) != condition.missing(); });
    return;
  }
  std::set<double> among;
  for (const std::string& level : condition.among()) {
    if (const double value = value_of_level(*column, level); !std::isnan(value))
      among.insert(value);
  }
  std::erase_if(meeting_, [&](std::uint32_t row) {
    return std::isnan(values[row]) ? !condition.missing() : !among.contains(values[row]);
  });
}

const std::vector<std::uint32_t>& PinnedFrame::rows_where(
    const google::protobuf::RepeatedPtrField<v1::Condition>& conditions) {
  if (keyed_.size() > kMostKeysKept) keyed_.clear();
  if (conditions.empty()) return by_patient_;
  v1::Tally asked;
  *asked.mutable_where() = conditions;
  std::string spelled = asked.SerializeAsString();
  if (conditions_ == spelled) return meeting_;
  conditions_.reset();
  meeting_ = by_patient_;
  for (const v1::Condition& condition : conditions) narrow(condition);
  conditions_ = std::move(spelled);
  return meeting_;
}

std::vector<Measure> PinnedFrame::measures(
    const google::protobuf::RepeatedPtrField<v1::Feature>& features) const {
  std::vector<Measure> made;
  for (const v1::Feature& feature : features) made.emplace_back(find(feature.column()), feature);
  return made;
}

}  // namespace cohortmap::agent
