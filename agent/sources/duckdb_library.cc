#include "agent/sources/duckdb_library.h"

#include <dlfcn.h>

#include <filesystem>

#include "agent/sources/raw_table.h"

namespace cohortmap::agent::duckdb {
namespace {

// The package puts it beside the agent's own folder, and so does the build.
Library load(const std::string& origin) {
  std::error_code ignored;
  const std::filesystem::path path =
      std::filesystem::read_symlink("/proc/self/exe", ignored).parent_path().parent_path() /
      "lib/cohortmap/libduckdb.so";
  void* file = dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL);
  const auto require = [&](void* found) {
    if (found != nullptr) return found;
    throw unreadable(
        origin, "Parquet and DuckDB files need the package cohortmap-agent-duckdb. Install it.",
        std::string(dlerror()) + ".");
  };
  require(file);
  const auto find = [&]<typename Function>(Function& function, const std::string& name) {
    function = reinterpret_cast<Function>(require(dlsym(file, ("duckdb_" + name).c_str())));
  };
  Library calls{};
  find(calls.create_config, "create_config");
  find(calls.set_config, "set_config");
  find(calls.destroy_config, "destroy_config");
  find(calls.open_ext, "open_ext");
  find(calls.close, "close");
  find(calls.connect, "connect");
  find(calls.disconnect, "disconnect");
  find(calls.interrupt, "interrupt");
  find(calls.free, "free");
  find(calls.prepare, "prepare");
  find(calls.prepare_error, "prepare_error");
  find(calls.prepared_statement_type, "prepared_statement_type");
  find(calls.destroy_prepare, "destroy_prepare");
  find(calls.bind_int64, "bind_int64");
  find(calls.bind_double, "bind_double");
  find(calls.bind_varchar_length, "bind_varchar_length");
  find(calls.execute_prepared_streaming, "execute_prepared_streaming");
  find(calls.result_error, "result_error");
  find(calls.column_count, "column_count");
  find(calls.destroy_result, "destroy_result");
  find(calls.fetch_chunk, "fetch_chunk");
  find(calls.data_chunk_get_size, "data_chunk_get_size");
  find(calls.data_chunk_get_vector, "data_chunk_get_vector");
  find(calls.vector_get_data, "vector_get_data");
  find(calls.vector_get_validity, "vector_get_validity");
  find(calls.destroy_data_chunk, "destroy_data_chunk");
  return calls;
}

}  // namespace

const Library& library(const std::string& origin) {
  static const Library loaded = load(origin);
  return loaded;
}

}  // namespace cohortmap::agent::duckdb
