// Only the holder of a PostgreSQL lock listens, and members try every address that they have heard
// of. A leader that has lost the lock can neither write nor admit anyone. The cache is in the
// database too, so no stored result is paid for twice after a takeover.
#include "coordinator/service/election.h"

#include "common/base/log.h"
#include "common/base/stop.h"
#include "coordinator/store/postgres_store.h"

namespace cohortmap::coordinator {

std::unique_ptr<Store> await_lead(const State& state, const std::stop_token& stop,
                                  const std::function<void(Store&)>& standing_by) {
  std::unique_ptr<PostgresStore> store;
  std::string said;
  const auto is_new = [&](const std::string& news) { return std::exchange(said, news) != news; };
  do {
    try {
      if (!store) {
        store = std::make_unique<PostgresStore>(PostgresLogin::read(state), Postgres::Use::kServer);
        store->require_consortium();
      }
      if (store->try_to_lead()) {
        store->require_consortium();  // It may have been moved or upgraded in the meantime.
        return store;
      }
      if (is_new("standing by")) standing_by(*store);
    } catch (const Error& error) {
      if (error.kind() != ErrorKind::kUnavailable) throw;
      const std::string cause = store && !store->loss().empty() ? store->loss() : error.what();
      if (is_new(cause)) log::warning("Waiting for the database", {{"cause", cause}});
      store.reset();
    }
  } while (sleep_for(std::chrono::milliseconds(store ? 200 : 500), stop));
  return nullptr;
}

}  // namespace cohortmap::coordinator
