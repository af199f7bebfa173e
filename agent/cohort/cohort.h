// A site's patient data, as the analyses see it, whatever it is kept in.
#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <stop_token>
#include <string>
#include <vector>

#include "agent/columns/frame.h"

namespace cohortmap::agent {

class StreamedTable;

struct FrameRequest {
  std::string table;                 // Empty for the first table.
  std::vector<std::string> columns;  // In any letter case. The frame has them in this order.
  std::string where;                 // Empty for all rows.
  // A column that this rejects is treated as absent: in `columns`, in `where` and in suggestions.
  // Unset in site mode, where every column is open.
  std::function<bool(const ColumnInfo&)> visible;
  // Only some thousands of the table's rows are looked at, and no database is asked.
  bool glimpse = false;
  // Cancels a database's query.
  std::stop_token stop;
  // If set, a streamed table that would not fit in memory gives one patient in N, and tells it N.
  std::function<void(std::uint32_t)> sampled;
  // No sample will do, whoever passes the request on.
  bool whole = false;
};

// One version of the data. It does not change, and any number of threads may use it.
//
// Failures are Errors of kind kInput whose shareable text names the cause without a patient value:
// an unknown table or column (with the nearest name), a column with a problem, a bad filter.
class Cohort {
 public:
  virtual ~Cohort() = default;

  // Differs whenever the data or its mapping does.
  [[nodiscard]] virtual std::string version() const = 0;
  [[nodiscard]] virtual std::vector<std::string> tables() const = 0;
  [[nodiscard]] virtual std::vector<ColumnInfo> columns(const std::string& table) const = 0;
  [[nodiscard]] virtual Patients patients(const std::string& table) const = 0;
  [[nodiscard]] virtual Frame select(const FrameRequest& request) const = 0;

  // Null unless the table stays in its database.
  [[nodiscard]] virtual const StreamedTable* streamed(const std::string& /*table*/) const {
    return nullptr;
  }
};

struct CohortSettings {
  // A data file, or a TOML file that describes the site's tables. When empty, the tables are those
  // described in `configuration`.
  std::filesystem::path data;
  std::filesystem::path configuration;  // The site's agent.toml; may be empty or absent.
  std::filesystem::path dictionary;     // May be empty.
  std::filesystem::path snapshots;      // A private folder; when empty, nothing is written.
  // Serve only the `part`th (from 0) of `parts` runs of consecutive rows.
  std::uint32_t part = 0;
  std::uint32_t parts = 1;
  // Serve this file of write_parts(), which was cut from `data`, and watch nothing.
  std::filesystem::path part_file;
  // Nothing leaves this machine, so a column's problem gives its place and value, and is not
  // logged.
  bool site_mode_only = false;
};

// Keeps a cohort in step with the files or databases behind it. Any number of threads may use it.
class CohortSource {
 public:
  virtual ~CohortSource() = default;

  // Cheap, and never throws. It changes when current() would load again, and is the same after a
  // restart on unchanged data.
  [[nodiscard]] virtual std::string fingerprint() = 0;

  // The same, for the mapping and the dictionary alone.
  [[nodiscard]] virtual std::string mapping_stamp() = 0;

  // The files whose change changes the fingerprint.
  [[nodiscard]] virtual std::vector<std::filesystem::path> files() = 0;

  // Loads on first use and after a change. A reload that fails is logged, and leaves the previous
  // data in service only if the mapping is as it was and the data has not been removed. Otherwise
  // this throws until the fault is mended.
  [[nodiscard]] virtual std::shared_ptr<const Cohort> current() = 0;
};

// Reads nothing yet, and does not throw for bad data.
std::unique_ptr<CohortSource> open_cohort(const CohortSettings& settings);

}  // namespace cohortmap::agent
