#include "agent/table/cohort.h"

#include <sys/stat.h>

#include "agent/table/typing.h"
#include "common/base/digest.h"
#include "common/base/log.h"
#include "common/base/parallel.h"
#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

class StoredCohort final : public Cohort {
 public:
  StoredCohort(const CohortSettings& settings, std::string version) : version_(std::move(version)) {
    const RawTable raw = read_source({.file = settings.data});
    const Conventions conventions = settle_conventions(raw, {});
    std::vector<std::optional<Column>> typed(raw.columns.size());
    parallel_for(typed.size(), 1, [&](std::size_t i, std::size_t) {
      std::vector<Note> notes;
      typed[i] =
          type_column(raw, raw.columns[i], {.name = raw.columns[i].name}, conventions, notes);
    });
    for (auto& column : typed) {
      if (!column->fault.empty()) log::warning(column->fault);
      table_.columns.push_back(std::move(*column));
    }
    table_.patients = Block::copy_of(keys_from_content(raw));
    const std::uint64_t rows = table_.rows();
    if (settings.parts > 1) {
      table_ = table_.gather(row_range(rows * settings.part / settings.parts,
                                       rows * (settings.part + 1) / settings.parts));
    }
  }

  [[nodiscard]] std::string version() const override { return version_; }
  [[nodiscard]] std::vector<std::string> tables() const override { return {"patients"}; }
  [[nodiscard]] std::vector<ColumnInfo> columns(const std::string&) const override {
    std::vector<ColumnInfo> infos;
    for (const Column& column : table_.columns) infos.push_back(column.info);
    return infos;
  }
  [[nodiscard]] Frame select(const FrameRequest& request) const override {
    if (!request.where.empty())
      throw Error::shared(ErrorKind::kInput, "Filters are not supported.");
    const Scope scope(table_, request.visible);
    const auto keys = table_.patients.as<PatientKey>();
    Frame frame{.rows = row_range(0, table_.rows()), .patients = {keys.begin(), keys.end()}};
    for (const std::string& name : request.columns) {
      const Column& column = scope.sound(name);
      frame.columns.push_back({column.info, column.levels->get(), column.all()});
    }
    return frame;
  }

 private:
  std::string version_;
  Table table_;
};

class WatchedSource final : public CohortSource {
 public:
  explicit WatchedSource(CohortSettings settings) : settings_(std::move(settings)) {}

  std::string fingerprint() override {
    struct stat status {};
    stat(settings_.data.c_str(), &status);
    return to_hex(
        sha256_of_parts({settings_.data.string(), std::to_string(status.st_size),
                         std::to_string(status.st_mtim.tv_sec),
                         std::to_string(status.st_mtim.tv_nsec), std::to_string(settings_.part)}));
  }
  std::vector<std::filesystem::path> files() override { return {settings_.data}; }
  std::shared_ptr<const Cohort> current() override {
    const std::lock_guard lock(mutex_);
    const std::string now = fingerprint();
    if (!cohort_ || cohort_->version() != now)
      cohort_ = std::make_shared<StoredCohort>(settings_, now);
    return cohort_;
  }

 private:
  CohortSettings settings_;
  std::mutex mutex_;
  std::shared_ptr<const Cohort> cohort_;
};

}  // namespace

std::unique_ptr<CohortSource> open_cohort(const CohortSettings& settings) {
  return std::make_unique<WatchedSource>(settings);
}

}  // namespace cohortmap::agent
