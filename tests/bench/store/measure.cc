// Takes one measurement for tests/bench/store/run, and prints it as JSON.
#include <sqlite3.h>

#include <algorithm>
#include <chrono>
#include <iostream>
#include <stdexcept>

#include "agent/cohort/cohort.h"
#include "common/base/parallel.h"

namespace {

using cohortmap::agent::open_cohort;

constexpr int kFilterRuns = 21;

double seconds_of(const std::function<void()>& action) {
  const auto start = std::chrono::steady_clock::now();
  action();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

void report_filter(const std::function<std::size_t()>& filter) {
  std::vector<double> times(kFilterRuns);
  std::size_t rows = 0;
  for (double& time : times) time = seconds_of([&] { rows = filter(); });
  const double first = times[0];
  std::ranges::sort(times);
  std::cout << R"({"seconds": )" << times[kFilterRuns / 2] << R"(, "first": )" << first
            << R"(, "rows": )" << rows << "}\n";
}

// The database is copied into memory, so that the peer waits for no file either.
void filter_in_sqlite(const std::string& file, const std::string& sql) {
  sqlite3* disk = nullptr;
  sqlite3* memory = nullptr;
  sqlite3_open_v2(file.c_str(), &disk, SQLITE_OPEN_READONLY, nullptr);
  sqlite3_open(":memory:", &memory);
  sqlite3_backup* copy = sqlite3_backup_init(memory, "main", disk, "main");
  sqlite3_backup_step(copy, -1);
  sqlite3_backup_finish(copy);
  report_filter([&] {
    sqlite3_stmt* query = nullptr;
    if (sqlite3_prepare_v2(memory, sql.c_str(), -1, &query, nullptr) != SQLITE_OK) {
      throw std::runtime_error(sqlite3_errmsg(memory));
    }
    std::vector<double> values;
    while (sqlite3_step(query) == SQLITE_ROW) values.push_back(sqlite3_column_double(query, 0));
    sqlite3_finalize(query);
    return values.size();
  });
  sqlite3_close(memory);
  sqlite3_close(disk);
}

}  // namespace

int main(int count, char** words) {
  const std::vector<std::string> arguments(words + 1, words + count);
  if (arguments.size() != 4) {
    std::cerr << "Usage: store_bench load FILE SNAPSHOTS THREADS | filter FILE COLUMN WHERE | "
                 "sqlite FILE COLUMN WHERE\n";
    return 2;
  }
  if (arguments[0] == "load") {
    const auto limit = cohortmap::limit_threads(std::stoul(arguments[3]));
    const auto source = open_cohort({.data = arguments[1], .snapshots = arguments[2]});
    std::cout << R"({"seconds": )" << seconds_of([&] { static_cast<void>(source->current()); })
              << "}\n";
  } else if (arguments[0] == "filter") {
    const auto cohort = open_cohort({.data = arguments[1]})->current();
    report_filter(
        [&] { return cohort->select({.columns = {arguments[2]}, .where = arguments[3]}).size(); });
  } else {
    filter_in_sqlite(arguments[1], "SELECT " + arguments[2] + " FROM stays WHERE " + arguments[3]);
  }
}
