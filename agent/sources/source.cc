#include "agent/sources/source.h"

#include <algorithm>

#include "agent/sources/database.h"
#include "agent/sources/delimited.h"
#include "agent/sources/duckdb.h"
#include "agent/sources/statistical.h"
#include "agent/sources/text_file.h"
#include "agent/sources/workbook.h"
#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t kSignatureBytes = 512;

RawTable read_database(const Source& source) {
  const std::unique_ptr<Database> database = open_database(source);
  RawTable table = database->fetch({select_all(*database, source)}).table;
  if (table.rows() == 0 && !source.may_be_empty)
    throw unreadable(table.origin, "the table or query has no rows.");
  return table;
}

RawTable read_file_source(const Source& source) {
  if (needs_duckdb(source.file)) return read_database(source);
  const std::string start = read_bytes(source.file, kSignatureBytes);
  const std::string extension = lower_case(source.file.extension().string());
  if (start.starts_with("SQLite format 3\0"sv)) return read_database(source);
  if (start.starts_with("PK\3\4")) return read_xlsx(read_bytes(source.file), source);
  if (start.starts_with("\xd0\xcf\x11\xe0")) return read_xls(read_bytes(source.file), source);
  if (start.starts_with("$FL2") || start.starts_with("$FL3"))
    return read_statistical(source, Package::kSpss);
  if (start.starts_with("HEADER RECORD*******LIB"))
    return read_statistical(source, Package::kSasTransport);
  // Older Stata files and portable SPSS files have no signature to speak of.
  if (start.starts_with("<stata_dta>") || extension == ".dta")
    return read_statistical(source, Package::kStata);
  if (extension == ".por") return read_statistical(source, Package::kSpssPortable);
  if (start.find("\xb3\x14\x11\xcf\xbd\x92") == 16) {
    return read_statistical(source,
                            extension == ".sas7bcat" ? Package::kSasCatalog : Package::kSas);
  }
  return read_delimited_file(source);
}

}  // namespace

RawTable read_source(const Source& source, const std::function<bool(const std::string&)>&) {
  RawTable table = source.file.empty() ? read_database(source) : read_file_source(source);
  table.settle_names();
  return table;
}

std::vector<std::filesystem::path> files_of(const Source& source) {
  if (source.file.empty()) return {};
  std::vector<std::filesystem::path> files = {source.file};
  if (const std::filesystem::path catalog = catalog_of(source); !catalog.empty())
    files.push_back(catalog);
  std::error_code failure;
  if (is_directory(source.file, failure))
    std::ranges::move(parts_in(source.file), std::back_inserter(files));
  // SQLite and DuckDB can commit to their log and leave the database file as it was. The log is
  // beside the file itself, and not beside a link to it.
  for (const char* ending : {"-wal", ".wal"}) {
    const std::filesystem::path log = weakly_canonical(source.file, failure).string() + ending;
    if (!failure && std::filesystem::file_size(log, failure) > 0 && !failure) files.push_back(log);
  }
  return files;
}

}  // namespace cohortmap::agent
