#include "agent/cohort/cohort.h"

#include <sys/stat.h>

#include <algorithm>
#include <chrono>
#include <mutex>
#include <utility>

#include "agent/cohort/assemble.h"
#include "agent/cohort/filter.h"
#include "agent/cohort/linked_filter.h"
#include "agent/cohort/parts.h"
#include "agent/cohort/patient_ids.h"
#include "agent/cohort/streamed.h"
#include "agent/columns/snapshot.h"
#include "common/base/allowance.h"
#include "common/base/digest.h"
#include "common/base/files.h"
#include "common/base/log.h"
#include "common/base/text.h"
#include "common/base/version.h"

namespace cohortmap::agent {
namespace {

namespace fs = std::filesystem;

// A database server can come back without any file changing.
constexpr std::chrono::seconds kRetryServerAfter{15};

void log_warnings(const Table& table) {
  for (const Note& note : table.notes) {
    if (note.warning) log::warning(note.text);
  }
}

void note_declared(const TableRule& table_rule, Table& table) {
  for (Column& column : table.columns) {
    for (const ColumnRule& rule : table_rule.columns) {
      if (lower_case(rule.name) == lower_case(column.info.name))
        column.info.declared = {rule.type || !rule.levels.empty(), rule.levels, rule.range};
    }
    if (!table_rule.stream) column.guessed = !column.info.declared.type;
  }
}

class StoredCohort final : public Cohort {
 public:
  // `stored` has the offered tables that are not streamed, in the mapping's order.
  StoredCohort(const Mapping& mapping, std::vector<Table> stored, const std::string& fingerprint)
      : version_(content_digest(stored)) {
    auto next = stored.begin();
    for (const TableRule& rule : mapping.tables) {
      if (!rule.offer) continue;
      names_.push_back(rule.name);
      streamed_.push_back(rule.stream ? std::make_unique<StreamedTable>(rule) : nullptr);
      if (rule.stream) {
        tables_.push_back(streamed_.back()->sample());
        log_warnings(tables_.back());
        for (const Column& column : tables_.back().columns) {
          if (!column.fault.empty()) log::warning(column.fault);
        }
        version_ = to_hex(sha256_of_parts({version_, fingerprint}));
      } else {
        tables_.push_back(std::move(*next++));
      }
      note_declared(rule, tables_.back());
    }
  }

  [[nodiscard]] std::string version() const override { return version_; }
  [[nodiscard]] std::vector<std::string> tables() const override { return names_; }

  [[nodiscard]] std::vector<ColumnInfo> columns(const std::string& table) const override {
    std::vector<ColumnInfo> infos;
    for (const Column& column : tables_[find(table)].columns) infos.push_back(column.info);
    return infos;
  }

  [[nodiscard]] Patients patients(const std::string& table) const override {
    return tables_[find(table)].identity;
  }

  [[nodiscard]] Frame select(const FrameRequest& request) const override {
    return select_linked(request, *this, [this](const FrameRequest& part) {
      const std::size_t i = find(part.table);
      return streamed_[i] ? streamed_[i]->select(part) : select_frame(tables_[i], part);
    });
  }

  [[nodiscard]] const StreamedTable* streamed(const std::string& table) const override {
    return streamed_[find(table)].get();
  }

 private:
  [[nodiscard]] std::size_t find(const std::string& name) const {
    if (name.empty()) return 0;
    if (const std::optional<std::size_t> found = NameIndex(names_).find(name)) return *found;
    throw Error::shared(ErrorKind::kInput,
                        "There is no table " + quote(name) + "." + suggest(name, names_));
  }

  std::string version_;
  std::vector<std::string> names_;
  std::vector<Table> tables_;
  std::vector<std::unique_ptr<StreamedTable>> streamed_;  // Null for a stored table.
};

// The time of the last change of status catches a copy that keeps the size and the date.
std::string stamp(const std::vector<fs::path>& files) {
  std::string text;
  for (const fs::path& file : files) {
    text += file.string() + '\0';
    struct stat status {};
    if (stat(file.c_str(), &status) != 0) continue;
    for (const std::int64_t part :
         {status.st_size, static_cast<std::int64_t>(status.st_ino), status.st_mtim.tv_sec,
          status.st_mtim.tv_nsec, status.st_ctim.tv_sec, status.st_ctim.tv_nsec}) {
      text += std::to_string(part) + ' ';
    }
  }
  return text;
}

bool is_gone(const fs::path& path) {
  std::error_code failure;
  return !path.empty() && !fs::exists(path, failure) && !failure;
}

void log_withheld_columns(const Table& table) {
  std::vector<std::string> names;
  for (const Column& column : table.columns) {
    if (column.info.withheld) names.push_back(column.info.name);
  }
  if (names.empty()) return;
  log::info("Some columns are withheld. `cohortmap-agent check` says why, and how to offer one.",
            {{"table", table.name}, {"columns", join(names, ",")}});
}

// What the mapping files say, as of one look at them.
struct Plan {
  Mapping mapping;  // The last sound one, if there is a fault.
  std::exception_ptr fault;
  std::vector<fs::path> mapping_files;
  std::string mapping_stamp;

  [[nodiscard]] std::vector<fs::path> files() const {
    std::vector<fs::path> all = mapping_files;
    for (const TableRule& rule : mapping.tables) {
      for (const fs::path& file : files_of(rule.source)) {
        if (std::ranges::count(all, file) == 0) all.push_back(file);
      }
    }
    return all;
  }

  [[nodiscard]] bool uses_server() const {
    return std::ranges::any_of(mapping.tables,
                               [](const TableRule& rule) { return rule.source.is_server(); });
  }
};

class WatchedSource final : public CohortSource {
 public:
  explicit WatchedSource(CohortSettings settings) : settings_(std::move(settings)) {}

  std::string fingerprint() override { return fingerprint_of(*plan()); }
  std::vector<fs::path> files() override {
    return settings_.part_file.empty() ? plan()->files() : std::vector<fs::path>();
  }
  std::string mapping_stamp() override { return plan()->mapping_stamp; }

  std::shared_ptr<const Cohort> current() override {
    const Allowed for_every_question({ending_});
    const std::lock_guard lock(load_mutex_);
    throw_if_cancelled();
    const std::shared_ptr<const Plan> now = plan();
    const std::string fingerprint = fingerprint_of(*now);
    const bool retry = failure_ && now->uses_server() &&
                       std::chrono::steady_clock::now() - tried_at_ > kRetryServerAfter;
    if (fingerprint != tried_ || retry) {
      tried_ = fingerprint;
      try {
        cohort_ = load(*now, fingerprint);
        loaded_under_ = now->mapping_stamp;
        failure_ = nullptr;
      } catch (const std::exception& error) {
        throw_if_cancelled();
        failure_ = std::current_exception();
        withdraw_or_keep(*now, error);
      }
      tried_at_ = std::chrono::steady_clock::now();
    }
    if (!cohort_) std::rethrow_exception(failure_);
    return cohort_;
  }

 private:
  std::shared_ptr<const Plan> plan() {
    const Allowed for_every_question({});
    const std::lock_guard lock(plan_mutex_);
    if (plan_ && stamp(plan_->mapping_files) == plan_->mapping_stamp) return plan_;
    // Stamps are taken before reading, so that an edit in between is seen next time. The first
    // pass learns which files to stamp.
    Plan plan = plan_ ? *plan_ : Plan();
    for (int pass = 0; pass < 2; ++pass) {
      plan.mapping_stamp = stamp(plan.mapping_files);
      std::vector<fs::path> files;
      try {
        plan.mapping = read_mapping(settings_, files);
        plan.fault = nullptr;
      } catch (const std::exception&) {
        plan.fault = std::current_exception();
      }
      if (!settings_.configuration.empty() &&
          std::ranges::count(files, settings_.configuration) == 0) {
        files.push_back(settings_.configuration);
      }
      if (std::exchange(plan.mapping_files, files) == files) break;
    }
    return plan_ = std::make_shared<const Plan>(std::move(plan));
  }

  [[nodiscard]] std::string fingerprint_of(const Plan& plan) const {
    std::string periods;
    for (const TableRule& rule : plan.mapping.tables) {
      if (!rule.source.is_server()) continue;
      periods +=
          std::to_string(std::chrono::system_clock::now().time_since_epoch() / rule.refresh) + ' ';
    }
    return to_hex(
        sha256_of_parts({software_version(), plan.mapping_stamp, stamp(plan.files()), periods,
                         std::to_string(settings_.part), std::to_string(settings_.parts)}));
  }

  [[nodiscard]] fs::path snapshot_path() const { return settings_.snapshots / "cohort.snapshot"; }

  [[nodiscard]] std::vector<Table> read_sources(const Mapping& mapping) const {
    std::vector<Table> offered;
    for (Table& table : assemble_tables(mapping)) {
      log_warnings(table);
      if (!table.offered) continue;
      if (!settings_.site_mode_only) log_withheld_columns(table);
      const std::uint64_t rows = table.rows();
      if (settings_.parts > 1) {
        table = table.gather(row_range(rows * settings_.part / settings_.parts,
                                       rows * (settings_.part + 1) / settings_.parts));
      }
      offered.push_back(std::move(table));
    }
    // A cancellation that was taken for one column's fault must not reach a snapshot.
    throw_if_cancelled();
    return offered;
  }

  [[nodiscard]] std::vector<Table> stored_tables(const Mapping& mapping,
                                                 const std::string& fingerprint) const {
    if (!settings_.part_file.empty()) return read_part(settings_.part_file);
    if (settings_.snapshots.empty()) return read_sources(mapping);
    if (auto kept = read_snapshot(snapshot_path(), fingerprint)) return std::move(*kept);
    std::vector<Table> tables = read_sources(mapping);
    try {
      make_private_folder(settings_.snapshots);
      remove_snapshots();  // Including any that a crash left half written.
      write_snapshot(snapshot_path(), fingerprint, tables);
    } catch (const Error& error) {
      log::warning("The next start will read the sources again.", {{"reason", error.what()}});
    }
    // Mapped columns give their memory back to the system when it is wanted.
    return read_snapshot(snapshot_path(), fingerprint).value_or(std::move(tables));
  }

  [[nodiscard]] std::shared_ptr<const Cohort> load(const Plan& plan,
                                                   const std::string& fingerprint) const {
    if (plan.fault) std::rethrow_exception(plan.fault);
    for (const TableRule& rule : plan.mapping.tables) {
      if (rule.stream && settings_.parts > 1)
        throw bad_mapping(rule.place, "A streamed table cannot be split.");
    }
    std::vector<Table> tables = stored_tables(plan.mapping, fingerprint);
    for (Table& table : tables) {
      if (!settings_.site_mode_only && table.patients_recur &&
          table.identity.basis != PatientBasis::kDeclaredId)
        log::warning(how_patients_are_counted(table), {{"table", table.name}});
      for (Column& column : table.columns) {
        if (column.fault.empty()) continue;
        if (settings_.site_mode_only) {
          column.info.problem = column.fault;
        } else {
          log::warning(column.fault);
        }
      }
    }
    return std::make_shared<StoredCohort>(plan.mapping, std::move(tables), fingerprint);
  }

  void remove_snapshots() const {
    std::error_code ignored;
    for (const fs::directory_entry& entry : fs::directory_iterator(settings_.snapshots, ignored)) {
      if (entry.path().string().starts_with(snapshot_path().string())) fs::remove(entry, ignored);
    }
  }

  void withdraw_or_keep(const Plan& plan, const std::exception& error) {
    const bool removed = is_gone(settings_.data) ||
                         std::ranges::any_of(plan.mapping.tables, [](const TableRule& rule) {
                           return is_gone(rule.source.file);
                         });
    if (removed) remove_snapshots();
    if (!cohort_) return;
    const char* outcome =
        "The data could not be loaded again, so its previous version stays in service.";
    if (removed || plan.mapping_stamp != loaded_under_) {
      cohort_.reset();
      outcome = removed ? "The data has been removed, and is withdrawn."
                        : "The data cannot be loaded under the new mapping, and is withdrawn.";
    }
    log::error(outcome, {{"reason", error.what()}});
  }

  const CohortSettings settings_;
  // Every question needs the load, so none can cancel it. Whoever opened the cohort can, for good.
  const std::stop_token ending_ = Allowed::now().stop;

  std::mutex plan_mutex_;
  std::shared_ptr<const Plan> plan_;

  std::mutex load_mutex_;
  std::shared_ptr<const Cohort> cohort_;
  std::string loaded_under_;  // The stamp of the mapping that shaped `cohort_`.
  std::string tried_;         // The fingerprint of the last attempt.
  std::chrono::steady_clock::time_point tried_at_;
  std::exception_ptr failure_;
};

}  // namespace

std::unique_ptr<CohortSource> open_cohort(const CohortSettings& settings) {
  return std::make_unique<WatchedSource>(settings);
}

}  // namespace cohortmap::agent
