#include "agent/cohort/assemble.h"

#include <algorithm>
#include <functional>
#include <optional>

#include "agent/cohort/aggregate.h"
#include "agent/cohort/filter.h"
#include "agent/cohort/patient_ids.h"
#include "agent/cohort/row_keys.h"
#include "agent/mapping/columns_in_use.h"
#include "agent/mapping/contradictions.h"
#include "agent/mapping/conventions.h"
#include "agent/mapping/lab_results.h"
#include "agent/mapping/typing.h"
#include "common/base/parallel.h"
#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

using FindTable = std::function<const Table&(const std::string&)>;

// Below this, starting threads costs more than it saves.
constexpr std::size_t kCellsWorthThreads = 500'000;

bool same_name(std::string_view a, std::string_view b) { return lower_case(a) == lower_case(b); }

// Takes one table through the steps of its rule. A column's rule applies as soon as what it needs
// is there, so it can equally name a column of the source, of a join or of the roll-up.
class Assembly {
 public:
  explicit Assembly(const TableRule& rule) : rule_(rule), applied_(rule.columns.size()) {}

  void start_from(const RawTable& raw) {
    table_.name = rule_.name;
    table_.notes = raw.notes;
    const std::vector<std::pair<std::size_t, ColumnRule>> plan = match_rules(raw);
    const Conventions conventions = settle_conventions(raw, rule_.conventions);
    std::vector<std::optional<Column>> columns(plan.size());
    std::vector<std::vector<Note>> notes(plan.size());
    const bool has_id = std::ranges::any_of(plan, [&](const auto& step) {
      return is_patient_id(step.second.name, raw.columns[step.first].name);
    });
    const auto run = [&](std::size_t i) {
      // The keys take longest, so they start first.
      if (i-- == 0) {
        if (!has_id) table_.patients = Block::copy_of(keys_from_content(raw));
        return;
      }
      Column column =
          type_column(raw, raw.columns[plan[i].first], plan[i].second, conventions, notes[i]);
      column.source = raw.columns[plan[i].first].name;
      columns[i] = std::move(column);
    };
    const bool large = raw.rows() * plan.size() >= kCellsWorthThreads;
    parallel_for(plan.size() + 1, large ? 1 : plan.size() + 1,
                 [&](std::size_t begin, std::size_t end) {
                   for (std::size_t i = begin; i < end; ++i) run(i);
                 });
    for (std::optional<Column>& column : columns) {
      if (column) table_.columns.push_back(std::move(*column));
    }
    for (const std::vector<Note>& some : notes)
      table_.notes.insert(table_.notes.end(), some.begin(), some.end());
    // A streamed table fetches columns by their names in the database.
    for (std::size_t i = 0; i < plan.size() && !rule_.stream; ++i)
      add_pressures(raw, raw.columns[plan[i].first], plan[i].second);
    find_patients();
  }

  void start_from(const Table& other) {
    table_ = other;
    table_.name = rule_.name;
    table_.notes.clear();
  }

  Table finish(const FindTable& find_table) {
    apply_ready_rules();
    for (const JoinRule& join : rule_.joins) {
      const Table& other = find_table(join.table);
      at(rule_.place, [&] { join_table(table_, other, join); });
      apply_ready_rules();
    }
    if (!rule_.where.empty()) {
      at(rule_.place, [&] {
        table_ = table_.gather(filter_rows(table_, Scope(table_), parse_expression(rule_.where)));
      });
    }
    if (rule_.roll_up) {
      at(rule_.place, [&] { table_ = roll_up(table_, *rule_.roll_up, rule_.columns); });
      apply_ready_rules();
    }
    report_unapplied_rules();
    if (!rule_.keep.empty()) at(rule_.place, [&] { keep_columns(); });
    for (Column& column : table_.columns) {
      column.info.withheld |= !rule_.offer_unlisted && rule_named(column.info.name) == nullptr;
    }
    if (!table_.patient_id.empty()) table_.identity.column = table_.patient_id;
    if (Scope(table_).find(table_.identity.column) == nullptr) table_.identity.column.clear();
    table_.offered = rule_.offer;
    return std::move(table_);
  }

 private:
  // Gives a step's failure its place in the mapping.
  static void at(const std::string& place, const std::function<void()>& step) {
    try {
      step();
    } catch (const Error& error) {
      throw bad_mapping(place, error.what());
    }
  }

  [[nodiscard]] const ColumnRule* rule_named(const std::string& name) const {
    const auto found = std::ranges::find_if(
        rule_.columns, [&](const ColumnRule& rule) { return same_name(rule.name, name); });
    return found == rule_.columns.end() ? nullptr : &*found;
  }

  [[nodiscard]] bool is_summary(const std::string& name) const {
    return rule_.roll_up && std::ranges::any_of(rule_.roll_up->summaries, [&](const auto& summary) {
             return same_name(summary.first, name);
           });
  }

  [[nodiscard]] bool is_patient_id(const std::string& name, const std::string& source) const {
    if (rule_.patient_id.empty()) return false;
    const NameIndex id({&rule_.patient_id, 1});
    return id.find(name) || id.find(source);
  }

  // Each column to be made, as the source's column and the rule for it, in the source's order.
  std::vector<std::pair<std::size_t, ColumnRule>> match_rules(const RawTable& raw) {
    std::vector<std::string> names;
    for (const RawColumn& column : raw.columns) names.push_back(column.name);
    const NameIndex index(names);
    std::vector<std::vector<ColumnRule>> rules_of(names.size());
    std::vector<std::string> made;
    for (std::size_t i = 0; i < rule_.columns.size(); ++i) {
      const ColumnRule& rule = rule_.columns[i];
      if (is_summary(rule.name)) continue;
      for (const std::string& name : rule.from) {
        const std::optional<std::size_t> found = index.find(name);
        if (!found) continue;
        rules_of[*found].push_back(rule);
        made.push_back(lower_case(rule.name));
        applied_[i] = true;
        break;
      }
    }
    std::vector<std::pair<std::size_t, ColumnRule>> plan;
    for (std::size_t i = 0; i < names.size(); ++i) {
      if (rules_of[i].empty() && std::ranges::count(made, lower_case(names[i])) == 0) {
        rules_of[i].push_back({.name = names[i]});
      }
      // A dictionary cannot reach a column that the site withholds by giving it another name.
      const bool withheld = std::ranges::any_of(rules_of[i], [](const ColumnRule& rule) {
        return rule.offer == false || rule.type == ColumnType::kIdentifier ||
               rule.type == ColumnType::kText;
      });
      for (ColumnRule& rule : rules_of[i]) {
        if (withheld && !rule.offer) rule.offer = false;
        if (is_patient_id(rule.name, names[i])) rule.type = ColumnType::kIdentifier;
        plan.emplace_back(i, std::move(rule));
      }
    }
    return plan;
  }

  // "130/66" in the column bp gives bp_systolic and bp_diastolic.
  void add_pressures(const RawTable& raw, const RawColumn& source, const ColumnRule& whole) {
    if (whole.type == ColumnType::kIdentifier || whole.type == ColumnType::kText) return;
    const std::vector<RawColumn> halves = split_pressures(source);
    for (std::size_t i = 0; i < halves.size(); ++i) {
      const ColumnRule half{.name = whole.name + (i == 0 ? "_systolic" : "_diastolic"),
                            .unit = "mmHg",
                            .conventions = whole.conventions,
                            .offer = whole.offer};
      if (Scope(table_).find(half.name) != nullptr) continue;
      table_.columns.push_back(type_column(raw, halves[i], half, rule_.conventions, table_.notes));
    }
  }

  void find_patients() {
    if (found_patients_) return;
    if (rule_.patient_id.empty()) {
      if (table_.patients_recur) return;
      if (rule_.one_row_per_patient) table_.identity.basis = PatientBasis::kOneRowEach;
      return recognise_patients(table_);
    }
    for (Column& column : table_.columns) {
      if (!is_patient_id(column.info.name, column.source)) continue;
      column.require_sound();
      key_patients_by(table_, column);
      if (rule_.one_row_per_patient && column.levels->get().size() < table_.rows()) {
        table_.notes.push_back(
            {rule_.place + ": one_row_per_patient is true, but the patient_id recurs or is "
                           "missing. Patients are counted by their ID.",
             true});
      }
      table_.patient_id = column.info.name;
      table_.identity.basis = PatientBasis::kDeclaredId;
      found_patients_ = true;
      return;
    }
  }

  void put(Column column, const std::string& in_place_of) {
    const Scope scope(table_);
    const Column* old = scope.find(column.info.name);
    if (old == nullptr) old = scope.find(in_place_of);
    if (old == nullptr) return table_.columns.push_back(std::move(column));
    if (old->info.name == table_.patient_id) table_.patient_id = column.info.name;
    if (old->info.name == table_.identity.column) table_.identity.column = column.info.name;
    table_.columns[old - table_.columns.data()] = std::move(column);
  }

  // Whether the column exists, and is not about to be replaced by a rule other than `asker`.
  [[nodiscard]] bool is_ready(const std::string& name, const ColumnRule& asker,
                              const Scope& scope) const {
    const ColumnRule* rule = rule_named(name);
    const bool pending = rule != nullptr && rule != &asker && !rule->place.empty() &&
                         !applied_[rule - rule_.columns.data()];
    return !pending && scope.find(name) != nullptr;
  }

  bool try_rule(const ColumnRule& rule) {
    const Scope scope(table_);
    if (is_summary(rule.name)) return true;
    // A column from another table has already been through the dictionary.
    if (rule.place.empty() && scope.find(rule.name) != nullptr) return true;
    for (const std::string& name : rule.place.empty() ? std::vector<std::string>() : rule.from) {
      const Column* column = scope.find(name);
      if (column == nullptr) continue;
      put(restate(*column, rule), name);
      return true;
    }
    if (rule.expression.empty()) return false;
    for (const std::string& name : columns_in(parse_expression(rule.expression))) {
      if (!is_ready(name, rule, scope)) return false;
    }
    put(derive_column(table_, rule), rule.name);
    return true;
  }

  // A typed column under a further rule.
  Column restate(const Column& column, ColumnRule rule) {
    const ColumnInfo& info = column.info;
    if (rule.label.empty()) rule.label = info.label;
    if (rule.unit.empty()) rule.unit = info.unit;
    if (!rule.type && (info.type == ColumnType::kIdentifier || info.type == ColumnType::kText)) {
      rule.type = info.type;
    }
    Column restated = store_values(values_of(column, column.all()), rule, info.withheld, table_);
    if (!info.problem.empty()) {
      restated.info.problem = info.problem;
      restated.fault = column.fault;
    }
    return restated;
  }

  void apply_ready_rules() {
    for (bool progress = true; progress;) {
      progress = false;
      for (std::size_t i = 0; i < applied_.size(); ++i) {
        if (applied_[i]) continue;
        const ColumnRule& rule = rule_.columns[i];
        at(place_of(rule), [&] { applied_[i] = try_rule(rule); });
        progress |= applied_[i];
      }
    }
    find_patients();
  }

  static std::string place_of(const ColumnRule& rule) {
    return rule.place.empty() ? "The dictionary's variable " + quote(rule.name) : rule.place;
  }

  // A site need not have every variable of the dictionary, but its own rules must all apply: a
  // misspelt name could otherwise leave on offer what was meant to be withheld.
  void report_unapplied_rules() const {
    const Scope scope(table_);
    for (std::size_t i = 0; i < applied_.size(); ++i) {
      const ColumnRule& rule = rule_.columns[i];
      if (applied_[i] || rule.place.empty()) continue;
      at(rule.place, [&] {
        const std::vector<std::string> needed =
            rule.expression.empty() ? rule.from : columns_in(parse_expression(rule.expression));
        for (const std::string& name : needed) static_cast<void>(scope.named(name));
      });
      throw bad_mapping(rule.place, "The column " + quote(rule.name) +
                                        " depends on one that cannot be worked out first.");
    }
    if (rule_.patient_id.empty() || found_patients_) return;
    // An ID that is declared for the whole site may be absent from a table of codes or places.
    if (rule_.patient_id_is_shared && (!rule_.offer || table_.patients_recur)) return;
    at(rule_.place + ", patient_id", [&] { static_cast<void>(scope.named(rule_.patient_id)); });
  }

  void keep_columns() {
    const Scope scope(table_);
    std::vector<Column> kept;
    const bool lacks_id =
        !table_.patient_id.empty() && !NameIndex(rule_.keep).find(table_.patient_id);
    if (lacks_id) kept.push_back(scope.named(table_.patient_id));
    for (const std::string& name : rule_.keep) kept.push_back(scope.named(name));
    table_.columns = std::move(kept);
  }

  const TableRule& rule_;
  std::vector<bool> applied_;
  bool found_patients_ = false;
  Table table_;
};

}  // namespace

std::vector<Table> assemble_tables(const Mapping& mapping) {
  const std::vector<TableRule>& rules = mapping.tables;
  std::vector<std::string> names;
  for (const TableRule& rule : rules) names.push_back(rule.name);
  std::vector<Table> tables(rules.size());
  std::vector<bool> built(rules.size());
  std::vector<std::size_t> under_way;

  const FindTable find_table = [&](const std::string& name) -> const Table& {
    const std::string asker = under_way.empty() ? "" : rules[under_way.back()].place;
    const std::optional<std::size_t> found = NameIndex(names).find(name);
    if (!found)
      throw bad_mapping(asker, "There is no table " + quote(name) + "." + suggest(name, names));
    const std::size_t i = *found;
    if (built[i]) return tables[i];
    if (rules[i].stream) {
      throw bad_mapping(
          asker,
          quote(name) + " is streamed, so no table can be built from it. Do that in its query.");
    }
    if (std::ranges::count(under_way, i) > 0) {
      throw bad_mapping(asker, "The table " + quote(name) + " is built from itself.");
    }
    under_way.push_back(i);
    Assembly assembly(rules[i]);
    if (rules[i].from.empty()) {
      assembly.start_from(read_source(rules[i].source, columns_in_use(mapping, rules[i])));
    } else {
      assembly.start_from(find_table(rules[i].from));
    }
    tables[i] = assembly.finish(find_table);
    std::ranges::move(contradictions_in(rules[i]), std::back_inserter(tables[i].notes));
    under_way.pop_back();
    built[i] = true;
    return tables[i];
  };
  std::vector<Table> all;
  for (const TableRule& rule : rules) {
    if (!rule.stream) all.push_back(find_table(rule.name));
  }
  return all;
}

Table assemble_table(const RawTable& raw, const TableRule& rule) {
  Assembly assembly(rule);
  assembly.start_from(raw);
  return assembly.finish({});
}

}  // namespace cohortmap::agent
