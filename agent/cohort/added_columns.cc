#include "agent/cohort/added_columns.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <optional>
#include <set>

#include "agent/cohort/definitions.h"
#include "agent/cohort/linked_filter.h"
#include "agent/cohort/rolled_up.h"
#include "agent/expressions/evaluate.h"
#include "agent/tallies/axes.h"
#include "common/analyses/group_rule.h"
#include "common/base/text.h"
#include "common/rounds/analysis.h"

namespace cohortmap::agent {
namespace {

constexpr int kMostDerived = 50;

using Visible = std::function<bool(const ColumnInfo&)>;

struct Addition {
  std::string name;
  std::optional<Expression> expression;  // Without one, it is `group`.
  std::vector<std::string> inputs;
  bool condition = false;
};

Addition derived_from(const std::string& text) {
  Definition definition = read_definition(text);
  std::vector<std::string> inputs = columns_in(definition.expression);
  return {std::move(definition.name), std::move(definition.expression), std::move(inputs)};
}

// `inputs` has the rule's columns under the rule's names for them.
FrameColumn groups_of(const v1::GroupRule& rule, Frame inputs) {
  FrameColumn column{.info = {.name = kGroupColumn, .label = "Group"},
                     .values = std::vector<double>(inputs.size(), NAN)};
  PinnedFrame pinned(std::move(inputs));
  const std::vector<std::uint32_t> rows = pinned.rows_where(rule.where());
  const std::vector<std::uint32_t> cells =
      sort_into_cells(nearest_axis(rule.nearest()), pinned, rows);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (cells[i] != kNowhere) column.values[rows[i]] = cells[i];
  }
  take_levels({rule.names().begin(), rule.names().end()}, false, column);
  return column;
}

class AddedColumns final : public Cohort {
 public:
  AddedColumns(const Cohort& base, const v1::Selection& selection,
               std::span<const std::string> conditions, const Visible& visible)
      : base_(base),
        table_(selection.table()),
        rule_(selection.groups()),
        infos_(base.columns(table_)) {
    if (visible) std::erase_if(infos_, std::not_fn(visible));
    if (selection.has_groups()) {
      check_rule(rule_);
      std::erase_if(infos_,
                    [](const ColumnInfo& own) { return lower_case(own.name) == kGroupColumn; });
      add({kGroupColumn, {}, columns_read_by(rule_)});
    }
    for (const std::string& definition : selection.derived()) add(derived_from(definition));
    for (const std::string& text : conditions) {
      if (has(text)) continue;
      const Expression condition = parse_expression(text);
      add({text, condition, columns_in(condition), true});
    }
    for (const std::string& name : names_) describe(name, visible);
  }

  [[nodiscard]] std::string version() const override { return base_.version(); }
  [[nodiscard]] std::vector<std::string> tables() const override { return base_.tables(); }

  [[nodiscard]] Patients patients(const std::string& table) const override {
    return base_.patients(table);
  }

  [[nodiscard]] std::vector<ColumnInfo> columns(const std::string& table) const override {
    return table == table_ ? infos_ : base_.columns(table);
  }

  [[nodiscard]] Frame select(const FrameRequest& request) const override {
    return select_linked(request, *this,
                         [&](const FrameRequest& part) { return select_own(part); });
  }

 private:
  // What one request reads and works out, by its name in lower case.
  struct Plan {
    std::vector<std::string> stored;
    std::vector<const Addition*> added;  // Each after its inputs.
    std::set<std::string> begun;
    std::set<std::string> done;
  };

  [[nodiscard]] bool has(const std::string& name) const {
    const auto same = [&](const ColumnInfo& own) {
      return lower_case(own.name) == lower_case(name);
    };
    return additions_.contains(lower_case(name)) || std::ranges::any_of(infos_, same);
  }

  void add(Addition addition) {
    require(!has(addition.name), "There is a column " + quote(addition.name) +
                                     " already. Give the derived variable another name.");
    names_.push_back(addition.name);
    additions_.emplace(lower_case(names_.back()), std::move(addition));
  }

  // No row is needed to learn its type, or that it reads what it may not. One that only another
  // table can give is no column here, but has() reaches it.
  void describe(const std::string& name, const Visible& visible) {
    const auto in = [&](const std::string& table) {
      return select_own({table, {name}, "false", visible, true}).columns[0].info;
    };
    const auto fits = [&](const std::string& table) {
      try {
        return in(table).problem.empty();
      } catch (const Error&) {
        return false;
      }
    };
    if (fits(table_) || std::ranges::none_of(base_.tables(), fits)) infos_.push_back(in(table_));
  }

  void plan_for(const std::string& name, Plan& plan) const {
    const std::string key = lower_case(name);
    if (plan.done.contains(key)) return;
    require(plan.begun.insert(key).second, "The variable " + quote(name) + " depends on itself.");
    if (const auto found = additions_.find(key); found != additions_.end()) {
      for (const std::string& input : found->second.inputs) plan_for(input, plan);
      plan.added.push_back(&found->second);
    } else {
      plan.stored.push_back(name);
    }
    plan.done.insert(key);
  }

  using Known = std::map<std::string, FrameColumn>;

  static Values worked_out(const Expression& expression, const Known& known, std::size_t rows) {
    return evaluate(expression, rows,
                    [&](const std::string& name) { return values_of(known.at(lower_case(name))); });
  }

  [[nodiscard]] FrameColumn work_out(const Addition& addition, const Known& known,
                                     const Frame& rows) const {
    FrameColumn column;
    if (addition.expression) {
      Values values = worked_out(*addition.expression, known, rows.size());
      if (addition.condition) require_condition(values);
      column = column_of(addition.name, std::move(values));
    } else {
      Frame inputs = rows;
      for (const std::string& name : addition.inputs)
        inputs.columns.emplace_back(known.at(lower_case(name))).info.name = name;
      column = groups_of(rule_, std::move(inputs));
    }
    for (const std::string& name : addition.inputs)
      inherit(known.at(lower_case(name)).info, column.info);
    return column;
  }

  // The parts of the filter that name no added column run first, on the stored table.
  [[nodiscard]] Frame select_own(const FrameRequest& request) const {
    Plan plan;
    for (const std::string& name : request.columns) plan_for(name, plan);
    const Expression filter =
        parse_expression(trim(request.where).empty() ? "true" : request.where);
    std::vector<std::string> early;
    std::vector<const Expression*> late;
    for (const Expression* part : conjuncts(filter)) {
      const std::vector<std::string> names = columns_in(*part);
      if (std::ranges::none_of(names,
                               [&](auto& name) { return additions_.contains(lower_case(name)); })) {
        early.push_back(spelled(*part));
        continue;
      }
      late.push_back(part);
      for (const std::string& name : names) plan_for(name, plan);
    }
    FrameRequest stored = request;
    stored.columns = plan.stored;
    if (!late.empty()) stored.where = join(early, " and ");
    stored.whole |= request.columns.empty();
    Frame frame = base_.select(stored);
    Known known;
    for (std::size_t i = 0; i < plan.stored.size(); ++i)
      known[lower_case(plan.stored[i])] = std::move(frame.columns[i]);
    frame.columns.clear();
    for (const Addition* addition : plan.added)
      known[lower_case(addition->name)] = work_out(*addition, known, frame);

    std::vector<std::uint32_t> kept(frame.size());
    std::iota(kept.begin(), kept.end(), 0);
    for (const Expression* part : late) {
      const Values truths = worked_out(*part, known, frame.size());
      require_condition(truths);
      std::erase_if(kept, [&](std::uint32_t row) { return truths[row] != 1; });
    }
    for (const std::string& name : request.columns)
      frame.columns.push_back(known.at(lower_case(name)));
    frame.keep(kept);
    return frame;
  }

  const Cohort& base_;
  std::string table_;
  v1::GroupRule rule_;
  std::vector<ColumnInfo> infos_;
  std::vector<std::string> names_;
  std::map<std::string, Addition> additions_;
};

}  // namespace

std::optional<Expression> definition_of(const std::string& name, const v1::Selection& selection,
                                        std::span<const std::string> conditions,
                                        std::span<const ColumnInfo> stored) {
  const auto same = [&](const std::string& other) { return lower_case(other) == lower_case(name); };
  for (const std::string& definition : selection.derived()) {
    if (Addition derived = derived_from(definition); same(derived.name)) return derived.expression;
  }
  const auto condition = std::ranges::find_if(conditions, same);
  if (condition == conditions.end() || std::ranges::any_of(stored, same, &ColumnInfo::name))
    return std::nullopt;
  return parse_expression(*condition);
}

std::shared_ptr<const Cohort> add_columns(const Cohort& base, const v1::Selection& selection,
                                          std::span<const std::string> conditions,
                                          const Visible& visible) {
  if (selection.derived().empty() && !selection.has_groups() && conditions.empty()) return nullptr;
  require(selection.derived_size() <= kMostDerived,
          "A question can derive " + std::to_string(kMostDerived) + " variables.");
  v1::Selection rest = selection;
  std::shared_ptr<const Cohort> rolled = take_roll_up(base, rest, visible);
  if (!rolled) return std::make_shared<AddedColumns>(base, selection, conditions, visible);
  struct Both {
    std::shared_ptr<const Cohort> rolled;
    std::shared_ptr<const Cohort> extended;
  };
  const auto both = std::make_shared<Both>(
      Both{rolled, std::make_shared<AddedColumns>(*rolled, rest, conditions, visible)});
  return {both, both->extended.get()};
}

}  // namespace cohortmap::agent
