// A table as a source spells it, before types are decided. Every reader produces one.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/base/error.h"

namespace cohortmap::agent {

// What a format with types of its own says about a column.
enum class Stored : std::uint8_t {
  kUnknown,
  kNumber,  // Spelled by exact_text().
  kLabels,  // Categories, even if they look like numbers.
  kDate,    // These two give the type of a column that has no values to infer it from.
  kText,
};

// A column's cells. Each spelling is kept once, as an entry, so that later steps work on the few
// spellings and not on the many rows. Entries are in order of first use. A column in which hardly
// anything repeats gives up looking for repeats, so two entries can be equal.
class RawColumn {
 public:
  std::string name;
  std::string label;
  Stored stored = Stored::kUnknown;

  // Adds a row. An empty text is a missing value.
  void add(std::string_view text);
  void add_all(std::span<const std::string_view> texts);
  void reserve(std::size_t rows) { is_narrow() ? narrow_.reserve(rows) : wide_.reserve(rows); }

  [[nodiscard]] std::size_t entries() const { return starts_.size() - 1; }
  [[nodiscard]] std::string_view entry(std::size_t index) const {
    return {texts_.data() + starts_[index], starts_[index + 1] - starts_[index]};
  }
  [[nodiscard]] std::size_t rows() const { return narrow_.size() + wide_.size(); }
  [[nodiscard]] std::vector<std::uint32_t> entry_of_row() const;
  [[nodiscard]] std::string_view cell(std::size_t row) const {
    return entry(is_narrow() ? narrow_[row] : wide_[row]);
  }

 private:
  struct Slot {
    std::uint64_t key = 0;  // 0 while the slot is free.
    std::uint32_t entry = 0;
  };

  [[nodiscard]] bool is_narrow() const { return wide_.empty(); }
  void append(std::string_view text);
  void grow();

  std::string texts_;
  std::vector<std::size_t> starts_{0};
  // Each row's entry: a byte while there are at most 256 entries, as in most columns.
  std::vector<std::uint8_t> narrow_;
  std::vector<std::uint32_t> wide_;
  std::vector<Slot> slots_ = std::vector<Slot>(16);  // Empty once repeats are no longer sought.
};

// Something that the hospital should know about how its data was read. It stays at the site.
struct Note {
  std::string text;
  bool warning = false;  // The reading may be wrong, so the note is also logged.
};

struct RawTable {
  std::string origin;            // For messages: "budapest.csv".
  std::string row_word = "row";  // "line" in a text file.
  std::vector<RawColumn> columns;
  std::vector<std::uint32_t> lines;  // Each row's number in the source; empty if they count from 1.
  bool semicolons = false;           // As saved where the comma is the decimal mark.
  bool typed_numbers = false;        // As in a workbook, where 1.234 is never 1234.
  std::vector<Note> notes;

  [[nodiscard]] std::size_t rows() const { return columns.empty() ? 0 : columns[0].rows(); }

  // "budapest.csv line 212".
  [[nodiscard]] std::string place(std::size_t row) const;

  // Tidies the names, and makes them present and distinct. Drops columns without name or content.
  void settle_names();
};

// A source that cannot be read. `cause` may leave the site; `origin` and `detail` do not.
Error unreadable(const std::string& origin, const std::string& cause,
                 const std::string& detail = {});

// Throws if a table of this shape is past the limits.
void check_shape(const std::string& origin, std::size_t columns, std::size_t rows);

// Throws if a field of this length is past the limit.
void check_field(const std::string& origin, std::size_t length, std::size_t line);

// A hash that is the same in every run and on every machine.
std::uint64_t hash_text(std::string_view text);

}  // namespace cohortmap::agent
