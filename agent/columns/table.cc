#include "agent/columns/table.h"

#include <algorithm>

#include "agent/sources/spelling.h"
#include "common/base/text.h"
#include "common/base/text_table.h"

namespace cohortmap::agent {
namespace {

void append_varint(std::string& bytes, std::size_t number) {
  for (; number >= 0x80; number >>= 7U) bytes += static_cast<char>(number | 0x80U);
  bytes += static_cast<char>(number);
}

std::size_t take_varint(std::string_view& bytes) {
  std::size_t number = 0;
  for (unsigned shift = 0;; shift += 7) {
    const auto byte = static_cast<std::uint8_t>(bytes[0]);
    bytes.remove_prefix(1);
    number |= std::size_t{byte & 0x7fU} << shift;
    if (byte < 0x80) return number;
  }
}

}  // namespace

Levels::Levels(std::span<const std::string_view> levels) {
  std::string bytes;
  std::string_view previous;
  for (const std::string_view level : levels) {
    const std::size_t shared = std::ranges::mismatch(level, previous).in1 - level.begin();
    append_varint(bytes, shared);
    append_varint(bytes, level.size() - shared);
    bytes += level.substr(shared);
    previous = level;
  }
  block_ = Block::copy_of(bytes);
}

std::shared_ptr<const Levels> Levels::of(const std::vector<std::string>& levels) {
  return std::make_shared<Levels>(std::vector<std::string_view>(levels.begin(), levels.end()));
}

const std::vector<std::string>& Levels::get() const {
  std::call_once(unpacked_, [&] {
    levels_.clear();  // An earlier try may have run out of memory.
    std::string level;
    for (std::string_view bytes = block_.bytes; !bytes.empty();) {
      level.resize(take_varint(bytes));
      const std::size_t added = take_varint(bytes);
      level += bytes.substr(0, added);
      bytes.remove_prefix(added);
      levels_.push_back(level);
    }
  });
  return levels_;
}

void Column::require_sound() const {
  if (info.problem.empty()) return;
  throw Error(ErrorKind::kInput, fault,
              "The column " + quote(info.name) + " cannot be used. " + info.problem);
}

Column Column::gather(std::span<const std::uint32_t> rows) const {
  const std::vector<double> before = all();
  std::vector<double> after;
  after.reserve(rows.size());
  for (const std::uint32_t row : rows) after.push_back(row == kNoRow ? kMissing : before[row]);
  return {info,   fault, verbatim, levels,      EncodedValues::encode(after),
          source, hint,  guessed,  why_withheld};
}

std::vector<std::uint64_t> Column::hashes() const {
  std::vector<std::uint64_t> of_level;
  for (const std::string& level : levels->get()) of_level.push_back(hash_text(level));
  std::vector<std::uint64_t> of_row;
  of_row.reserve(values.size());
  for (const double value : all()) {
    if (std::isnan(value)) {
      of_row.push_back(0);
    } else {
      of_row.push_back(has_levels(info.type) ? of_level[static_cast<std::size_t>(value)]
                                             : hash_text(exact_text(value)));
    }
  }
  return of_row;
}

std::string spell_value(const Column& column, double value) {
  if (std::isnan(value)) return {};
  if (has_levels(column.info.type)) return column.levels->get()[static_cast<std::size_t>(value)];
  return column.info.type == ColumnType::kDate ? spell_date(value) : exact_text(value);
}

Table Table::gather(std::span<const std::uint32_t> positions) const {
  Table gathered = *this;
  for (Column& column : gathered.columns) column = column.gather(positions);
  std::vector<PatientKey> keys;
  keys.reserve(positions.size());
  for (const std::uint32_t row : positions) keys.push_back(patients.as<PatientKey>()[row]);
  gathered.patients = Block::copy_of(keys);
  return gathered;
}

Scope::Scope(const Table& table, const Visible& visible) {
  for (const Column& column : table.columns) {
    if (visible && !visible(column.info)) continue;
    columns_.push_back(&column);
    names_.push_back(column.info.name);
  }
  index_ = NameIndex(names_);
}

const Column* Scope::find(std::string_view name) const {
  const std::optional<std::size_t> found = index_.find(name);
  return found ? columns_[*found] : nullptr;
}

const Column& Scope::named(std::string_view name) const {
  if (const Column* column = find(name)) return *column;
  throw Error::shared(ErrorKind::kInput,
                      "There is no column " + quote(name) + "." + suggest(name, names_));
}

const Column& Scope::sound(std::string_view name) const {
  const Column& column = named(name);
  column.require_sound();
  return column;
}

}  // namespace cohortmap::agent
