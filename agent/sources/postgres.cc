#include <libpq-fe.h>

#include <algorithm>
#include <array>

#include "agent/sources/database.h"
#include "agent/sources/spelling.h"
#include "common/base/text.h"
#include "common/base/text_table.h"

namespace cohortmap::agent {
namespace {

using Result = std::unique_ptr<PGresult, void (*)(PGresult*)>;

// The fixed identifiers of built-in types.
enum Type : Oid {
  kBool = 16,
  kBytes = 17,
  kInt8 = 20,
  kInt2 = 21,
  kInt4 = 23,
  kText = 25,
  kFloat4 = 700,
  kFloat8 = 701,
  kChar = 1042,
  kVarchar = 1043,
  kDate = 1082,
  kTimestamp = 1114,
  kTimestampWithZone = 1184,
  kNumeric = 1700,
};

// The settings last for the transaction only, since a pooler such as PgBouncer hands a session to
// others afterwards. Scans from the start give a table's rows in the same order each time. A cursor
// is otherwise planned for a tenth of its rows, and waits for a lock without end. The time zone
// is left alone, since it decides which rows a query gives; times arrive with their offset.
constexpr const char* kBegin = R"(
    BEGIN READ ONLY; SET LOCAL datestyle = 'ISO';
    SET LOCAL extra_float_digits = 3; SET LOCAL synchronize_seqscans = off;
    SET LOCAL cursor_tuple_fraction = 1;
    SELECT set_config('lock_timeout', '30s', true) WHERE current_setting('lock_timeout') = '0')";

constexpr std::string_view kLockNotAvailable = "55P03";

SqlType type_of(Oid type) {
  if (type == kInt2 || type == kInt4 || type == kInt8 || type == kFloat8 || type == kNumeric)
    return SqlType::kNumber;
  if (type == kText || type == kChar || type == kVarchar) return SqlType::kText;
  if (type == kDate || type == kTimestamp || type == kTimestampWithZone) return SqlType::kDate;
  return SqlType::kOther;
}

std::pair<Oid, std::string> spelled(const Parameter& parameter) {
  if (const auto* whole = std::get_if<std::int64_t>(&parameter))
    return {kInt8, std::to_string(*whole)};
  if (const auto* real = std::get_if<double>(&parameter)) return {kFloat8, exact_text(*real)};
  if (const auto* day = std::get_if<Day>(&parameter)) return {kDate, spell_date(day->days)};
  return {kText, std::get<std::string>(parameter)};
}

void warn_of_infinity(RawTable& table, int column) {
  const std::string text =
      "Column " + quote(table.columns[column].name) + " has dates of infinity, read as missing.";
  if (std::ranges::count(table.notes, text, &Note::text) == 0) table.notes.push_back({text, true});
}

class Postgres final : public Database {
 public:
  Postgres(const std::string& connection, const std::string& password) {
    // The site's string overrides what comes before it, and an empty value is ignored.
    const std::array<const char*, 9> keys = {"connect_timeout",
                                             "keepalives_idle",
                                             "keepalives_interval",
                                             "keepalives_count",
                                             "fallback_application_name",
                                             "dbname",
                                             "client_encoding",
                                             "password",
                                             nullptr};
    const std::array<const char*, 9> values = {
        "10",   "60", "10", "6", "cohortmap-agent", connection.c_str(), "UTF8", password.c_str(),
        nullptr};
    connection_.reset(PQconnectdbParams(keys.data(), values.data(), 1));
    if (PQstatus(connection_.get()) != CONNECTION_OK)
      fail("the database cannot be reached, or refused the login.");
    PQsetNoticeProcessor(
        connection_.get(), [](void*, const char*) {}, nullptr);
  }

  Fetched fetch(const Statement& statement, std::size_t most_rows) override {
    std::vector<Oid> types;
    std::vector<std::string> texts;
    for (const Parameter& parameter : statement.parameters) {
      auto [type, text] = spelled(parameter);
      types.push_back(type);
      texts.push_back(std::move(text));
    }
    std::vector<const char*> values;
    for (const std::string& text : texts) values.push_back(text.c_str());

    // A cursor accepts nothing but a query, and lets the rows come in batches.
    execute(kBegin);
    const std::string declare = "DECLARE cohort_rows NO SCROLL CURSOR FOR " + statement.sql;
    checked(PQexecParams(connection_.get(), declare.c_str(), static_cast<int>(values.size()),
                         types.data(), values.data(), nullptr, nullptr, 0));
    Fetched fetched{{.origin = "PostgreSQL"}};
    constexpr std::size_t kBatch = 5000;
    for (bool more = true; more;) {
      const std::size_t wanted =
          most_rows == 0 ? kBatch : std::min(kBatch, most_rows - fetched.table.rows());
      const Result batch = execute("FETCH " + std::to_string(wanted) + " FROM cohort_rows");
      store(batch.get(), fetched);
      more = static_cast<std::size_t>(PQntuples(batch.get())) == wanted &&
             fetched.table.rows() != most_rows;
    }
    execute("ROLLBACK");
    fetched.table.settle_names();
    return fetched;
  }

  [[nodiscard]] std::string placeholder(std::size_t number) const override {
    return "$" + std::to_string(number);
  }

 private:
  [[noreturn]] void fail(const std::string& cause) const {
    throw unreadable("PostgreSQL", cause, printable(trim(PQerrorMessage(connection_.get()))));
  }

  Result checked(PGresult* raw) {
    Result result(raw, PQclear);
    const ExecStatusType status = PQresultStatus(raw);
    if (status == PGRES_COMMAND_OK || status == PGRES_TUPLES_OK) return result;
    if (PQstatus(connection_.get()) != CONNECTION_OK)
      fail("the connection to the database was lost.");
    const char* state = PQresultErrorField(raw, PG_DIAG_SQLSTATE);
    fail(state != nullptr && state == kLockNotAvailable ? kLockedCause
                                                        : "the database refused the query.");
  }

  Result execute(const std::string& sql) { return checked(PQexec(connection_.get(), sql.c_str())); }

  static void store(const PGresult* batch, Fetched& fetched) {
    const int columns = PQnfields(batch);
    for (int i = static_cast<int>(fetched.types.size()); i < columns; ++i) {
      const Oid type = PQftype(batch, i);
      fetched.add_column(PQfname(batch, i), type_of(type),
                         type_of(type) == SqlType::kNumber || type == kFloat4);
    }
    for (int i = 0; i < columns; ++i) {
      const Oid type = PQftype(batch, i);
      for (int row = 0; row < PQntuples(batch); ++row) {
        std::string_view text(PQgetvalue(batch, row, i), PQgetlength(batch, row, i));
        if (type == kBool && !text.empty()) text = text == "t" ? "1" : "0";
        if (type_of(type) == SqlType::kDate && text.ends_with("infinity")) {
          warn_of_infinity(fetched.table, i);
          text = {};
        }
        fetched.add_cell(i, type == kBytes ? std::string_view() : text);
      }
    }
  }

  std::unique_ptr<PGconn, void (*)(PGconn*)> connection_{nullptr, PQfinish};
};

}  // namespace

std::unique_ptr<Database> open_postgres(const std::string& connection,
                                        const std::string& password) {
  return std::make_unique<Postgres>(connection, password);
}

}  // namespace cohortmap::agent
