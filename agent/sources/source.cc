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

constexpr std::size_t kSignatureBytes = 512;

using Wanted = std::function<bool(const std::string&)>;

std::string select_wanted(Database& database, const Source& source, const Wanted& wanted) {
  const std::string from = " FROM " + relation(database, source);
  const Fetched none = database.fetch("SELECT *" + from + " WHERE 1 = 0");
  std::vector<std::string> names;
  for (std::size_t i = 0; i < none.columns.size(); ++i) {
    const std::string& name = none.table.columns[i].name;
    if (wanted(name))
      names.push_back(database.quote_name(none.columns[i].name) + " AS " +
                      database.quote_name(name));
  }
  return "SELECT " + (names.empty() ? "*" : join(names, ", ")) + from;
}

RawTable read_database(const Source& source, const Wanted& wanted) {
  const std::unique_ptr<Database> database = open_database(source);
  RawTable table =
      database
          ->fetch(wanted ? select_wanted(*database, source, wanted) : select_all(*database, source))
          .table;
  if (table.rows() == 0 && !source.may_be_empty)
    throw unreadable(table.origin, "the table or query has no rows.");
  return table;
}

RawTable read_file_source(const Source& source) {
  const std::string start = read_bytes(source.file, kSignatureBytes);
  const std::string extension = lower_case(source.file.extension().string());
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

RawTable read_source(const Source& source, const Wanted& wanted) {
  if (is_database(source))
    return read_database(source,
                         !source.file.empty() && needs_duckdb(source.file) ? wanted : nullptr);
  RawTable table = read_file_source(source);
  if (!source.query.empty() || !source.table.empty()) {
    table.notes.push_back(
        {table.origin + " is not a database, so " + (source.query.empty() ? "table" : "query") +
             " has no effect and all its rows are read. To choose rows, use where.",
         true});
  }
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
  const std::string itself =
      is_symlink(source.file, failure) ? weakly_canonical(source.file, failure) : source.file;
  if (failure) return files;
  for (const char* ending : {"-wal", ".wal"}) {
    const std::filesystem::path log = itself + ending;
    if (std::filesystem::file_size(log, failure) > 0 && !failure) files.push_back(log);
  }
  return files;
}

}  // namespace cohortmap::agent
