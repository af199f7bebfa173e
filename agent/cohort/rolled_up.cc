#include "agent/cohort/rolled_up.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <mutex>
#include <numeric>
#include <optional>

#include "agent/cohort/added_columns.h"
#include "agent/cohort/definitions.h"
#include "agent/cohort/linked_filter.h"
#include "agent/expressions/summaries.h"
#include "common/base/error.h"
#include "common/base/text.h"
#include "common/rounds/analysis.h"

namespace cohortmap::agent {
namespace {

using Visible = std::function<bool(const ColumnInfo&)>;

const FrameColumn* find(const Frame& frame, const std::string& name) {
  const auto found = std::ranges::find_if(frame.columns, [&](const FrameColumn& column) {
    return lower_case(column.info.name) == lower_case(name);
  });
  return found == frame.columns.end() ? nullptr : &*found;
}

const FrameColumn& named(const Frame& frame, const std::string& name) {
  if (const FrameColumn* column = find(frame, name)) return *column;
  std::vector<std::string> names;
  for (const FrameColumn& column : frame.columns) names.push_back(quote(column.info.name));
  throw Error::shared(ErrorKind::kInput, "The rolled-up table has no column " + quote(name) +
                                             ". It has " + join(names, ", ") + ".");
}

Values worked_out(const Expression& expression, const Frame& frame) {
  return evaluate(expression, frame.size(),
                  [&](const std::string& name) { return values_of(named(frame, name)); });
}

// In order of first appearance. A row without a key is in none.
template <typename Key>
std::vector<Rows> group_rows(std::size_t rows,
                             const std::function<std::optional<Key>(std::uint32_t)>& key_of) {
  std::vector<Rows> groups;
  std::map<Key, std::size_t> places;
  for (std::uint32_t row = 0; row < rows; ++row) {
    std::optional<Key> key = key_of(row);
    if (!key) continue;
    const auto [place, added] = places.try_emplace(std::move(*key), groups.size());
    if (added) groups.emplace_back();
    groups[place->second].push_back(row);
  }
  return groups;
}

std::vector<Rows> by_patient(const Frame& rows) {
  return group_rows<PatientKey>(rows.size(), [&](std::uint32_t row) {
    return rows.patients[row] == 0 ? std::nullopt : std::optional(rows.patients[row]);
  });
}

std::vector<Rows> by_columns(const Frame& rows, std::span<const FrameColumn> columns) {
  using Key = std::vector<double>;
  return group_rows<Key>(rows.size(), [&](std::uint32_t row) -> std::optional<Key> {
    Key key;
    for (const FrameColumn& column : columns) {
      if (std::isnan(key.emplace_back(column.values[row]))) return std::nullopt;
    }
    return key;
  });
}

Frame part_of(const Frame& rolled, const FrameRequest& request) {
  Frame frame{{}, rolled.rows, rolled.patients, rolled.patients_recur};
  for (const std::string& name : request.columns) frame.columns.push_back(named(rolled, name));
  if (trim(request.where).empty()) return frame;
  const Values truths = worked_out(parse_expression(request.where), rolled);
  require_condition(truths);
  Rows kept = rolled.rows;
  std::erase_if(kept, [&](std::uint32_t row) { return truths[row] != 1; });
  frame.keep(kept);
  return frame;
}

class RolledUp final : public Cohort {
 public:
  RolledUp(const Cohort& base, const v1::Selection& stored, std::vector<Definition> summaries,
           Visible visible)
      : extended_(add_columns(base, stored, {}, visible)),
        base_(extended_ ? *extended_ : base),
        table_(stored.table()),
        summaries_(std::move(summaries)),
        visible_(std::move(visible)),
        by_(summaries_[0].by),
        of_patients_(by_.empty()) {
    require(std::ranges::all_of(summaries_, [&](const Definition& one) { return one.by == by_; }),
            "All the summaries of a roll-up must go by the same columns.");
    require(of_patients_ || !visible_,
            "Across sites a table can be rolled up only to one row for each patient. For means by "
            "place or period, use a histogram, a map, or `bins --means`.");
    const std::string id = base_.patients(table_).column;
    require(!of_patients_ || !id.empty(),
            "The table has no patient ID to roll it up by. In site mode, name the columns, as in "
            "\"cases = sum(n) by region, year\".");
    if (of_patients_ && !visible_) by_ = {id};
    for (FrameColumn& column : roll({.glimpse = true}).columns)
      infos_.push_back(std::move(column.info));
  }

  [[nodiscard]] std::string version() const override { return base_.version(); }
  [[nodiscard]] std::vector<std::string> tables() const override { return base_.tables(); }

  [[nodiscard]] Patients patients(const std::string& table) const override {
    if (is_own(table) && !of_patients_) return {PatientBasis::kOneRowEach};
    return base_.patients(table);
  }

  [[nodiscard]] std::vector<ColumnInfo> columns(const std::string& table) const override {
    return is_own(table) ? infos_ : base_.columns(table);
  }

  [[nodiscard]] Frame select(const FrameRequest& request) const override {
    return select_linked(request, *this, [&](const FrameRequest& part) {
      return is_own(part.table) ? select_own(part) : base_.select(part);
    });
  }

 private:
  // The first table goes by its name and by none.
  [[nodiscard]] bool is_own(const std::string& table) const {
    const auto in_full = [&](const std::string& name) {
      return lower_case(name.empty() ? base_.tables().at(0) : name);
    };
    return in_full(table) == in_full(table_);
  }

  // Of all the rows, or for a glimpse, of none: a summary of only some would be wrong.
  [[nodiscard]] Frame roll(const FrameRequest& asked) const {
    std::vector<std::string> inputs = by_;
    for (const Definition& summary : summaries_) {
      for (const std::string& name : columns_in(summary.expression)) {
        if (std::ranges::count(inputs, name) == 0) inputs.push_back(name);
      }
    }
    const Frame rows = base_.select({.table = table_,
                                     .columns = inputs,
                                     .where = asked.glimpse ? "false" : "",
                                     .visible = visible_,
                                     .glimpse = asked.glimpse,
                                     .stop = asked.stop,
                                     .whole = true});
    const std::span keys = std::span(rows.columns).first(by_.size());
    const std::vector<Rows> groups = of_patients_ ? by_patient(rows) : by_columns(rows, keys);

    Frame rolled{.patients_recur = of_patients_ && rows.patients_recur};
    for (const Rows& group : groups) {
      rolled.rows.push_back(rolled.size());
      rolled.patients.push_back(of_patients_ ? rows.patients[group[0]] : rolled.size());
    }
    for (const FrameColumn& key : keys) {
      FrameColumn& column = rolled.columns.emplace_back(FrameColumn{key.info, key.levels});
      for (const Rows& group : groups) column.values.push_back(key.values[group[0]]);
    }
    const auto work_out = [&](const Expression& argument) { return worked_out(argument, rows); };
    for (const auto& [name, call, by] : summaries_) {
      require(find(rolled, name) == nullptr,
              "The roll-up has two columns named " + quote(name) + ".");
      FrameColumn column = column_of(name, summarise(call, work_out, groups));
      for (const std::string& input : columns_in(call)) {
        if (!call.text.starts_with("count")) inherit(named(rows, input).info, column.info);
      }
      rolled.columns.push_back(std::move(column));
    }
    return rolled;
  }

  [[nodiscard]] Frame select_own(const FrameRequest& request) const {
    if (request.glimpse) return part_of(roll(request), request);
    const std::lock_guard lock(mutex_);
    if (!whole_) whole_ = roll(request);
    return part_of(*whole_, request);
  }

  std::shared_ptr<const Cohort> extended_;
  const Cohort& base_;
  std::string table_;
  std::vector<Definition> summaries_;
  Visible visible_;
  std::vector<std::string> by_;
  bool of_patients_;
  std::vector<ColumnInfo> infos_;
  mutable std::mutex mutex_;
  mutable std::optional<Frame> whole_;
};

}  // namespace

bool rolls_up(const v1::Selection& selection) {
  return std::ranges::any_of(selection.derived(), [](const std::string& text) {
    return is_summary(read_definition(text).expression);
  });
}

std::shared_ptr<const Cohort> take_roll_up(const Cohort& base, v1::Selection& selection,
                                           const Visible& visible) {
  v1::Selection stored;
  stored.set_table(selection.table());
  std::vector<Definition> summaries;
  std::vector<std::string> later;
  for (const std::string& text : selection.derived()) {
    Definition definition = read_definition(text);
    if (is_summary(definition.expression)) {
      summaries.push_back(std::move(definition));
    } else if (summaries.empty()) {
      stored.add_derived(text);
    } else {
      later.push_back(text);
    }
  }
  if (summaries.empty()) return nullptr;
  selection.mutable_derived()->Assign(later.begin(), later.end());
  return std::make_shared<RolledUp>(base, stored, std::move(summaries), visible);
}

}  // namespace cohortmap::agent
