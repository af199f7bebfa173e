// One session of PostgreSQL. No call waits without limit, and a session that breaks is never
// opened again: whatever locks it held are gone, and its owner must find that out.
#pragma once

#include <chrono>
#include <map>
#include <memory>

#include "coordinator/store/postgres_login.h"
#include "coordinator/store/sql.h"

struct pg_conn;
struct pg_result;

namespace cohortmap::coordinator {

class Postgres final : public Sql {
 public:
  enum class Use : std::uint8_t {
    kCommand,  // Patient, and its errors say everything.
    kServer,   // Gives up within kPatience. Its errors reach callers, so only loss() has the cause.
  };

  // A server gives up on a silent database before the database gives up on it, so it has stepped
  // down by the time that another can lead.
  static constexpr std::chrono::milliseconds kPatience{3500};
  static constexpr std::chrono::milliseconds kLease{5000};

  // Throws kUnavailable if the database cannot be reached, or refuses the login.
  Postgres(const PostgresLogin& login, Use use);

  // Any number of statements, without parameters.
  void script(const std::string& sql);

  // Why the session has ended. Empty while it lasts.
  std::string loss();

  // Such as `the database "cohortmap" at db.example.org`.
  [[nodiscard]] const std::string& name() const { return name_; }

 private:
  using Result = std::unique_ptr<pg_result, void (*)(pg_result*)>;

  int execute(std::string_view sql, Values values, const Each& each) override;
  void atomically(const std::function<void()>& work) override;

  // Sends with `send`, and returns the last result.
  Result exchange(const std::function<int(pg_conn*)>& send);
  void wait_for_result();
  [[noreturn]] void lose(const std::string& cause);

  Use use_;
  std::chrono::milliseconds patience_;
  std::unique_ptr<pg_conn, void (*)(pg_conn*)> connection_;
  std::string name_;
  std::string loss_;
  std::map<std::string_view, std::string> prepared_;
};

}  // namespace cohortmap::coordinator
