#include "coordinator/store/postgres.h"

#include <endian.h>
#include <libpq-fe.h>
#include <poll.h>

#include <algorithm>
#include <array>
#include <cstdlib>

#include "common/base/error.h"
#include "common/base/text.h"
#include "common/wire/status.h"

namespace cohortmap::coordinator {
namespace {

using std::chrono::milliseconds;

constexpr milliseconds kCommandPatience(60'000);
constexpr int kFirstWithIdleTimeout = 14'00'00;
constexpr Oid kInferred = 0;
constexpr Oid kBytea = 17;
constexpr Oid kBigint = 20;
constexpr int kBinary = 1;
constexpr std::string_view kNotPermitted = "42501";

// libpq's messages have line breaks and tabs.
std::string sentence(const char* message) {
  std::vector<std::string> lines = split(trim(message == nullptr ? "" : message), '\n');
  for (std::string& line : lines) line = printable(trim(line));
  const std::string text = join(lines, " ");
  return text.ends_with('.') || text.ends_with('?') ? text : text + ".";
}

class BinaryRow final : public Sql::Row {
 public:
  BinaryRow(const PGresult* result, int row) : result_(result), row_(row) {}

  [[nodiscard]] std::int64_t number(int column) const override {
    std::uint64_t value = 0;
    for (const char byte : bytes(column)) value = value << 8U | static_cast<unsigned char>(byte);
    return static_cast<std::int64_t>(value);
  }

  [[nodiscard]] std::string bytes(int column) const override {
    return {PQgetvalue(result_, row_, column),
            static_cast<std::size_t>(PQgetlength(result_, row_, column))};
  }

 private:
  const PGresult* result_;
  int row_;
};

// Values travel apart from the statement, and in binary.
struct Parameters {
  explicit Parameters(Sql::Values given) {
    numbers.reserve(given.size());
    for (const auto& value : given) {
      if (const auto* whole = std::get_if<std::int64_t>(&value)) {
        numbers.push_back(htobe64(*whole));
        add(kBigint, {reinterpret_cast<const char*>(&numbers.back()), sizeof numbers.back()});
      } else if (const auto* text = std::get_if<std::string_view>(&value)) {
        add(kInferred, *text);
      } else {
        add(kBytea, std::get<Sql::Blob>(value).bytes);
      }
    }
  }

  void add(Oid type, std::string_view bytes) {
    types.push_back(type);
    starts.push_back(bytes.empty() ? "" : bytes.data());  // A null pointer would be NULL.
    sizes.push_back(static_cast<int>(bytes.size()));
    formats.push_back(kBinary);
  }

  std::vector<std::uint64_t> numbers;
  std::vector<Oid> types;
  std::vector<const char*> starts;
  std::vector<int> sizes;
  std::vector<int> formats;
};

PGconn* connect(const PostgresLogin& login) {
  // The operator's string overrides what comes before it, and an empty value is ignored. A replica
  // has locks of its own, so it must never be taken for the database.
  const std::array<const char*, 7> keys{"connect_timeout",
                                        "fallback_application_name",
                                        "dbname",
                                        "client_encoding",
                                        "target_session_attrs",
                                        "password",
                                        nullptr};
  const std::array<const char*, 7> values{"4",
                                          "cohortmap-coordinator",
                                          login.connection.c_str(),
                                          "UTF8",
                                          "read-write",
                                          login.password.c_str(),
                                          nullptr};
  return PQconnectdbParams(keys.data(), values.data(), 1);
}

}  // namespace

Postgres::Postgres(const PostgresLogin& login, Use use)
    : use_(use),
      patience_(use == Use::kServer ? kPatience : kCommandPatience),
      connection_(connect(login), PQfinish) {
  PGconn* connection = connection_.get();
  if (PQstatus(connection) != CONNECTION_OK || PQsetnonblocking(connection, 1) != 0) {
    throw Error(ErrorKind::kUnavailable,
                "PostgreSQL cannot be reached, or refused the login: " +
                    sentence(PQerrorMessage(connection)) +
                    " Check that it runs, and the connection string and the password.");
  }
  name_ = "the database " + quote(PQdb(connection)) + " at " + printable(PQhost(connection));
  const char* encoding = PQparameterStatus(connection, "server_encoding");
  if (PQserverVersion(connection) < kFirstWithIdleTimeout || encoding == nullptr ||
      std::string_view(encoding) != "UTF8") {
    throw Error(
        ErrorKind::kInput,
        "Cannot use " + name_ + ". Name one in the encoding UTF8, on PostgreSQL 14 or later.");
  }
  PQsetNoticeProcessor(
      connection, [](void*, const char*) {}, nullptr);
  const auto set = [](const std::string& name, milliseconds value) {
    return "; SET " + name + " = " + std::to_string(value.count());
  };
  const milliseconds idle = use == Use::kServer ? kLease : kCommandPatience;
  // A slow statement then fails by itself, and is not taken for a dead link.
  script(
      "SET search_path = cohortmap; SET synchronous_commit = off"
      "; SET default_transaction_isolation = 'read committed'" +
      set("statement_timeout", patience_ - milliseconds(500)) + set("idle_session_timeout", idle) +
      set("idle_in_transaction_session_timeout", idle));
}

void Postgres::script(const std::string& sql) {
  const std::lock_guard lock(mutex_);
  exchange([&](PGconn* connection) { return PQsendQuery(connection, sql.c_str()); });
}

std::string Postgres::loss() {
  const std::lock_guard lock(mutex_);
  return loss_;
}

int Postgres::execute(std::string_view sql, Values values, const Each& each) {
  const Parameters given(values);
  const int count = static_cast<int>(values.size());
  if (!prepared_.contains(sql)) {
    std::string text(sql);
    std::ranges::replace(text, '?', '$');
    const std::string name = "s" + std::to_string(prepared_.size());
    exchange([&](PGconn* connection) {
      return PQsendPrepare(connection, name.c_str(), text.c_str(), count, given.types.data());
    });
    prepared_[sql] = name;
  }
  const Result result = exchange([&](PGconn* connection) {
    return PQsendQueryPrepared(connection, prepared_[sql].c_str(), count, given.starts.data(),
                               given.sizes.data(), given.formats.data(), kBinary);
  });
  for (int row = 0; each && row < PQntuples(result.get()); ++row)
    each(BinaryRow(result.get(), row));
  return static_cast<int>(std::strtol(PQcmdTuples(result.get()), nullptr, 10));
}

void Postgres::atomically(const std::function<void()>& work) {
  try {
    // The first key is "cmap". postgres_store.cc has the other lock under it.
    script("BEGIN; SET LOCAL synchronous_commit = on; SELECT pg_advisory_xact_lock(1668112752, 2)");
    work();
    script("COMMIT");
  } catch (...) {
    if (connection_) script("ROLLBACK");
    throw;
  }
}

Postgres::Result Postgres::exchange(const std::function<int(pg_conn*)>& send) {
  if (!connection_) lose(loss_);
  if (send(connection_.get()) != 1) lose(sentence(PQerrorMessage(connection_.get())));
  Result last(nullptr, PQclear);
  while (true) {
    wait_for_result();
    Result next(PQgetResult(connection_.get()), PQclear);
    if (!next) break;
    last = std::move(next);
  }
  const ExecStatusType status = PQresultStatus(last.get());
  if (status == PGRES_COMMAND_OK || status == PGRES_TUPLES_OK) return last;
  if (PQstatus(connection_.get()) != CONNECTION_OK)
    lose(sentence(PQerrorMessage(connection_.get())));
  const char* field = PQresultErrorField(last.get(), PG_DIAG_SQLSTATE);
  const std::string_view code = field == nullptr ? "" : field;
  const std::string cause = "PostgreSQL" + (use_ == Use::kCommand ? " refused, in " + name_ : "") +
                            ": " +
                            sentence(PQresultErrorField(last.get(), PG_DIAG_MESSAGE_PRIMARY));
  // These classes are those of a busy server, and of one that is stopping.
  if (code.starts_with("55") || code.starts_with("57"))
    throw Error(ErrorKind::kUnavailable, cause + " Try again.");
  throw Error(ErrorKind::kInternal,
              cause + (code == kNotPermitted ? " Log in as the database's owner." : ""));
}

// The patience is for silence, and not for the whole of a long transfer.
void Postgres::wait_for_result() {
  PGconn* connection = connection_.get();
  while (true) {
    const int unsent = PQflush(connection);
    if (unsent == 0 && PQisBusy(connection) == 0) return;
    pollfd socket{PQsocket(connection),
                  static_cast<short>(unsent == 1 ? POLLIN | POLLOUT : POLLIN)};
    if (unsent >= 0 && poll(&socket, 1, static_cast<int>(patience_.count())) == 0)
      lose("It has not answered for " + std::to_string(patience_.count() / 1000) + " seconds.");
    if (unsent < 0 || PQconsumeInput(connection) != 1) lose(sentence(PQerrorMessage(connection)));
  }
}

void Postgres::lose(const std::string& cause) {
  loss_ = cause;
  connection_.reset();
  throw Error(ErrorKind::kUnavailable, use_ == Use::kServer
                                           ? kSteppedDown
                                           : "The connection to " + name_ + " was lost: " + loss_ +
                                                 " Run the command again.");
}

}  // namespace cohortmap::coordinator
