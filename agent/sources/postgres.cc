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
// is otherwise planned for a tenth of its rows. Compiling the long expressions of sums takes longer
// than it saves. The time zone is left alone, since it decides which rows a query gives; times
// arrive with their offset.
//
// Where the server has no limit of its own, it would wait without end for a lock, for a question
// whose coordinator has died, and for a query whose agent has.
constexpr const char* kBegin = R"(
    BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; SET LOCAL datestyle = 'ISO';
    SET LOCAL extra_float_digits = 3; SET LOCAL synchronize_seqscans = off;
    SET LOCAL cursor_tuple_fraction = 1;
    SELECT set_config(name, wanted, true) FROM pg_settings JOIN (VALUES
        ('jit', 'on', 'off'), ('enable_partitionwise_aggregate', 'off', 'on'),
        ('lock_timeout', '0', '30s'), ('idle_in_transaction_session_timeout', '0', '20min'),
        ('client_connection_check_interval', '0', '1s')) AS own (name, usual, wanted) USING (name)
      WHERE setting = usual;
    SAVEPOINT sound)";

// The columns by whose listed values a table is partitioned, if a part of it is on another server.
constexpr const char* kShardKeys = R"(
    SELECT attname FROM pg_partitioned_table JOIN pg_attribute
      ON attrelid = partrelid AND attnum = partattrs[0]
    WHERE partstrat = 'l' AND has_column_privilege(partrelid, attnum, 'SELECT')
      AND EXISTS (SELECT FROM pg_inherits JOIN pg_foreign_table ON ftrelid = inhrelid
                  WHERE inhparent = partrelid)
      AND partrelid = to_regclass()";

constexpr std::string_view kLockNotAvailable = "55P03";
// A value out of range, a division by zero and the like; a statement that is too deep or too wide;
// and a function that the server lacks.
constexpr std::string_view kDataException = "22";
constexpr std::string_view kTooComplex = "54";
constexpr std::string_view kNoSuchFunction = "42883";
constexpr int kFirstWithPartitions = 100'000;

SqlType type_of(Oid type) {
  if (type == kInt2 || type == kInt4 || type == kInt8 || type == kFloat8 || type == kNumeric)
    return SqlType::kNumber;
  if (type == kText || type == kChar || type == kVarchar) return SqlType::kText;
  if (type == kDate || type == kTimestamp || type == kTimestampWithZone) return SqlType::kDate;
  return SqlType::kOther;
}

// `name` is `unquoted` as SQL has it. NaN is above infinity.
DatabaseColumn column_of(Oid type, const char* unquoted, const std::string& name) {
  DatabaseColumn column{.name = unquoted, .type = type_of(type), .cell = name};
  const auto as_double = [](const std::string& value) { return "CAST(" + value + " AS float8)"; };
  if (type == kFloat4 || type == kFloat8 || type == kNumeric) {
    const std::string finite = "CASE WHEN abs(" + as_double(name) + ") < float8 'Infinity' THEN ";
    column.stored = Stored::kNumber;
    column.cell = finite + name + " END";
    // The agent reads a four-byte float by its shortest spelling.
    column.number =
        finite + as_double(type == kFloat4 ? "CAST(" + name + " AS text)" : name) + " END";
  } else if (column.type == SqlType::kNumber) {
    column.number = as_double(name);
  } else if (type == kBool) {
    column.number = as_double("CAST(" + name + " AS integer)");
  } else if (column.type == SqlType::kDate) {
    const std::string finite = "CASE WHEN isfinite(" + name + ") THEN ";
    column.cell = finite + name + " END";
    column.number = finite +
                    (type == kDate ? as_double(name + " - date '1970-01-01'")
                                   : "date_part('epoch', " + name + ") / 86400") +
                    " END";
  } else {
    column.cell = type == kBytes ? "CAST(NULL AS text)" : "btrim(CAST(" + name + " AS text))";
    column.cell_is_text = true;
  }
  return column;
}

std::pair<Oid, std::string> spelled(const Parameter& parameter) {
  if (const auto* whole = std::get_if<std::int64_t>(&parameter))
    return {kInt8, std::to_string(*whole)};
  if (const auto* real = std::get_if<double>(&parameter)) return {kFloat8, exact_text(*real)};
  if (const auto* day = std::get_if<Day>(&parameter)) return {kDate, spell_date(day->days)};
  if (const auto* cell = std::get_if<Spelled>(&parameter)) return {InvalidOid, cell->text};
  return {kText, std::get<std::string>(parameter)};
}

void warn_of_infinity(RawTable& table, int column) {
  const std::string text =
      "Column " + quote(table.columns[column].name) + " has values of infinity, read as missing.";
  if (std::ranges::count(table.notes, text, &Note::text) == 0) table.notes.push_back({text, true});
}

class Postgres final : public Database {
 public:
  Postgres(const std::string& connection, const std::string& password) : Database("PostgreSQL") {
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
      throw failure("the database cannot be reached, or refused the login.");
    PQsetNoticeProcessor(
        connection_.get(), [](void*, const char*) {}, nullptr);
    canceller_.reset(PQgetCancel(connection_.get()));
    execute(kBegin);
  }

  Postgres(const Postgres&) = delete;
  Postgres& operator=(const Postgres&) = delete;
  ~Postgres() override { PQclear(PQexec(connection_.get(), "ROLLBACK")); }

  [[nodiscard]] std::string hash_of(const std::string& value, SqlType type) const override {
    // postgres_fdw would not have a shard turn a number into text.
    if (type == SqlType::kNumber) return "hashfloat8(CAST(" + value + " AS float8))";
    return "hashtext(CAST(" + value + " AS text))";
  }

  [[nodiscard]] std::string rank_among(const std::string& value,
                                       std::span<const double> cuts) const override {
    std::vector<std::string> values;
    for (const double cut : cuts) values.push_back(bound(cut));
    return "width_bucket(" + value + ", CAST(ARRAY[" + join(values, ", ") + "] AS float8[]))";
  }

  // postgres_fdw hands a shard only aggregates whose groups cannot span two shards.
  [[nodiscard]] std::vector<std::string> shard_keys(const Source& source) override {
    if (source.table.empty() || PQserverVersion(connection_.get()) < kFirstWithPartitions)
      return {};
    const RawTable found = fetch(kShardKeys + bound(relation(*this, source)) + ")").table;
    if (found.rows() == 0) return {};
    return {quote_name(found.columns[0].cell(0))};
  }

 private:
  void read(const Statement& statement, Fetched& into) override {
    std::vector<Oid> types;
    std::vector<std::string> texts;
    for (const Parameter& parameter : statement.parameters) {
      auto [type, text] = spelled(parameter);
      types.push_back(type);
      texts.push_back(std::move(text));
    }
    std::vector<const char*> values;
    for (const std::string& text : texts) values.push_back(text.c_str());

    // A statement that succeeded keeps its locks, so that nobody empties the table between two.
    execute(PQtransactionStatus(connection_.get()) == PQTRANS_INERROR
                ? "ROLLBACK TO sound"
                : "CLOSE ALL; RELEASE sound; SAVEPOINT sound");
    // A cursor accepts nothing but a query, and lets the rows come in batches. It never runs in
    // parallel.
    const std::string sql =
        (statement.few_rows ? "" : "DECLARE cohort_rows NO SCROLL CURSOR FOR ") + statement.sql;
    const Result first =
        checked(PQexecParams(connection_.get(), sql.c_str(), static_cast<int>(values.size()),
                             types.data(), values.data(), nullptr, nullptr, 0));
    if (statement.few_rows) return store(first.get(), into);
    constexpr std::size_t kBatch = 5000;
    for (bool more = true; more;) {
      const std::size_t wanted = std::min(kBatch, into.room());
      const Result batch = execute("FETCH " + std::to_string(wanted) + " FROM cohort_rows");
      store(batch.get(), into);
      more = static_cast<std::size_t>(PQntuples(batch.get())) == wanted && into.room() > 0;
    }
  }

  void cancel() override {
    std::array<char, 256> ignored{};
    PQcancel(canceller_.get(), ignored.data(), ignored.size());
  }

  [[nodiscard]] std::string placeholder(std::size_t number) const override {
    return "$" + std::to_string(number);
  }

  [[nodiscard]] Error failure(const std::string& cause) const {
    return unreadable(origin(), cause, printable(trim(PQerrorMessage(connection_.get()))));
  }

  Result checked(PGresult* raw) {
    Result result(raw, PQclear);
    const ExecStatusType status = PQresultStatus(raw);
    if (status == PGRES_COMMAND_OK || status == PGRES_TUPLES_OK) return result;
    if (PQstatus(connection_.get()) != CONNECTION_OK)
      throw failure("the connection to the database was lost.");
    const char* field = PQresultErrorField(raw, PG_DIAG_SQLSTATE);
    const std::string_view state = field == nullptr ? "" : field;
    if (state == kLockNotAvailable) throw failure(kLockedCause);
    const std::string cause = "the database refused the query.";
    if (state.starts_with(kDataException) || state.starts_with(kTooComplex) ||
        state == kNoSuchFunction)
      throw BadOperand(failure(cause));
    throw failure(cause);
  }

  Result execute(const std::string& sql) { return checked(PQexec(connection_.get(), sql.c_str())); }

  void store(const PGresult* batch, Fetched& fetched) const {
    const int columns = PQnfields(batch);
    for (int i = static_cast<int>(fetched.columns.size()); i < columns; ++i) {
      const char* name = PQfname(batch, i);
      fetched.add_column(column_of(PQftype(batch, i), name, quote_name(name)));
    }
    for (int i = 0; i < columns; ++i) {
      const Oid type = PQftype(batch, i);
      for (int row = 0; row < PQntuples(batch); ++row) {
        std::string_view text(PQgetvalue(batch, row, i), PQgetlength(batch, row, i));
        if (type == kBool && !text.empty()) text = text == "t" ? "1" : "0";
        if (!fetched.columns[i].cell_is_text && text.ends_with("nfinity")) {
          warn_of_infinity(fetched.table, i);
          text = {};
        }
        fetched.add_cell(i, type == kBytes ? std::string_view() : text);
      }
    }
  }

  std::unique_ptr<PGconn, void (*)(PGconn*)> connection_{nullptr, PQfinish};
  std::unique_ptr<PGcancel, void (*)(PGcancel*)> canceller_{nullptr, PQfreeCancel};
};

}  // namespace

std::unique_ptr<Database> open_postgres(const std::string& connection,
                                        const std::string& password) {
  return std::make_unique<Postgres>(connection, password);
}

}  // namespace cohortmap::agent
