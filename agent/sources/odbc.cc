#include <sql.h>
#include <sqlext.h>

#include <array>
#include <deque>
#include <mutex>
#include <utility>

#include "agent/sources/database.h"
#include "agent/sources/limits.h"
#include "agent/sources/spelling.h"
#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

constexpr std::uintptr_t kLoginSeconds = 10;
constexpr SQLSMALLINT kMostDiagnostics = 5;

// ODBC passes small numbers in the place of a pointer.
SQLPOINTER as_attribute(std::uintptr_t number) { return reinterpret_cast<SQLPOINTER>(number); }

SQLCHAR* as_chars(char* text) { return reinterpret_cast<SQLCHAR*>(text); }

class Handle {
 public:
  Handle(SQLSMALLINT type, SQLHANDLE parent) : type_(type) {
    if (!SQL_SUCCEEDED(SQLAllocHandle(type, parent, &handle_)))
      throw unreadable("ODBC", "the driver manager cannot be used.");
  }
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle() {
    if (type_ == SQL_HANDLE_DBC) {
      // Not every driver honours the read-only mode, so nothing is ever committed.
      SQLEndTran(type_, handle_, SQL_ROLLBACK);
      SQLDisconnect(handle_);
    }
    SQLFreeHandle(type_, handle_);
  }

  [[nodiscard]] SQLHANDLE get() const { return handle_; }

  void check(SQLRETURN status, const char* cause = "the database refused the query.") const {
    if (SQL_SUCCEEDED(status)) return;
    // The cause can be in any of the records.
    std::vector<std::string> messages;
    for (SQLSMALLINT record = 1; record <= kMostDiagnostics; ++record) {
      std::array<char, 6> state{};
      std::array<char, 1024> message{};
      SQLINTEGER code = 0;
      SQLSMALLINT length = 0;
      if (!SQL_SUCCEEDED(SQLGetDiagRec(type_, handle_, record, as_chars(state.data()), &code,
                                       as_chars(message.data()), message.size(), &length))) {
        break;
      }
      messages.push_back(printable(trim(message.data())));
    }
    throw unreadable("ODBC", cause, join(messages, " "));
  }

 private:
  SQLSMALLINT type_;
  SQLHANDLE handle_ = SQL_NULL_HANDLE;
};

SqlType type_of(SQLSMALLINT type, std::string_view engine_name) {
  switch (type) {
    case SQL_TINYINT:
    case SQL_SMALLINT:
    case SQL_INTEGER:
    case SQL_BIGINT:
    case SQL_NUMERIC:
    case SQL_DECIMAL:
    case SQL_FLOAT:
    case SQL_DOUBLE:
      return SqlType::kNumber;
    case SQL_CHAR:
    case SQL_VARCHAR:
    case SQL_LONGVARCHAR:
    case SQL_WCHAR:
    case SQL_WVARCHAR:
    case SQL_WLONGVARCHAR: {
      // Drivers also give these for enumerations and whatever else they do not know.
      const bool text = lower_case(engine_name).find("char") != std::string::npos;
      return text ? SqlType::kText : SqlType::kOther;
    }
    case SQL_TYPE_DATE:
    case SQL_TYPE_TIMESTAMP:
      return SqlType::kDate;
    default:
      return SqlType::kOther;
  }
}

// Holds the parameters' values for as long as the driver may read them.
class Bindings {
 public:
  void bind(const Handle& query, const Parameter& parameter) {
    Slot& slot = slots_.emplace_back(Slot{parameter});
    const auto send = [&](SQLSMALLINT c_type, SQLSMALLINT sql_type, SQLULEN size, void* value) {
      query.check(SQLBindParameter(query.get(), slots_.size(), SQL_PARAM_INPUT, c_type, sql_type,
                                   size, 0, value, 0, nullptr));
    };
    // Oracle's driver has no 64-bit integers. A double holds every whole number that is bound.
    if (const auto* whole = std::get_if<std::int64_t>(&parameter)) {
      if (!std::in_range<SQLINTEGER>(*whole)) slot.value = static_cast<double>(*whole);
    }
    if (const auto* whole = std::get_if<std::int64_t>(&slot.value)) {
      slot.whole = static_cast<SQLINTEGER>(*whole);
      send(SQL_C_SLONG, SQL_INTEGER, 10, &slot.whole);
    } else if (auto* real = std::get_if<double>(&slot.value)) {
      send(SQL_C_DOUBLE, SQL_DOUBLE, 15, real);
    } else if (auto* text = std::get_if<std::string>(&slot.value)) {
      send(SQL_C_CHAR, SQL_VARCHAR, text->size() + 1, text->data());
    } else {
      const CivilDate date = civil_from_days(std::get<Day>(slot.value).days);
      slot.date = {static_cast<SQLSMALLINT>(date.year), static_cast<SQLUSMALLINT>(date.month),
                   static_cast<SQLUSMALLINT>(date.day)};
      send(SQL_C_TYPE_DATE, SQL_TYPE_DATE, 10, &slot.date);
    }
  }

 private:
  struct Slot {
    Parameter value;
    SQLINTEGER whole = 0;
    SQL_DATE_STRUCT date{};
  };
  std::deque<Slot> slots_;
};

class Odbc final : public Database {
 public:
  Odbc(std::string connection, const std::string& password) : Database("ODBC") {
    if (!password.empty()) {
      connection += connection.ends_with(';') ? "PWD={" : ";PWD={";
      for (const char letter : password) connection.append(letter == '}' ? 2 : 1, letter);
      connection += '}';
    }
    SQLSetEnvAttr(environment_.get(), SQL_ATTR_ODBC_VERSION, as_attribute(SQL_OV_ODBC3), 0);
    link_ = std::make_unique<Handle>(SQL_HANDLE_DBC, environment_.get());
    SQLSetConnectAttr(link_->get(), SQL_ATTR_LOGIN_TIMEOUT, as_attribute(kLoginSeconds), 0);
    link_->check(SQLDriverConnect(link_->get(), nullptr, as_chars(connection.data()), SQL_NTS,
                                  nullptr, 0, nullptr, SQL_DRIVER_NOPROMPT),
                 "the database cannot be reached, or refused the login.");
    SQLSetConnectAttr(link_->get(), SQL_ATTR_ACCESS_MODE, as_attribute(SQL_MODE_READ_ONLY), 0);
    // A driver for plain files has no transactions, and so nothing to roll back.
    SQLUSMALLINT transactions = SQL_TC_ALL;
    SQLGetInfo(link_->get(), SQL_TXN_CAPABLE, &transactions, sizeof transactions, nullptr);
    if (transactions != SQL_TC_NONE) {
      link_->check(
          SQLSetConnectAttr(link_->get(), SQL_ATTR_AUTOCOMMIT, as_attribute(SQL_AUTOCOMMIT_OFF), 0),
          "the driver would commit whatever the query does.");
    }
    std::array<char, 8> mark{};
    SQLGetInfo(link_->get(), SQL_IDENTIFIER_QUOTE_CHAR, mark.data(), mark.size(), nullptr);
    if (mark[0] > ' ') name_quote_ = mark[0];
  }

  // Engines differ in their functions, and many take "yes" and "Yes" for one text.
  [[nodiscard]] bool adds_up() const override { return false; }
  [[nodiscard]] std::string hash_of(const std::string&, SqlType) const override { return {}; }

 private:
  void cancel() override {
    const std::lock_guard lock(mutex_);
    if (running_ != SQL_NULL_HANDLE) SQLCancel(running_);
  }

  void set_running(SQLHANDLE query) {
    const std::lock_guard lock(mutex_);
    running_ = query;
  }

  void read(const Statement& statement, Fetched& into) override {
    Bindings bindings;
    const Handle query(SQL_HANDLE_STMT, link_->get());
    set_running(query.get());
    const auto end = [](Odbc* odbc) { odbc->set_running(SQL_NULL_HANDLE); };
    const std::unique_ptr<Odbc, decltype(end)> ending(this, end);
    if (into.room() != SIZE_MAX)
      SQLSetStmtAttr(query.get(), SQL_ATTR_MAX_ROWS, as_attribute(into.room()), 0);
    for (const Parameter& parameter : statement.parameters) bindings.bind(query, parameter);
    std::string sql = statement.sql;
    const SQLRETURN outcome = SQLExecDirect(query.get(), as_chars(sql.data()), SQL_NTS);
    if (outcome != SQL_NO_DATA) query.check(outcome);

    SQLSMALLINT columns = 0;
    query.check(SQLNumResultCols(query.get(), &columns));
    if (columns == 0) throw unreadable("ODBC", "the query must be a single SELECT.");
    std::vector<bool> binary;
    for (SQLSMALLINT i = 1; i <= columns; ++i) {
      std::array<char, 1024> name{};
      SQLSMALLINT type = 0;
      query.check(SQLDescribeCol(query.get(), i, as_chars(name.data()), name.size(), nullptr, &type,
                                 nullptr, nullptr, nullptr));
      std::array<char, 128> engine_name{};
      SQLColAttribute(query.get(), i, SQL_DESC_TYPE_NAME, engine_name.data(), engine_name.size(),
                      nullptr, nullptr);
      DatabaseColumn column{name.data(), type_of(type, engine_name.data())};
      if (type == SQL_REAL) column.stored = Stored::kNumber;
      column.cell = quote_name(column.name);
      column.cell_is_text = column.type == SqlType::kText;
      if (column.cell_is_text) column.cell = "LTRIM(RTRIM(" + column.cell + "))";
      if (column.type == SqlType::kNumber) column.number = column.cell;
      into.add_column(std::move(column));
      binary.push_back(type == SQL_BINARY || type == SQL_VARBINARY || type == SQL_LONGVARBINARY);
    }
    std::string text;
    while (into.room() > 0) {
      const SQLRETURN status = SQLFetch(query.get());
      if (status == SQL_NO_DATA) break;
      query.check(status);
      for (SQLSMALLINT i = 0; i < columns; ++i) {
        text.clear();
        if (!binary[i]) read_cell(query, i + 1, text);
        into.add_cell(i, text);
      }
    }
  }

  [[nodiscard]] char name_quote() const override { return name_quote_; }

  // A long value comes in pieces. Reading stops just past the limit, which the caller reports.
  static void read_cell(const Handle& query, SQLUSMALLINT column, std::string& text) {
    std::array<char, 4096> piece;
    while (text.size() <= kLongestField) {
      SQLLEN length = 0;
      const SQLRETURN status =
          SQLGetData(query.get(), column, SQL_C_CHAR, piece.data(), piece.size(), &length);
      if (status == SQL_NO_DATA) return;
      query.check(status);
      if (length == SQL_NULL_DATA) return;
      text += piece.data();
      if (status == SQL_SUCCESS) return;
    }
  }

  Handle environment_{SQL_HANDLE_ENV, SQL_NULL_HANDLE};
  std::unique_ptr<Handle> link_;
  char name_quote_ = '"';
  std::mutex mutex_;
  SQLHANDLE running_ = SQL_NULL_HANDLE;
};

}  // namespace

std::unique_ptr<Database> open_odbc(const std::string& connection, const std::string& password) {
  return std::make_unique<Odbc>(connection, password);
}

}  // namespace cohortmap::agent
