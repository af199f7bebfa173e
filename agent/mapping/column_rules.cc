#include "agent/mapping/column_rules.h"

#include <array>
#include <set>

namespace cohortmap::agent {
namespace {

constexpr std::array<std::string_view, 7> kTypeNames = {
    "numeric", "binary", "categorical", "ordinal", "date", "identifier", "text"};
constexpr std::string_view kColumnKeys =
    " from expression type label unit units higher lower levels range recode scale offset offer";

// Conversions that do not depend on what is measured.
std::optional<Conversion> usual_conversion(const std::string& from, const std::string& to) {
  struct Unit {
    std::string_view name;
    std::string_view base;
    double scale;
    double offset = 0;
  };
  static constexpr Unit kUnits[] = {{"kg", "kg", 1},
                                    {"g", "kg", 1e-3},
                                    {"lb", "kg", 0.45359237},
                                    {"m", "m", 1},
                                    {"cm", "m", 0.01},
                                    {"mm", "m", 1e-3},
                                    {"in", "m", 0.0254},
                                    {"g/l", "g/l", 1},
                                    {"g/dl", "g/l", 10},
                                    {"mg/dl", "g/l", 0.01},
                                    {"mg/l", "g/l", 1e-3},
                                    {"mmhg", "mmhg", 1},
                                    {"kpa", "mmhg", 7.500615758},
                                    {"days", "days", 1},
                                    {"hours", "days", 1.0 / 24},
                                    {"weeks", "days", 7},
                                    {"months", "days", 30.4375},
                                    {"years", "days", 365.25},
                                    {"°c", "°c", 1},
                                    {"°f", "°c", 5.0 / 9, -160.0 / 9}};
  const Unit* a = std::ranges::find(kUnits, lower_case(from), &Unit::name);
  const Unit* b = std::ranges::find(kUnits, lower_case(to), &Unit::name);
  if (a == std::end(kUnits) || b == std::end(kUnits) || a->base != b->base) return std::nullopt;
  return Conversion{a->scale / b->scale, (a->offset - b->offset) / b->scale};
}

void read_conversion(const Setting& section, Conversion& conversion) {
  section["scale"].into(conversion.scale, &Setting::number);
  section["offset"].into(conversion.offset, &Setting::number);
}

// A unit that differs from the one already in the rule is the site's own, to be converted from.
void read_units(const Setting& section, ColumnRule& rule) {
  for (const Setting& other : section["units"].entries()) {
    Conversion& conversion = rule.other_units[lower_case(other.key())];
    if (other.is_table()) {
      other.allow_only({"scale", "offset"});
      read_conversion(other, conversion);
    } else {
      conversion.scale = other.number();
    }
  }
  read_conversion(section, rule.conversion);
  const Setting unit = section["unit"];
  if (!unit) return;
  if (rule.unit.empty()) rule.unit = unit.text();
  if (lower_case(rule.unit) == lower_case(unit.text()) || section["scale"] || section["offset"])
    return;
  const auto listed = rule.other_units.find(lower_case(unit.text()));
  const std::optional<Conversion> conversion =
      listed != rule.other_units.end() ? listed->second : usual_conversion(unit.text(), rule.unit);
  if (!conversion) {
    unit.fail("The dictionary has " + quote(rule.name) + " in " + rule.unit +
              ", and no conversion from " + unit.text() + ". Give the factor as scale.");
  }
  rule.conversion = *conversion;
}

void read_type(const Setting& section, ColumnRule& rule) {
  if (const Setting type = section["type"]) {
    std::vector<std::string> names(kTypeNames.begin(), kTypeNames.end());
    names.emplace_back("code");
    const std::size_t found = std::ranges::find(names, lower_case(type.text())) - names.begin();
    if (found == names.size()) {
      type.fail("The type must be one of " + join(names, ", ") + "." + suggest(type.text(), names));
    }
    rule.verbatim = names[found] == "code";
    rule.type = rule.verbatim ? ColumnType::kCategorical : static_cast<ColumnType>(found);
  }
  if (const Setting levels = section["levels"]) {
    rule.levels = levels.texts();
    if (std::set(rule.levels.begin(), rule.levels.end()).size() != rule.levels.size()) {
      levels.must_be("without repeats");
    }
    if (rule.type && !has_levels(*rule.type)) levels.fail("Only categories have levels.");
  }
  if (rule.type == ColumnType::kOrdinal && rule.levels.empty()) {
    section.fail("The ordinal " + quote(rule.name) + " needs its levels, lowest first.");
  }
  if (const Setting range = section["range"]) {
    std::vector<double> ends;
    for (const Setting& end : range.items()) {
      ends.push_back(rule.type == ColumnType::kDate ? read_date(end.text()).first : end.number());
    }
    if (ends.size() != 2 || !(ends[0] <= ends[1])) range.must_be("[lowest, highest]");
    rule.range = {ends[0], ends[1]};
  }
}

}  // namespace

std::vector<std::string> words(std::initializer_list<std::string_view> lists) {
  std::vector<std::string> all;
  for (const std::string_view list : lists) {
    for (const std::string& word : split(trim(list), ' ')) all.push_back(word);
  }
  return all;
}

void read_conventions(const Setting& section, Conventions& conventions) {
  if (const Setting mark = section["decimal"]) conventions.decimal = mark.one_of(".", ",");
  if (const Setting order = section["date_order"])
    conventions.date_order = order.one_of("dmy", "mdy");
  if (const Setting beyond = section["beyond_limit"]) {
    conventions.beyond_limit = beyond.one_of("limit", "missing") == Convention::kFirst
                                   ? BeyondLimit::kLimit
                                   : BeyondLimit::kLeftOut;
  }
  if (const Setting partial = section["partial_dates"]) {
    const std::vector<std::string> choices = words({"first middle last missing"});
    const auto chosen = std::ranges::find(choices, partial.text());
    if (chosen == choices.end()) partial.must_be(R"("first", "middle", "last" or "missing")");
    conventions.partial_dates = static_cast<PartialDates>(1 + (chosen - choices.begin()));
  }
  if (const Setting bad = section["bad_cells"])
    conventions.skip_bad_cells = bad.one_of("missing", "refuse") == Convention::kFirst;
  section["first_year"].into(conventions.first_year, &Setting::count);
  for (const std::string& mark : section["missing"].texts()) conventions.missing.push_back(mark);
}

void read_column(const Setting& section, std::vector<ColumnRule>& rules, bool of_site) {
  section.allow_only(words({kColumnKeys, kConventionKeys}));
  if (trim(section.key()).empty()) section.fail("A column needs a name.");
  auto found = std::ranges::find(rules, lower_case(section.key()),
                                 [](const ColumnRule& rule) { return lower_case(rule.name); });
  if (found == rules.end())
    found = rules.insert(found, {.name = section.key(), .from = {section.key()}});
  ColumnRule& rule = *found;
  if (of_site) rule.place = section.place();
  if (of_site && (section["from"] || section["expression"])) {
    if (section["from"] && section["expression"])
      section.fail("Give from or expression, not both.");
    rule.from.clear();
    rule.expression.clear();
  }
  for (const std::string& name : section["from"].texts()) rule.from.push_back(name);
  section["expression"].into(rule.expression, &Setting::expression);
  section["label"].into(rule.label, &Setting::text);
  section["higher"].into(rule.higher, &Setting::text);
  section["lower"].into(rule.lower, &Setting::text);
  section["offer"].into(rule.offer, &Setting::flag);
  if (!of_site && rule.offer == true) section["offer"].fail("Only a site can offer a column.");
  for (const Setting& entry : section["recode"].entries()) {
    if (entry.is_table())
      entry.fail("Put quotes around a value with a dot in it, as in \"1.5\" = 2.");
    rule.recode[entry.key()] = entry.text();
  }
  read_type(section, rule);
  rule.settled = of_site && (rule.type || !rule.levels.empty());
  read_units(section, rule);
  read_conventions(section, rule.conventions);
}

std::string type_name(ColumnType type) {
  return std::string(kTypeNames.at(static_cast<std::size_t>(type)));
}

}  // namespace cohortmap::agent
