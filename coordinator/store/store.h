// Where the consortium's state is kept: in the state folder, or in PostgreSQL. The registry, the
// cache, the authority and the resources are written once, against this.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "coordinator/store/sql.h"
#include "coordinator/store/state.h"

namespace cohortmap::coordinator {

// Any number of threads may use it, but only one at a time its cache.
class Store {
 public:
  virtual ~Store() = default;

  // The registry's tables. The second does not wait while the first is flushed to a local disk.
  virtual Sql& registry() = 0;
  virtual Sql& registry_reader() = 0;

  virtual Sql& cache() = 0;
  virtual std::int64_t cache_bytes() = 0;
  // Clears away what deleted entries have left on the disk, where that can be done.
  virtual void scrub_cache() = 0;
  // Empties it, however damaged it is. Never throws.
  virtual void discard_cache() = 0;

  // Whole files, by their path in a state folder.
  virtual std::optional<std::string> file(const std::string& path) = 0;
  virtual void put_file(const std::string& path, const std::string& content) = 0;
  virtual bool remove_file(const std::string& path) = 0;
  // The paths under a folder, relative to it and in order.
  virtual std::vector<std::string> files_in(const std::string& folder) = 0;

  // Another coordinator can take over from this one.
  [[nodiscard]] virtual bool is_shared() const = 0;
  // Why every call now fails, for good. Empty while the store can be used.
  virtual std::string loss() = 0;
};

// The folder's own store, or the database that it names, for an operator's command.
std::unique_ptr<Store> open_store(const State& state);

}  // namespace cohortmap::coordinator
