// One column's values, compressed into a block of bytes that is used in place, whether it lies on
// the heap or in a mapped snapshot. docs/column-store.md gives the layout.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

struct roaring_bitmap_s;

namespace cohortmap::agent {

using Rows = std::vector<std::uint32_t>;  // Positions in a table.

Rows row_range(std::uint32_t begin, std::uint32_t end);

// Bytes that start on a multiple of kAlignment, and what keeps them alive.
struct Block {
  static constexpr std::size_t kAlignment = 32;

  std::shared_ptr<const void> owner;
  std::string_view bytes;

  static Block copy_of(std::string_view bytes);

  template <typename T>
  static Block copy_of(const std::vector<T>& items) {
    return copy_of({reinterpret_cast<const char*>(items.data()), items.size() * sizeof(T)});
  }

  template <typename T>
  [[nodiscard]] std::span<const T> as() const {
    return {reinterpret_cast<const T*>(bytes.data()), bytes.size() / sizeof(T)};
  }
};

enum class Encoding : std::uint8_t { kPlain, kDictionary, kRunLength, kBitmap };

// All but the plain encoding store a code for each row: its value's position in the domain.
class EncodedValues {
 public:
  // Row i has the value `entries[entry_of_row[i]]`, and NaN is missing. Picks the smallest
  // encoding.
  static EncodedValues encode(std::span<const double> entries,
                              std::span<const std::uint32_t> entry_of_row);
  static EncodedValues encode(std::span<const double> values);

  // `block` must be what block() gave.
  explicit EncodedValues(Block block);

  [[nodiscard]] const Block& block() const { return block_; }
  [[nodiscard]] Encoding encoding() const { return static_cast<Encoding>(header_.encoding); }
  [[nodiscard]] std::uint32_t size() const { return header_.rows; }

  // The values at ascending rows.
  [[nodiscard]] std::vector<double> at(std::span<const std::uint32_t> rows) const;

  // The distinct values, ascending and with NaN last, and how many rows have each. Empty if plain.
  [[nodiscard]] std::span<const double> domain() const { return domain_; }
  [[nodiscard]] std::span<const std::uint32_t> counts() const { return counts_; }

  // The rest is not for the plain encoding. `accepted` has a 0 or a 1 for each code.
  [[nodiscard]] std::vector<std::uint32_t> codes(std::span<const std::uint32_t> rows) const;
  [[nodiscard]] Rows matching(std::span<const std::uint8_t> accepted) const;
  void narrow(Rows& rows, std::span<const std::uint8_t> accepted) const;

  struct Header {
    std::uint32_t encoding = 0;
    std::uint32_t rows = 0;
    std::uint32_t distinct = 0;
    std::uint32_t bits = 0;  // Of a packed code or whole number; 64 for doubles.
    std::uint32_t runs = 0;
    std::uint32_t usual = 0;  // The code that has no bitmap.
    double base = 0;          // Packed whole numbers count from it.
  };

 private:
  [[nodiscard]] std::uint32_t unpack(std::size_t index) const;

  Block block_;
  Header header_;
  std::span<const double> domain_;
  std::span<const std::uint32_t> counts_;
  std::span<const std::uint32_t> run_ends_;
  const char* packed_ = nullptr;
  std::vector<std::shared_ptr<const roaring_bitmap_s>> bitmaps_;  // Null for the usual code.
};

}  // namespace cohortmap::agent
