#include "agent/cohort/patient_ids.h"

#include <algorithm>
#include <optional>
#include <tuple>

#include "agent/sources/spelling.h"
#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

// Fewer patients than this can all differ in a category by chance.
constexpr std::size_t kTooManyForChance = 10;
constexpr double kLeastSerialNumber = 10'000;

// A column's values, numbered from 0.
struct Numbering {
  explicit Numbering(const Column& column) {
    const std::vector<double> values = column.all();
    std::vector<double> sorted;
    if (!has_levels(column.info.type)) {
      std::ranges::copy_if(values, std::back_inserter(sorted),
                           [](double value) { return !std::isnan(value); });
      std::ranges::sort(sorted);
    }
    std::vector<bool> seen;
    of_row.reserve(values.size());
    for (const double value : values) {
      if (std::isnan(value)) {
        of_row.push_back(kNoRow);
        continue;
      }
      const auto number = static_cast<std::uint32_t>(
          sorted.empty() ? value
                         : double(std::ranges::lower_bound(sorted, value) - sorted.begin()));
      if (number >= seen.size()) seen.resize(std::max<std::size_t>(number + 1, seen.size() * 2));
      distinct += seen[number] ? 0 : 1;
      seen[number] = true;
      ++known;
      of_row.push_back(number);
    }
    bound = seen.size();
  }

  std::vector<std::uint32_t> of_row;  // kNoRow where the value is missing.
  std::size_t bound = 0;              // Above every number.
  std::size_t distinct = 0;
  std::size_t known = 0;
};

// Each patient's one value, if nearly all have just one and some have it more than once.
std::vector<double> constant_values(const Column& column, const Numbering& patients) {
  std::vector<double> of_patient(patients.bound, kMissing);
  std::vector<bool> varies(patients.bound);
  std::size_t varying = 0;
  bool repeated = false;
  const std::vector<double> values = column.all();
  for (std::size_t row = 0; row < values.size(); ++row) {
    const std::uint32_t patient = patients.of_row[row];
    if (patient == kNoRow || std::isnan(values[row]) || varies[patient]) continue;
    if (std::isnan(of_patient[patient])) {
      of_patient[patient] = values[row];
    } else if (of_patient[patient] == values[row]) {
      repeated = true;
    } else {
      varies[patient] = true;
      if (++varying * 10 > patients.distinct) return {};
    }
  }
  std::erase_if(of_patient, [](double value) { return std::isnan(value); });
  return repeated ? of_patient : std::vector<double>();
}

// An age, a weight or a time of follow-up also differs from patient to patient. So numbers count
// only if they are whole and long, and among few patients, words only if they are like names.
bool follows_patients(const Column& column, const Numbering& patients) {
  const bool words = column.info.type == ColumnType::kCategorical;
  if (column.hint == NameHint::kCode ||
      (!words && (column.info.type != ColumnType::kNumeric || column.hint == NameHint::kMeasure)))
    return false;
  std::vector<double> values = constant_values(column, patients);
  const std::size_t count = values.size();
  const std::size_t at_most = column.values.domain().size();
  if (count < 3 || (at_most > 0 && at_most * 10 < count * 8)) return false;
  std::ranges::sort(values);
  values.erase(std::unique(values.begin(), values.end()), values.end());
  if (values.size() * 10 < count * (count < kTooManyForChance ? 10 : 8)) return false;
  if (!words) {
    const auto whole = [](double value) { return value == std::floor(value); };
    const auto round = [](double value) { return std::fmod(value, 100) == 0; };
    return values[values.size() / 10] >= kLeastSerialNumber && std::ranges::all_of(values, whole) &&
           !std::ranges::all_of(values, round);
  }
  return count >= kTooManyForChance || std::ranges::all_of(values, [&](double value) {
           return spell_value(column, value).size() >= 5;
         });
}

// How well a column would serve as the patient's ID. The least is the best.
struct Claim {
  bool sparse;
  int rank;
  std::size_t missing;
  std::size_t order;
  bool recurs;

  [[nodiscard]] auto standing() const { return std::tie(sparse, rank, missing, order, recurs); }
};

std::optional<Claim> claim_of(const Column& column) {
  const NameHint hint = column.hint;
  // A site that gave the patient's number another type has not made it any less theirs.
  const bool identifier = column.info.type == ColumnType::kIdentifier || hint == NameHint::kPatient;
  if (!identifier || hint > NameHint::kName || !column.info.problem.empty()) return std::nullopt;
  const Numbering values(column);
  const std::size_t rows = values.of_row.size();
  const bool repeats = values.distinct < values.known;
  // Stays and samples that all differ may still be one patient's, and one study has many patients.
  if (values.known == 0 || (hint > NameHint::kId && !repeats) ||
      (hint > NameHint::kId && hint != NameHint::kName && values.distinct == 1))
    return std::nullopt;
  int rank = 2 * static_cast<int>(hint) + 1;
  // CDISC's SUBJID is unique only within one study.
  if (lower_case(column.source) == "usubjid") rank = 0;
  // An "id" that never repeats may number the rows, so a personal number that does comes first.
  if (hint == NameHint::kId && !repeats) rank = 2 * static_cast<int>(NameHint::kCase);
  if (hint == NameHint::kCase && values.distinct > kTooManyForChance) rank -= 2;
  // Of two IDs the coarser is the safer, but of two names the finer is the truer.
  return Claim{.sparse = values.known * 2 < rows,
               .rank = rank,
               .missing = rows - values.known,
               .order = hint == NameHint::kName ? rows - values.distinct : values.distinct,
               .recurs = values.distinct < rows};
}

}  // namespace

void key_patients_by(Table& table, Column& id) {
  // Rows without an ID share the key 0, so together they count as one patient.
  const std::vector<PatientKey> keys = id.hashes();
  if (const std::size_t unnamed = std::ranges::count(keys, 0)) {
    table.notes.push_back({with_commas(unnamed) + " rows of " + quote(table.name) +
                               " have no patient ID, and together count as one patient.",
                           true});
  }
  table.patients = Block::copy_of(keys);
  id.info.withheld = table.patients_recur = true;
  id.why_withheld = "it is the patient ID";

  const auto in_doubt = [](const Column& column) {
    return column.guessed && !column.info.withheld;
  };
  if (std::ranges::none_of(table.columns, in_doubt)) return;
  const Numbering patients(id);
  if (patients.distinct == patients.known) return;
  for (Column& column : table.columns) {
    if (!in_doubt(column) || !follows_patients(column, patients)) continue;
    if (has_levels(column.info.type)) column.info.type = ColumnType::kIdentifier;
    column.info.withheld = true;
    column.why_withheld = "each patient has a value of their own";
  }
}

void recognise_patients(Table& table) {
  Column* best = nullptr;
  std::optional<Claim> best_claim;
  for (Column& column : table.columns) {
    const std::optional<Claim> claim = claim_of(column);
    // Mostly empty, a column is the patient's ID only if its name leaves no doubt.
    if (!claim || (claim->sparse && column.hint > NameHint::kId)) continue;
    if (best_claim && best_claim->standing() <= claim->standing()) continue;
    best = &column;
    best_claim = claim;
  }
  if (best == nullptr || !best_claim) {
    // Too weak a sign to count patients by, but an analysis that must have an ID can try it.
    const auto unnamed = std::ranges::find_if(table.columns, [](const Column& column) {
      return column.info.type == ColumnType::kIdentifier && column.info.problem.empty() &&
             (column.hint == NameHint::kNumberedId || !concerns_a_person(column.hint));
    });
    if (unnamed != table.columns.end() && table.identity.column.empty())
      table.identity.column = unnamed->info.name;
    return;
  }
  table.identity.column = best->info.name;
  if (table.identity.basis == PatientBasis::kOneRowEach) return;
  // Several stays can be one patient's and several patients can share a name, so those raise the
  // protection without making the patients known.
  if (best->hint < NameHint::kEncounter) table.identity.basis = PatientBasis::kRecognisedId;
  // Rows that are all different patients keep the keys by which the guard's ledger knows them.
  if (best_claim->recurs) key_patients_by(table, *best);
}

std::string how_patients_are_counted(const Table& table) {
  const Patients& identity = table.identity;
  if (identity.basis == PatientBasis::kDeclaredId) return "The patient_id is declared.";
  if (table.patients_recur) {
    return "No patient_id is declared, so " +
           (identity.column.empty() ? "a column that recurs" : quote(identity.column)) +
           " is taken for it. Under [source], set patient_id to confirm or correct that, or "
           "one_row_per_patient = true if each row is another patient.";
  }
  if (identity.basis == PatientBasis::kOneRowEach)
    return "Each row is a patient, as one_row_per_patient says.";
  if (identity.basis == PatientBasis::kRecognisedId) {
    return "Each row counts as a patient, since " +
           (identity.column.empty() ? "the ID" : quote(identity.column)) + " never repeats.";
  }
  return "No patient_id is declared or recognised, so each row counts as a patient. If that is so, "
         "set one_row_per_patient = true under [source].";
}

}  // namespace cohortmap::agent
