#include "agent/columns/encoded.h"

#include <roaring/roaring.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>
#include <numeric>
#include <optional>

#include "agent/sources/spelling.h"
#include "common/base/digest.h"

namespace cohortmap::agent {
namespace {

static_assert(std::endian::native == std::endian::little, "Blocks are little-endian.");

using Header = EncodedValues::Header;
using Bitmap = std::shared_ptr<const roaring_bitmap_t>;

// A domain larger than both costs more than it saves.
constexpr std::size_t kSmallDomain = 4096;
constexpr std::size_t kRowsPerDistinct = 8;
constexpr std::size_t kMostBitmaps = 16;
constexpr std::uint32_t kDoubleBits = 64;

std::size_t aligned(std::size_t size) {
  return (size + Block::kAlignment - 1) / Block::kAlignment * Block::kAlignment;
}

void append_section(std::string& block, const void* bytes, std::size_t size) {
  if (size > 0) block.append(static_cast<const char*>(bytes), size);
  block.resize(aligned(block.size()));
}

template <typename T>
void append_section(std::string& block, const std::vector<T>& items) {
  append_section(block, items.data(), items.size() * sizeof(T));
}

// The spare word at the end lets a reader load eight bytes from wherever an item starts.
template <typename Item>
void append_packed(std::string& block, std::size_t count, std::uint32_t bits, Item item) {
  std::vector<std::uint64_t> words(count * bits / 64 + 2);
  std::uint64_t word = 0;
  std::uint32_t used = 0;
  std::size_t next = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const std::uint64_t value = item(i);
    word |= value << used;
    used += bits;
    if (used >= 64) {
      words[next++] = word;
      used -= 64;
      word = value >> (bits - used);
    }
  }
  words[next] = word;
  append_section(block, words);
}

struct Domain {
  std::vector<double> values;
  std::vector<std::uint32_t> code_of_entry;
};

// Nothing if there are more than `most` distinct values.
std::optional<Domain> find_domain(std::span<const double> entries, std::size_t most) {
  constexpr std::uint32_t kFree = UINT32_MAX;
  const auto bits_of = [](double value) { return std::bit_cast<std::uint64_t>(value); };
  std::vector<std::uint32_t> slots(std::bit_ceil(2 * std::min(entries.size(), most) + 2), kFree);
  std::vector<double> seen;
  Domain domain;
  domain.code_of_entry.reserve(entries.size());
  for (const double entry : entries) {
    const double value = std::isnan(entry) ? kMissing : entry + 0.0;
    std::size_t at = mix(bits_of(value)) & (slots.size() - 1);
    while (slots[at] != kFree && bits_of(seen[slots[at]]) != bits_of(value)) {
      at = (at + 1) & (slots.size() - 1);
    }
    if (slots[at] == kFree) {
      if (seen.size() == most) return std::nullopt;
      slots[at] = seen.size();
      seen.push_back(value);
    }
    domain.code_of_entry.push_back(slots[at]);
  }
  Rows order = row_range(0, seen.size());
  std::ranges::sort(order, [&](std::uint32_t a, std::uint32_t b) {
    return seen[a] < seen[b] || (std::isnan(seen[b]) && !std::isnan(seen[a]));
  });
  std::vector<std::uint32_t> rank(seen.size());
  for (const std::uint32_t index : order) {
    rank[index] = domain.values.size();
    domain.values.push_back(seen[index]);
  }
  for (std::uint32_t& code : domain.code_of_entry) code = rank[code];
  return domain;
}

std::string encode_plain(std::span<const double> entries, std::span<const std::uint32_t> rows) {
  double least = HUGE_VAL;
  double most = -HUGE_VAL;
  const bool whole = std::ranges::all_of(entries, [&](double value) {
    least = std::min(least, value);
    most = std::max(most, value);
    return std::isnan(value) || (std::abs(value) < 0x1p52 && value == std::floor(value));
  });
  Header header{.rows = static_cast<std::uint32_t>(rows.size()), .bits = kDoubleBits};
  if (whole && most - least < UINT32_MAX - 1) {
    header.base = least - 1;  // 0 is left for a missing value.
    header.bits = std::bit_width(static_cast<std::uint32_t>(most - header.base));
  }
  std::string block;
  append_section(block, &header, sizeof header);
  if (header.bits == kDoubleBits) {
    const std::size_t start = block.size();
    block.resize(aligned(start + rows.size() * sizeof(double)));
    for (std::size_t i = 0; i < rows.size(); ++i) {
      std::memcpy(&block[start + i * sizeof(double)], &entries[rows[i]], sizeof(double));
    }
  } else {
    append_packed(block, rows.size(), header.bits, [&](std::size_t i) {
      const double value = entries[rows[i]];
      return std::isnan(value) ? 0 : static_cast<std::uint32_t>(value - header.base);
    });
  }
  return block;
}

void append_bitmaps(std::string& block, const Header& header,
                    std::span<const std::uint32_t> codes) {
  std::vector<Rows> rows_of_code(header.distinct);
  for (std::uint32_t row = 0; row < codes.size(); ++row) {
    if (codes[row] != header.usual) rows_of_code[codes[row]].push_back(row);
  }
  std::vector<std::uint32_t> sizes;
  std::string bitmaps;
  for (const Rows& rows : rows_of_code) {
    sizes.push_back(0);
    if (rows.empty()) continue;
    const Bitmap bitmap(roaring_bitmap_of_ptr(rows.size(), rows.data()), roaring_bitmap_free);
    sizes.back() = roaring_bitmap_frozen_size_in_bytes(bitmap.get());
    const std::size_t start = bitmaps.size();
    bitmaps.resize(aligned(start + sizes.back()));
    roaring_bitmap_frozen_serialize(bitmap.get(), &bitmaps[start]);
  }
  append_section(block, sizes);
  block += bitmaps;
}

std::string encode_coded(const Domain& domain, std::span<const std::uint32_t> entry_of_row) {
  const std::size_t rows = entry_of_row.size();
  Header header{.rows = static_cast<std::uint32_t>(rows),
                .distinct = static_cast<std::uint32_t>(domain.values.size())};
  header.bits = std::bit_width(std::max(header.distinct, 1U) - 1);
  std::vector<std::uint32_t> codes(rows);
  std::vector<std::uint32_t> counts(header.distinct);
  std::uint32_t previous = UINT32_MAX;
  std::uint32_t runs = 0;
  for (std::size_t i = 0; i < rows; ++i) {
    const std::uint32_t code = codes[i] = domain.code_of_entry[entry_of_row[i]];
    ++counts[code];
    runs += code != previous ? 1 : 0;
    previous = code;
  }
  header.runs = runs;
  header.usual = std::ranges::max_element(counts) - counts.begin();

  const std::size_t dictionary_bits = rows * header.bits;
  const std::size_t run_bits = std::size_t{runs} * (32 + header.bits);
  const std::size_t bitmap_bits = rows > 0 && header.distinct <= kMostBitmaps
                                      ? (rows - counts[header.usual]) * 16 + header.distinct * 256
                                      : SIZE_MAX;
  Encoding encoding = Encoding::kDictionary;
  if (std::min(run_bits, bitmap_bits) < dictionary_bits) {
    encoding = run_bits <= bitmap_bits ? Encoding::kRunLength : Encoding::kBitmap;
  }
  header.encoding = static_cast<std::uint32_t>(encoding);

  std::string block;
  append_section(block, &header, sizeof header);
  append_section(block, domain.values);
  append_section(block, counts);
  if (encoding == Encoding::kDictionary) {
    append_packed(block, rows, header.bits, [&](std::size_t i) { return codes[i]; });
  } else if (encoding == Encoding::kRunLength) {
    Rows ends;
    for (std::size_t i = 1; i <= rows; ++i) {
      if (i == rows || codes[i] != codes[i - 1]) ends.push_back(i);
    }
    append_section(block, ends);
    append_packed(block, runs, header.bits, [&](std::size_t i) { return codes[ends[i] - 1]; });
  } else {
    append_bitmaps(block, header, codes);
  }
  return block;
}

Rows rows_in(const roaring_bitmap_t* bitmap) {
  Rows rows(roaring_bitmap_get_cardinality(bitmap));
  roaring_bitmap_to_uint32_array(bitmap, rows.data());
  return rows;
}

}  // namespace

Rows row_range(std::uint32_t begin, std::uint32_t end) {
  Rows rows(end - begin);
  std::iota(rows.begin(), rows.end(), begin);
  return rows;
}

Block Block::copy_of(std::string_view bytes) {
  const std::shared_ptr<void> memory(std::aligned_alloc(kAlignment, aligned(bytes.size() + 1)),
                                     std::free);
  if (!memory) throw std::bad_alloc();
  std::ranges::copy(bytes, static_cast<char*>(memory.get()));
  return {memory, {static_cast<const char*>(memory.get()), bytes.size()}};
}

EncodedValues EncodedValues::encode(std::span<const double> entries,
                                    std::span<const std::uint32_t> entry_of_row) {
  const std::optional<Domain> domain =
      find_domain(entries, std::max(kSmallDomain, entry_of_row.size() / kRowsPerDistinct));
  return EncodedValues(Block::copy_of(domain ? encode_coded(*domain, entry_of_row)
                                             : encode_plain(entries, entry_of_row)));
}

EncodedValues EncodedValues::encode(std::span<const double> values) {
  return encode(values, row_range(0, values.size()));
}

EncodedValues::EncodedValues(Block block) : block_(std::move(block)) {
  const char* at = block_.bytes.data();
  const auto section = [&]<typename T>(std::span<const T>& items, std::size_t count) {
    items = {reinterpret_cast<const T*>(at), count};
    at += aligned(count * sizeof(T));
  };
  std::memcpy(&header_, at, sizeof header_);
  at += aligned(sizeof header_);
  section(domain_, header_.distinct);
  section(counts_, header_.distinct);
  if (encoding() == Encoding::kRunLength) section(run_ends_, header_.runs);
  packed_ = at;
  if (encoding() != Encoding::kBitmap) return;
  std::span<const std::uint32_t> sizes;
  section(sizes, header_.distinct);
  for (const std::uint32_t bytes : sizes) {
    Bitmap& bitmap = bitmaps_.emplace_back();
    if (bytes > 0) bitmap.reset(roaring_bitmap_frozen_view(at, bytes), roaring_bitmap_free);
    at += aligned(bytes);
  }
}

inline std::uint32_t EncodedValues::unpack(std::size_t index) const {
  const std::size_t bit = index * header_.bits;
  std::uint64_t word = 0;
  std::memcpy(&word, packed_ + bit / 8, sizeof word);
  return word >> bit % 8 & ((std::uint64_t{1} << header_.bits) - 1);
}

std::vector<double> EncodedValues::at(std::span<const std::uint32_t> rows) const {
  std::vector<double> values(rows.size());
  if (encoding() == Encoding::kDictionary) {
    for (std::size_t i = 0; i < rows.size(); ++i) values[i] = domain_[unpack(rows[i])];
  } else if (encoding() != Encoding::kPlain) {
    std::ranges::transform(codes(rows), values.begin(), [&](auto code) { return domain_[code]; });
  } else if (header_.bits == kDoubleBits) {
    const auto* doubles = reinterpret_cast<const double*>(packed_);
    for (std::size_t i = 0; i < rows.size(); ++i) values[i] = doubles[rows[i]];
  } else {
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const std::uint32_t step = unpack(rows[i]);
      values[i] = step == 0 ? kMissing : header_.base + step;
    }
  }
  return values;
}

std::vector<std::uint32_t> EncodedValues::codes(std::span<const std::uint32_t> rows) const {
  std::vector<std::uint32_t> found(rows.size(), header_.usual);
  if (encoding() == Encoding::kDictionary) {
    for (std::size_t i = 0; i < rows.size(); ++i) found[i] = unpack(rows[i]);
  } else if (encoding() == Encoding::kRunLength) {
    std::size_t run = 0;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      while (run_ends_[run] <= rows[i]) ++run;
      found[i] = unpack(run);
    }
  }
  for (std::uint32_t code = 0; code < bitmaps_.size(); ++code) {
    if (!bitmaps_[code]) continue;
    std::size_t i = 0;
    for (const std::uint32_t row : rows_in(bitmaps_[code].get())) {
      while (i < rows.size() && rows[i] < row) ++i;
      for (; i < rows.size() && rows[i] == row; ++i) found[i] = code;
    }
  }
  return found;
}

Rows EncodedValues::matching(std::span<const std::uint8_t> accepted) const {
  const std::size_t total =
      std::inner_product(counts_.begin(), counts_.end(), accepted.begin(), 0UL);
  if (encoding() == Encoding::kBitmap) {
    // Where the usual value is wanted, the answer is every row but those of the unwanted values.
    const std::unique_ptr<roaring_bitmap_t, void (*)(const roaring_bitmap_t*)> found(
        roaring_bitmap_create(), roaring_bitmap_free);
    for (std::size_t code = 0; code < bitmaps_.size(); ++code) {
      if (bitmaps_[code] && accepted[code] != accepted[header_.usual]) {
        roaring_bitmap_or_inplace(found.get(), bitmaps_[code].get());
      }
    }
    if (accepted[header_.usual] != 0) roaring_bitmap_flip_inplace(found.get(), 0, size());
    return rows_in(found.get());
  }
  // Every row is written and only an accepted one is kept, since a branch here would be a coin
  // toss.
  Rows rows(total + 1);
  std::size_t kept = 0;
  if (encoding() == Encoding::kDictionary) {
    for (std::size_t row = 0, end = size(); row < end; ++row) {
      const std::uint32_t code = unpack(row);
      rows[kept] = row;
      kept += accepted[code];
    }
  }
  for (std::size_t run = 0; run < run_ends_.size(); ++run) {
    if (accepted[unpack(run)] == 0) continue;
    for (std::uint32_t row = run == 0 ? 0 : run_ends_[run - 1]; row < run_ends_[run]; ++row) {
      rows[kept++] = row;
    }
  }
  rows.pop_back();
  return rows;
}

void EncodedValues::narrow(Rows& rows, std::span<const std::uint8_t> accepted) const {
  const std::vector<std::uint32_t> found = codes(rows);
  std::size_t kept = 0;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    rows[kept] = rows[i];
    kept += accepted[found[i]];
  }
  rows.resize(kept);
}

}  // namespace cohortmap::agent
