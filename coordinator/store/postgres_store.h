// The store in PostgreSQL, which several coordinators can share.
//
// The one whose session holds an advisory lock leads, and that same session does all its reading
// and writing. PostgreSQL frees the lock only by ending the session. So a coordinator that has been
// deposed, even one that does not know it yet, can neither write nor look up a caller.
#pragma once

#include "coordinator/store/postgres.h"
#include "coordinator/store/store.h"

namespace cohortmap::coordinator {

class PostgresStore final : public Store {
 public:
  PostgresStore(const PostgresLogin& login, Postgres::Use use) : session_(login, use) {}

  // Throws unless the database holds a consortium that this version can use.
  void require_consortium();
  // Makes the tables. Throws if they are there already.
  void create();
  // Deletes them, with all that they hold.
  void erase();

  // Takes the lead unless another session has it. To keep it, use the store within every
  // Postgres::kLease.
  bool try_to_lead();

  [[nodiscard]] const std::string& name() const { return session_.name(); }

  Sql& registry() override { return session_; }
  Sql& registry_reader() override { return session_; }
  Sql& cache() override { return session_; }
  std::int64_t cache_bytes() override;
  void scrub_cache() override {}
  void discard_cache() override;
  std::optional<std::string> file(const std::string& path) override;
  void put_file(const std::string& path, const std::string& content) override;
  bool remove_file(const std::string& path) override;
  std::vector<std::string> files_in(const std::string& folder) override;
  [[nodiscard]] bool is_shared() const override { return true; }
  std::string loss() override { return session_.loss(); }

 private:
  bool has_tables();

  Postgres session_;
};

}  // namespace cohortmap::coordinator
