// Taking the consortium's state from one store to another. A failure leaves it where it was.
#pragma once

#include <filesystem>
#include <string>

#include "coordinator/store/postgres_login.h"
#include "coordinator/store/state.h"

namespace cohortmap::coordinator {

// Both take the cache along, leave nothing behind that could be served, and return the database's
// name. They throw while a coordinator runs.
std::string move_to_postgres(const State& state, const PostgresLogin& login);
std::string move_to_folder(const State& state);

// Makes a state folder for one more coordinator of the database's consortium, or gives such a
// folder another login.
std::string attach(const State& state, const PostgresLogin& login);

// From either store, and also while it is in service. The backup is a folder with its own store.
void back_up(const State& state, const std::filesystem::path& backup);

}  // namespace cohortmap::coordinator
