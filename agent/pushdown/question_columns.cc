#include "agent/pushdown/question_columns.h"

#include "agent/cohort/filter.h"
#include "agent/cohort/relay.h"
#include "common/analyses/group_rule.h"
#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

RawColumn missing_cells(std::size_t rows) {
  RawColumn column;
  for (std::size_t row = 0; row < rows; ++row) column.add({});
  return column;
}

}  // namespace

Cells::Cells(const StreamedTable& table, std::span<const std::size_t> sources, std::size_t rows)
    : Cells(table, sources, std::vector(sources.size(), missing_cells(rows)), rows) {}

Cells::Cells(const StreamedTable& table, std::span<const std::size_t> sources,
             std::span<const RawColumn> spellings, std::size_t rows)
    : raw_{.origin = table.first_rows().origin, .columns = {spellings.begin(), spellings.end()}} {
  for (std::size_t i = 0; i < sources.size(); ++i) {
    raw_.columns[i].name = table.first_rows().columns[sources[i]].name;
    raw_.columns[i].stored = table.first_rows().columns[sources[i]].stored;
  }
  // A table without columns would have no rows.
  if (sources.empty()) raw_.columns.emplace_back(missing_cells(rows)).name = "\t";
}

// Selects from whatever rows it is shown, and without any from the table's first.
class QuestionColumns::Feed final : public Relay {
 public:
  using Relay::Relay;

  [[nodiscard]] Frame select(const FrameRequest& request) const override {
    asked = request;
    asked.glimpse = rows == nullptr;
    return rows == nullptr ? base()->select(asked) : select_frame(*rows, request);
  }

  const Table* rows = nullptr;
  mutable FrameRequest asked;
};

QuestionColumns::QuestionColumns(std::shared_ptr<const Cohort> cohort, const View& view,
                                 std::vector<std::string> conditions)
    : feed_(std::make_unique<Feed>(std::move(cohort))),
      table_(*feed_->streamed(view.selection.table())),
      conditions_(std::move(conditions)),
      view_(*feed_, view.selection, view.visible, conditions_),
      unfiltered_(view_.with_filter("")),
      no_rows_(table_.sample().gather({})) {}

QuestionColumns::~QuestionColumns() = default;

Frame QuestionColumns::select(const View& view, const Table& rows,
                              const std::vector<std::string>& names) {
  const auto forget = [](Feed* feed) { feed->rows = nullptr; };
  const std::unique_ptr<Feed, decltype(forget)> shown(feed_.get(), forget);
  shown->rows = &rows;
  return view.select(names);
}

FrameRequest QuestionColumns::request_for(const std::vector<std::string>& names) {
  select(view_, no_rows_, names);
  return feed_->asked;
}

Frame QuestionColumns::passing(const Table& batch, const std::vector<std::string>& names) {
  return select(view_, batch, names);
}

const std::vector<std::string>& QuestionColumns::stored_columns(
    const std::vector<std::string>& names) {
  if (const auto known = stored_.find(names); known != stored_.end()) return known->second;
  select(unfiltered_, no_rows_, names);
  return stored_[names] = feed_->asked.columns;
}

std::vector<std::size_t> QuestionColumns::sources_of(const std::vector<std::string>& names) {
  return table_.sources_of(stored_columns(names));
}

Frame QuestionColumns::of(const Cells& cells, const std::vector<std::string>& names) {
  const Table typed = table_.typed(cells.raw(), stored_columns(names));
  // Whether a few bad cells spoil a column depends on how many rows have each spelling.
  for (const Column& column : typed.columns) {
    if (!column.info.problem.empty()) throw Inexpressible();
  }
  return select(unfiltered_, typed, names);
}

std::optional<Expression> QuestionColumns::definition(const std::string& name) const {
  if (view_.selection.has_groups() && lower_case(name) == kGroupColumn) throw Inexpressible();
  std::vector<ColumnInfo> stored = feed_->columns(view_.selection.table());
  if (view_.visible) std::erase_if(stored, std::not_fn(view_.visible));
  return definition_of(name, view_.selection, conditions_, stored);
}

}  // namespace cohortmap::agent
