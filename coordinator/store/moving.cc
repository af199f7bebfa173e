#include "coordinator/store/moving.h"

#include <unistd.h>

#include "common/base/error.h"
#include "common/base/files.h"
#include "coordinator/store/authority.h"
#include "coordinator/store/cache.h"
#include "coordinator/store/folder_store.h"
#include "coordinator/store/postgres_store.h"
#include "coordinator/store/registry.h"

namespace cohortmap::coordinator {
namespace {

namespace fs = std::filesystem;

void copy_members(Store& from, Store& to) {
  from.registry().transaction([&] {
    Registry(from).copy_to(to);
    Authority::read(from).write(to);
  });
}

void copy_resources(Store& from, Store& to) {
  for (const std::string& name : from.files_in(State::kResources)) {
    const std::string path = State::kResources + ("/" + name);
    if (const auto content = from.file(path)) to.put_file(path, *content);
  }
}

void copy_all(Store& from, Store& to) {
  copy_members(from, to);
  copy_resources(from, to);
  Cache(from).copy_to(to);
}

Descriptor lock_at_rest(const State& state) {
  State::format().require(state.folder);
  return lock_folder(state.folder, State::format().program);
}

}  // namespace

// In both directions the source's transaction holds other commands back until it is gone, so that a
// revocation either moves with the rest or fails.
std::string move_to_postgres(const State& state, const PostgresLogin& login) {
  const Descriptor lock = lock_at_rest(state);
  if (state.uses_postgres()) {
    throw Error(ErrorKind::kInput,
                state.folder.string() +
                    " keeps its state in PostgreSQL already. For another database, move it with "
                    "--sqlite first.");
  }
  PostgresStore to(login, Postgres::Use::kCommand);
  {
    FolderStore from(state);
    from.registry().transaction([&] {
      to.registry().transaction([&] {
        to.create();
        copy_all(from, to);
      });
      login.write(state);
      from.retire();
    });
  }
  FolderStore::erase(state);
  return to.name();
}

std::string move_to_folder(const State& state) {
  const Descriptor lock = lock_at_rest(state);
  if (!state.uses_postgres())
    throw Error(ErrorKind::kInput, state.folder.string() + " keeps its state in SQLite already.");
  PostgresStore from(PostgresLogin::read(state), Postgres::Use::kCommand);
  if (!from.try_to_lead()) {
    throw Error(ErrorKind::kUnavailable,
                "A coordinator is serving from " + from.name() + ". Stop all of them first.");
  }
  from.registry().transaction([&] {
    from.require_consortium();
    FolderStore::erase(state);  // What an interrupted move has left.
    FolderStore to(state);
    copy_all(from, to);
    syncfs(lock.get());  // The cache and the folders too, before the only other copy goes.
    from.erase();
  });
  fs::remove(state.postgres());
  sync_file(state.folder);
  return from.name();
}

std::string attach(const State& state, const PostgresLogin& login) {
  if (State::format().marks(state.folder)) {
    State::format().require(state.folder);
    if (!state.uses_postgres()) {
      throw Error(ErrorKind::kInput,
                  state.folder.string() +
                      " holds a consortium of its own. Name a new folder, or put this one's into "
                      "the database with `cohortmap-coordinator move-state`.");
    }
  }
  PostgresStore store(login, Postgres::Use::kCommand);
  store.require_consortium();
  make_private_folder(state.folder);
  login.write(state);
  State::format().mark(state.folder);
  return store.name();
}

void back_up(const State& state, const fs::path& backup) {
  State::format().require(state.folder);
  if (!state.uses_postgres()) return State::format().copy(state.folder, backup);
  const std::unique_ptr<Store> from = open_store(state);
  make_empty_folder(backup);
  {
    FolderStore to(State{backup});
    copy_members(*from, to);
    copy_resources(*from, to);
  }
  State::format().mark(backup);
}

}  // namespace cohortmap::coordinator
