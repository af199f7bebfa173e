#include "agent/columns/snapshot.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include <cstring>

#include "common/base/digest.h"
#include "common/base/files.h"

namespace cohortmap::agent {
namespace {

constexpr std::string_view kMagic = "CMAPSNAP";
// Raised when the layout changes, and when the same source would be typed differently.
constexpr std::uint64_t kFormat = 2;
constexpr std::size_t kChecksumAt = 16;
constexpr std::size_t kBodyAt = 24;

std::size_t padding(std::size_t offset) {
  return (Block::kAlignment - offset % Block::kAlignment) % Block::kAlignment;
}

struct Writer {
  std::string bytes;
  bool digests_only = false;

  void number(std::uint64_t value) {
    bytes.append(reinterpret_cast<const char*>(&value), sizeof value);
  }
  void text(std::string_view value) {
    number(value.size());
    bytes += value;
  }
  void block(const Block& value) {
    if (digests_only) return number(hash_text(value.bytes));
    number(value.bytes.size());
    bytes.append(padding(bytes.size()), '\0');
    bytes += value.bytes;
  }

  void table(const Table& table) {
    text(table.name);
    text(table.patient_id);
    number(table.patients_recur ? 1 : 0);
    number(static_cast<std::uint64_t>(table.identity.basis));
    text(table.identity.column);
    block(table.patients);
    number(table.columns.size());
    for (const Column& column : table.columns) {
      const ColumnInfo& info = column.info;
      for (const auto& part :
           {info.name, info.label, info.unit, info.higher, info.lower, info.problem, info.caveat})
        text(part);
      number(static_cast<std::uint64_t>(info.type));
      number(info.withheld ? 1 : 0);
      text(digests_only ? "" : column.fault);
      number(column.verbatim ? 1 : 0);
      block(column.levels->block());
      block(column.values.block());
    }
  }
};

// Reads a file whose checksum has been verified.
struct Reader {
  Block file;
  std::size_t at = 0;

  std::string_view take(std::size_t size) {
    at += size;
    return file.bytes.substr(at - size, size);
  }
  std::uint64_t number() {
    std::uint64_t value = 0;
    take(sizeof value).copy(reinterpret_cast<char*>(&value), sizeof value);
    return value;
  }
  std::string text() { return std::string(take(number())); }
  Block block() {
    const std::size_t size = number();
    at += padding(at);
    return {file.owner, take(size)};
  }

  Table table() {
    Table table;
    table.name = text();
    table.patient_id = text();
    table.patients_recur = number() != 0;
    table.identity.basis = static_cast<PatientBasis>(number());
    table.identity.column = text();
    table.patients = block();
    for (std::uint64_t left = number(); left > 0; --left) {
      ColumnInfo info;
      for (auto* part : {&info.name, &info.label, &info.unit, &info.higher, &info.lower,
                         &info.problem, &info.caveat})
        *part = text();
      info.type = static_cast<ColumnType>(number());
      info.withheld = number() != 0;
      // The items of a braced list are worked out in order.
      table.columns.push_back(
          {info, text(), number() != 0, std::make_shared<Levels>(block()), EncodedValues(block())});
    }
    return table;
  }
};

// Snapshots are replaced by renaming and never cut short, so a mapping stays whole.
Block map_file(const std::filesystem::path& path) {
  const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
  struct stat status {};
  if (!file || fstat(file.get(), &status) != 0) return {};
  const auto size = static_cast<std::size_t>(status.st_size);
  void* const memory = mmap(nullptr, size, PROT_READ, MAP_PRIVATE, file.get(), 0);
  if (memory == MAP_FAILED) return {};
  return {std::shared_ptr<void>(memory, [size](void* start) { munmap(start, size); }),
          {static_cast<const char*>(memory), size}};
}

}  // namespace

void write_snapshot(const std::filesystem::path& path, const std::string& fingerprint,
                    std::span<const Table> tables) {
  Writer writer{std::string(kMagic)};
  writer.number(kFormat);
  writer.number(0);
  writer.text(fingerprint);
  writer.number(tables.size());
  for (const Table& table : tables) writer.table(table);
  const std::uint64_t checksum = hash_text(std::string_view(writer.bytes).substr(kBodyAt));
  std::memcpy(&writer.bytes[kChecksumAt], &checksum, sizeof checksum);
  replace_file(path, writer.bytes);
}

std::optional<std::vector<Table>> read_snapshot(const std::filesystem::path& path,
                                                const std::string& fingerprint) {
  Reader reader{map_file(path)};
  if (reader.file.bytes.size() <= kBodyAt || reader.take(kMagic.size()) != kMagic ||
      reader.number() != kFormat ||
      reader.number() != hash_text(reader.file.bytes.substr(kBodyAt)) ||
      reader.text() != fingerprint) {
    return std::nullopt;
  }
  std::vector<Table> tables(reader.number());
  for (Table& table : tables) table = reader.table();
  return tables;
}

std::string content_digest(std::span<const Table> tables) {
  Writer writer{.digests_only = true};
  for (const Table& table : tables) writer.table(table);
  return to_hex(sha256(writer.bytes));
}

}  // namespace cohortmap::agent
