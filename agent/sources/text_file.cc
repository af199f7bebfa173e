#include "agent/sources/text_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include <algorithm>
#include <memory>

#include "common/base/text.h"
#include "common/text/encoding.h"

namespace cohortmap::agent {
namespace {

std::string gunzip(std::string& packed, const std::string& origin) {
  z_stream stream{};
  if (inflateInit2(&stream, MAX_WBITS + 16) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_stream*)> closer(&stream, inflateEnd);
  std::string text;
  std::string block(kMiB, '\0');
  for (std::size_t used = 0;;) {
    const std::size_t offered = std::min(packed.size() - used, kMiB);
    stream.next_in = reinterpret_cast<Bytef*>(packed.data() + used);
    stream.avail_in = offered;
    stream.next_out = reinterpret_cast<Bytef*>(block.data());
    stream.avail_out = block.size();
    const int status = inflate(&stream, Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END) {
      throw unreadable(origin, "the gzip file is damaged or cut short. Copy it again.");
    }
    used += offered - stream.avail_in;
    text.append(block, 0, block.size() - stream.avail_out);
    check_expansion(origin, used, text.size(), kLargestText);
    if (status != Z_STREAM_END) continue;
    if (packed.find_first_not_of('\0', used) == std::string::npos) return text;
    inflateReset(&stream);  // Files joined with cat are one gzip file.
  }
}

std::string line_at(std::string_view bytes, std::size_t offset) {
  return "line " + std::to_string(std::ranges::count(bytes.substr(0, offset), '\n') + 1);
}

std::string decode_unmarked(std::string bytes, RawTable& table) {
  const std::size_t valid = utf8_prefix(bytes);
  if (valid == bytes.size()) return bytes;
  const std::string cause = line_at(bytes, valid) + " is not UTF-8";
  const std::string advice =
      "name the code page under [source], as in encoding = \"windows-1250\".";
  auto text = from_western(bytes);
  if (!text) {
    throw unreadable(
        table.origin,
        cause + ", and its encoding is ambiguous. Save the file as UTF-8, or " + advice);
  }
  table.notes.push_back({table.origin + " " + cause +
                             ", so the file is read as Windows-1252. If letters look wrong, " +
                             advice,
                         true});
  return std::move(*text);
}

}  // namespace

// Without O_NONBLOCK, opening a named pipe would wait for ever.
InputFile::InputFile(const std::filesystem::path& path)
    : path_(path), file_(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NONBLOCK)) {
  struct stat status {};
  if (!file_ || fstat(file_.get(), &status) != 0) throw failure();
  if (!S_ISREG(status.st_mode)) throw unreadable(path.string(), "it is not a regular file.");
  left_ = size_ = status.st_size;
}

Error InputFile::failure() const {
  const std::string reason = system_reason();
  return {ErrorKind::kInput, "Cannot read " + path_.string() + ": " + reason + ".",
          "The site's data cannot be read: " + reason + "."};
}

bool InputFile::append_to(std::string& bytes, std::size_t count) {
  std::size_t filled = bytes.size();
  count = std::min(count, left_);
  bytes.resize(filled + count);
  left_ -= count;
  while (filled < bytes.size()) {
    const ssize_t got = read(file_.get(), &bytes[filled], bytes.size() - filled);
    if (got == 0) throw unreadable(path_.string(), "it was shortened while it was being read.");
    if (got < 0 && errno != EINTR) throw failure();
    if (got > 0) filled += got;
  }
  return left_ > 0;
}

std::string read_bytes(const std::filesystem::path& path, std::size_t most) {
  InputFile file(path);
  if (most == kLargestText) check_expansion(path.string(), file.size(), file.size(), most);
  std::string bytes;
  file.append_to(bytes, most);
  return bytes;
}

void check_expansion(const std::string& origin, std::size_t packed, std::size_t unpacked,
                     std::size_t most) {
  if (unpacked > most) {
    throw unreadable(origin, "it holds more than " + with_commas(most / kMiB) +
                                 " MiB, which is the limit. Keep the table in a database.");
  }
  if (unpacked > kExpansionAllowance && unpacked / kMostExpansion > packed) {
    throw unreadable(origin, "it unpacks to more than " + std::to_string(kMostExpansion) +
                                 " times its size, which is the limit. If it is sound, supply it "
                                 "as an unpacked CSV file.");
  }
}

std::string decode_text(std::string bytes, const std::string& encoding, RawTable& table) {
  if (bytes.starts_with("\x1f\x8b")) bytes = gunzip(bytes, table.origin);
  std::string known = evident_encoding(bytes);
  if (known.empty()) known = encoding;
  if (known.empty() && bytes.find('\0') != std::string::npos) {
    throw unreadable(table.origin,
                     line_at(bytes, bytes.find('\0')) +
                         " is not text. The agent reads delimited text, Excel, SPSS, Stata, SAS, "
                         "Parquet, DuckDB and SQLite files.");
  }
  if (known.empty()) return decode_unmarked(std::move(bytes), table);
  if (known != "UTF-8" || !is_utf8(bytes)) {
    std::optional<std::string> text = to_utf8(bytes, known);
    if (!text || !is_utf8(*text)) {
      throw unreadable(table.origin, "it cannot be decoded as " + quote(known) +
                                         ". Save it as UTF-8, or correct the encoding setting.");
    }
    bytes = std::move(*text);
  }
  if (bytes.starts_with("\ufeff")) bytes.erase(0, 3);
  return bytes;
}

}  // namespace cohortmap::agent
