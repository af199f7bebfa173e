#include "agent/sources/raw_table.h"

#include <xxhash.h>

#include <cstring>
#include <unordered_set>

#include "agent/sources/limits.h"
#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

constexpr std::size_t kLongestInKey = 7;
constexpr std::size_t kEntriesBeforeGivingUp = 1U << 17U;
constexpr std::size_t kSlotsInCache = 1U << 14U;

std::uint64_t four_bytes(const char* bytes) {
  std::uint32_t word = 0;
  std::memcpy(&word, bytes, sizeof word);
  return word;
}

// A short text is its own key, so most cells are found without comparing bytes. Never 0.
std::uint64_t key_of(std::string_view text) {
  const std::size_t size = text.size();
  if (size > kLongestInKey) return hash_text(text) | std::uint64_t{0xff} << 56U;
  const std::uint64_t tag = (size + 1) << 56U;
  if (size >= 4) {
    return tag | four_bytes(text.data()) | four_bytes(&text[size - 4]) << (8 * (size - 4));
  }
  if (size == 0) return tag;
  const auto byte = [&](std::size_t at) {
    return std::uint64_t{static_cast<std::uint8_t>(text[at])};
  };
  return tag | byte(0) | byte(size / 2) << 8U | byte(size - 1) << 16U;
}

std::size_t first_slot(std::uint64_t key, std::size_t mask) {
  return ((key ^ key >> 29U) * 0x9e3779b97f4a7c15ULL >> 32U) & mask;
}

}  // namespace

std::uint64_t hash_text(std::string_view text) { return XXH3_64bits(text.data(), text.size()); }

void RawColumn::add(std::string_view text) {
  if (slots_.empty()) return append(text);
  const std::uint64_t key = key_of(text);
  const std::size_t mask = slots_.size() - 1;
  std::size_t at = first_slot(key, mask);
  for (; slots_[at].key != 0; at = (at + 1) & mask) {
    const Slot& slot = slots_[at];
    if (slot.key == key && (text.size() <= kLongestInKey || entry(slot.entry) == text)) {
      return is_narrow() ? narrow_.push_back(slot.entry) : wide_.push_back(slot.entry);
    }
  }
  slots_[at] = {key, static_cast<std::uint32_t>(entries())};
  append(text);
  if (entries() * 2 >= slots_.size()) grow();
}

// A column of measurements has more slots than the cache holds, so they are sent for in advance.
void RawColumn::add_all(std::span<const std::string_view> texts) {
  constexpr std::size_t kAhead = 12;
  for (std::size_t i = 0; i < texts.size(); ++i) {
    if (slots_.size() > kSlotsInCache && i + kAhead < texts.size())
      __builtin_prefetch(&slots_[first_slot(key_of(texts[i + kAhead]), slots_.size() - 1)]);
    add(texts[i]);
  }
}

void RawColumn::append(std::string_view text) {
  if (entries() == UINT8_MAX + 1) {
    wide_.reserve(narrow_.capacity());
    wide_.assign(narrow_.begin(), narrow_.end());
    narrow_ = std::vector<std::uint8_t>();
  }
  is_narrow() ? narrow_.push_back(entries()) : wide_.push_back(entries());
  texts_ += text;
  starts_.push_back(texts_.size());
}

std::vector<std::uint32_t> RawColumn::entry_of_row() const {
  return is_narrow() ? std::vector<std::uint32_t>(narrow_.begin(), narrow_.end()) : wide_;
}

void RawColumn::grow() {
  std::vector<Slot> old;
  old.swap(slots_);
  if (entries() >= kEntriesBeforeGivingUp && entries() * 2 > rows()) {
    // Every row that is expected will now add an entry.
    texts_.reserve((texts_.size() / entries() + 1) * wide_.capacity());
    starts_.reserve(wide_.capacity() + 1);
    return;
  }
  slots_.resize(old.size() * (old.size() > kSlotsInCache ? 2 : 4));
  const std::size_t mask = slots_.size() - 1;
  for (const Slot& slot : old) {
    if (slot.key == 0) continue;
    std::size_t at = first_slot(slot.key, mask);
    while (slots_[at].key != 0) at = (at + 1) & mask;
    slots_[at] = slot;
  }
}

std::string RawTable::place(std::size_t row) const {
  return origin + " " + row_word + " " + std::to_string(lines.empty() ? row + 1 : lines[row]);
}

void RawTable::settle_names() {
  std::unordered_set<std::string> taken;
  std::vector<RawColumn> kept;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    RawColumn& column = columns[i];
    std::string name(trim(printable(column.name)));
    if (name.empty()) {
      if (column.entries() == 0 || (column.entries() == 1 && column.entry(0).empty())) continue;
      name = "column_" + std::to_string(i + 1);
    }
    column.name = name;
    for (std::size_t n = i + 1; !taken.insert(lower_case(column.name)).second; ++n) {
      column.name = name + "_" + std::to_string(n);
    }
    if (column.name != name) {
      notes.push_back({origin + " has more than one column named " + quote(name) +
                           ". The later one is read as " + quote(column.name) + ".",
                       true});
    }
    kept.push_back(std::move(column));
  }
  columns = std::move(kept);
}

Error unreadable(const std::string& origin, const std::string& cause, const std::string& detail) {
  return {ErrorKind::kInput, origin + ": " + cause + (detail.empty() ? "" : " " + detail),
          "The site's data cannot be read: " + cause};
}

void check_shape(const std::string& origin, std::size_t columns, std::size_t rows) {
  if (columns > kMostColumns) {
    throw unreadable(
        origin, "it has more than " + with_commas(kMostColumns) + " columns, which is the limit.");
  }
  if (columns * rows > kMostCells) {
    throw unreadable(origin, "it has more than " + with_commas(kMostCells) +
                                 " cells, which is the limit. Keep it in a database, with "
                                 "stream = true.");
  }
}

void check_field(const std::string& origin, std::size_t length, std::size_t line) {
  if (length <= kLongestField) return;
  throw unreadable(origin, "a field on line " + std::to_string(line) +
                               " is longer than 1 MiB, which is the limit.");
}

}  // namespace cohortmap::agent
