// The binary workbook of Excel 97 to 2003: BIFF8 records in a compound file. FreeXL is not used,
// because it reads every formula's cell as empty.
#include <bit>
#include <cstring>

#include "agent/sources/spelling.h"
#include "agent/sources/text_file.h"
#include "agent/sources/workbook.h"
#include "common/text/encoding.h"

namespace cohortmap::agent {
namespace {

using namespace std::string_view_literals;

struct Damaged {};

std::string_view slice(std::string_view bytes, std::size_t at, std::size_t size) {
  if (at > bytes.size() || size > bytes.size() - at) throw Damaged();
  return bytes.substr(at, size);
}

template <typename T>
T load(std::string_view bytes, std::size_t at) {
  T value{};
  std::memcpy(&value, slice(bytes, at, sizeof value).data(), sizeof value);
  return value;
}

constexpr auto u8 = load<std::uint8_t>;
constexpr auto u16 = load<std::uint16_t>;
constexpr auto u32 = load<std::uint32_t>;

// A file of sectors, chained into streams by a table of next sectors.
struct Sectors {
  static constexpr std::uint32_t kFirstSpecial = 0xfffffffa;

  std::string_view bytes;
  std::size_t size;
  std::string next;

  // The last sector of a file may be short.
  [[nodiscard]] std::string_view sector(std::size_t number) const {
    if (number * size >= bytes.size()) throw Damaged();
    return bytes.substr(number * size, size);
  }

  [[nodiscard]] std::string stream(std::uint32_t first) const {
    std::string content;
    for (std::size_t at = first; at < kFirstSpecial; at = u32(next, at * 4)) {
      content += sector(at);
      if (content.size() > bytes.size()) throw Damaged();  // The chain is a loop.
    }
    return content;
  }
};

std::string workbook_stream(std::string_view file, const std::string& origin) {
  constexpr std::size_t kEntrySize = 128;
  constexpr std::size_t kSmallestInSectors = 4096;
  const std::uint16_t shift = u16(file, 30);
  if (shift != 9 && shift != 12) throw Damaged();
  const std::size_t size = std::size_t{1} << shift;
  Sectors sectors{file.substr(slice(file, 0, size).size()), size};
  std::string index(slice(file, 76, 436));
  for (std::uint32_t at = u32(file, 68); at < Sectors::kFirstSpecial;
       at = u32(sectors.sector(at), size - 4)) {
    index += slice(sectors.sector(at), 0, size - 4);
    if (index.size() > file.size()) throw Damaged();
  }
  for (std::size_t i = 0; i < index.size() && u32(index, i) < Sectors::kFirstSpecial; i += 4) {
    sectors.next += sectors.sector(u32(index, i));
    if (sectors.next.size() > file.size()) throw Damaged();
  }

  const std::string directory = sectors.stream(u32(file, 48));
  for (std::size_t at = 0; at + kEntrySize <= directory.size(); at += kEntrySize) {
    const std::string_view entry = slice(directory, at, kEntrySize);
    if (!entry.starts_with("W\0o\0r\0k\0b\0o\0o\0k\0\0\0"sv)) continue;
    const std::uint32_t length = u32(entry, 120);
    if (length >= kSmallestInSectors) return sectors.stream(u32(entry, 116)).substr(0, length);
    const std::string small = sectors.stream(u32(directory, 116));
    return Sectors{small, 64, sectors.stream(u32(file, 60))}
        .stream(u32(entry, 116))
        .substr(0, length);
  }
  throw unreadable(
      origin,
      "it has a password, is older than Excel 97, or is no workbook. Save it as .xlsx or CSV.");
}

enum Type : std::uint16_t {
  kFormula = 0x06,
  kEnd = 0x0a,
  kDateMode = 0x22,
  kPassword = 0x2f,
  kContinue = 0x3c,
  kSheet = 0x85,
  kShortNumbers = 0xbd,
  kStyle = 0xe0,
  kStrings = 0xfc,
  kSharedString = 0xfd,
  kNumber = 0x203,
  kLabel = 0x204,
  kTruthOrError = 0x205,
  kFormulaText = 0x207,
  kShortNumber = 0x27e,
  kFormat = 0x41e,
  kBegin = 0x809,
};

class Records {
 public:
  Records(std::string_view stream, std::size_t start) : stream_(stream), next_(start) {}

  std::uint16_t next() {
    const std::uint16_t type = u16(stream_, next_);
    body_ = slice(stream_, next_ + 4, u16(stream_, next_ + 2));
    next_ += 4 + body_.size();
    return type;
  }

  [[nodiscard]] std::string_view body() const { return body_; }

  // Passes over bytes, into the records that continue this one if need be.
  void skip(std::size_t count) {
    for (; count > body_.size(); go_on()) count -= body_.size();
    body_.remove_prefix(count);
  }

  // A string with a 16-bit length, or an 8-bit one if it is `brief`.
  std::string text(bool brief = false) {
    if (body_.empty()) go_on();
    std::size_t left = brief ? take<std::uint8_t>() : take<std::uint16_t>();
    auto flags = take<std::uint8_t>();
    std::size_t trailing = (flags & 8U) != 0 ? take<std::uint16_t>() * 4U : 0;
    if ((flags & 4U) != 0) trailing += take<std::uint32_t>();
    std::string units;
    bool ascii = true;
    while (left > 0) {
      if (body_.empty()) {
        go_on();
        flags = take<std::uint8_t>();  // Each continuation says afresh how wide its characters are.
        continue;
      }
      const std::uint16_t unit = (flags & 1U) != 0 ? take<std::uint16_t>() : take<std::uint8_t>();
      units += {static_cast<char>(unit), static_cast<char>(unit >> 8U)};
      ascii &= unit < 0x80;
      --left;
    }
    skip(trailing);
    if (!ascii) return to_utf8(units, "UTF-16LE").value_or("\uFFFD");
    std::string text;
    for (std::size_t i = 0; i < units.size(); i += 2) text += units[i];
    return text;
  }

 private:
  void go_on() {
    if (next() != kContinue) throw Damaged();
  }

  template <typename T>
  T take() {
    const T value = load<T>(body_, 0);
    body_.remove_prefix(sizeof value);
    return value;
  }

  std::string_view stream_;
  std::size_t next_;
  std::string_view body_;
};

// Thirty bits of a whole number or of a double, and a flag for hundredths.
double short_number(std::uint32_t bits) {
  const double number = (bits & 2U) != 0 ? static_cast<std::int32_t>(bits) >> 2
                                         : std::bit_cast<double>(std::uint64_t{bits & ~3U} << 32U);
  return (bits & 1U) != 0 ? number / 100 : number;
}

std::string truth_or_error(std::uint8_t value, bool is_error) {
  if (!is_error) return value != 0 ? "TRUE" : "FALSE";
  const std::map<int, const char*> errors = {{0x00, "#NULL!"}, {0x07, "#DIV/0!"}, {0x0f, "#VALUE!"},
                                             {0x17, "#REF!"},  {0x1d, "#NAME?"},  {0x24, "#NUM!"},
                                             {0x2a, "#N/A"}};
  return errors.contains(value) ? errors.at(value) : "#ERROR!";
}

struct Globals {
  CellStyles styles;
  std::vector<std::string> strings;
  std::vector<SheetName> sheets;
  std::vector<std::uint32_t> sheet_starts;
};

Globals read_globals(std::string_view stream, const std::string& origin) {
  Globals globals;
  std::vector<std::uint16_t> formats_of_styles;
  Records records(stream, 0);
  for (std::uint16_t type = records.next(); type != kEnd; type = records.next()) {
    const std::string_view body = records.body();
    if (type == kPassword) throw unreadable(origin, "it has a password. Save it without one.");
    if (type == kDateMode) globals.styles.from_1904 = u16(body, 0) == 1;
    if (type == kStyle) formats_of_styles.push_back(u16(body, 2));
    if (type == kFormat) {
      records.skip(2);
      globals.styles.formats[u16(body, 0)] = records.text();
    } else if (type == kSheet && u8(body, 5) == 0) {
      records.skip(6);
      globals.sheets.push_back({records.text(true), (u8(body, 4) & 3U) != 0});
      globals.sheet_starts.push_back(u32(body, 0));
    } else if (type == kStrings) {
      records.skip(8);
      for (std::uint32_t left = u32(body, 4); left > 0; --left)
        globals.strings.push_back(records.text());
    }
  }
  for (const std::uint16_t format : formats_of_styles) globals.styles.add_style(format);
  return globals;
}

void read_cells(Records records, const Globals& globals, SheetCells& cells) {
  // Cells come in blocks of rows, and not always in order within a block.
  std::map<std::pair<std::uint16_t, std::uint32_t>, std::string> found;
  std::pair<std::uint16_t, std::uint32_t> awaiting_text;
  if (records.next() != kBegin) throw Damaged();
  // A chart within the sheet has a beginning and an end of its own.
  for (int depth = 1; depth > 0;) {
    const std::uint16_t type = records.next();
    depth += type == kBegin ? 1 : type == kEnd ? -1 : 0;
    if (depth != 1) continue;
    const std::string_view body = records.body();
    const auto cell = [&]() -> std::string& { return found[{u16(body, 0), u16(body, 2)}]; };
    const auto spell = [&](double number) { return globals.styles.spell(number, u16(body, 4)); };
    if (type == kNumber || (type == kFormula && u16(body, 12) != 0xffff)) {
      cell() = spell(load<double>(body, 6));
    } else if (type == kShortNumber) {
      cell() = spell(short_number(u32(body, 6)));
    } else if (type == kShortNumbers) {
      for (std::size_t i = 0; 6 * i + 12 <= body.size(); ++i) {
        found[{u16(body, 0), u16(body, 2) + i}] =
            globals.styles.spell(short_number(u32(body, 6 * i + 6)), u16(body, 6 * i + 4));
      }
    } else if (type == kSharedString) {
      if (u32(body, 6) >= globals.strings.size()) throw Damaged();
      cell() = globals.strings[u32(body, 6)];
    } else if (type == kLabel) {
      records.skip(6);
      cell() = records.text();
    } else if (type == kTruthOrError) {
      cell() = truth_or_error(u8(body, 6), u8(body, 7) != 0);
    } else if (type == kFormula) {
      const std::uint8_t result = u8(body, 6);
      if (result == 0) awaiting_text = {u16(body, 0), u16(body, 2)};
      if (result == 1 || result == 2) cell() = truth_or_error(u8(body, 8), result == 2);
    } else if (type == kFormulaText) {
      found[awaiting_text] = records.text();
    }
  }
  for (const auto& [place, text] : found) cells.set(place.first, place.second, text);
}

}  // namespace

RawTable read_xls(std::string_view bytes, const Source& source) {
  const std::string origin = source.file.filename().string();
  try {
    const std::string stream = workbook_stream(bytes, origin);
    const Globals globals = read_globals(stream, origin);
    return read_sheet(globals.sheets, source, [&](std::size_t sheet, SheetCells& cells) {
      read_cells(Records(stream, globals.sheet_starts[sheet]), globals, cells);
    });
  } catch (const Damaged&) {
    throw unreadable(origin, "the workbook is damaged or cut short. Save it again.");
  }
}

}  // namespace cohortmap::agent
