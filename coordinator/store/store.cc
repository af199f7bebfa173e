#include "coordinator/store/store.h"

#include "coordinator/store/folder_store.h"
#include "coordinator/store/postgres_store.h"

namespace cohortmap::coordinator {

std::unique_ptr<Store> open_store(const State& state) {
  State::format().require(state.folder);
  if (!state.uses_postgres()) return std::make_unique<FolderStore>(state);
  auto store = std::make_unique<PostgresStore>(PostgresLogin::read(state), Postgres::Use::kCommand);
  store->require_consortium();
  return store;
}

}  // namespace cohortmap::coordinator
