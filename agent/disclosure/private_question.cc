#include "agent/disclosure/private_question.h"

#include <algorithm>
#include <bit>
#include <unordered_map>

#include "agent/cohort/relay.h"
#include "agent/expressions/expression.h"
#include "agent/summaries/summariser.h"
#include "agent/tallies/sums.h"
#include "cohortmap/v1/codes.pb.h"
#include "cohortmap/v1/paths.pb.h"
#include "common/analyses/registry.h"
#include "common/base/allowance.h"
#include "common/base/text.h"
#include "common/privacy/bounded_sum.h"

namespace cohortmap::agent {
namespace {

// The cohort as a private question may read it: row by row in the agent, never as a sample or as a
// database's sums. Without `rows` it gives only the layout, and still finds a filter's faults.
class RowByRow final : public Relay {
 public:
  RowByRow(std::shared_ptr<const Cohort> cohort, bool rows)
      : Relay(std::move(cohort)), rows_(rows) {}

  [[nodiscard]] Frame select(const FrameRequest& asked) const override {
    FrameRequest request = asked;
    request.sampled = {};
    request.whole = true;
    request.stop = Allowed::now().stop;
    if (!rows_) {
      const bool all = trim(asked.where).empty();
      if (!all) (void)parse_expression(asked.where);
      request.where = all ? "false" : "false and (" + asked.where + ")";
      request.glimpse = true;
    }
    Frame frame = base()->select(request);
    if (!frame.patients_recur) return frame;
    // A row without an ID may be any patient's, who would then count twice.
    std::vector<std::uint32_t> named = all_rows(frame);
    std::erase_if(named, [&](std::uint32_t row) { return frame.patients[row] == 0; });
    if (named.size() < frame.size()) frame.keep(named);
    return frame;
  }

 private:
  bool rows_;
};

// These would mix several patients in one row, or fail on one patient's value.
void check_request(const Any& request, const Patients& patients) {
  if (request.Is<v1::CodesRequest>()) {
    require(unpack<v1::CodesRequest>(request).count_column().empty(),
            "Under `private` each row is one use by one patient, so leave out --count-column.");
  }
  if (!request.Is<v1::PathsRequest>()) return;
  const std::string id = unpack<v1::PathsRequest>(request).id();
  require(id.empty() || patients.basis == PatientBasis::kUnknown ||
              lower_case(id) == lower_case(patients.column),
          "Under `private` a path follows the site's own patient ID, so leave out --id.");
}

// Without what a column's values decide: whether they are all 0 or 1, and which levels there are.
v1::Offer::Column layout_of(const v1::Offer::Column& offered, std::span<const ColumnInfo> stored) {
  v1::Offer::Column column;
  v1::Variable& variable = *column.mutable_variable() = offered.variable();
  column.set_problem(offered.problem());
  const auto info = std::ranges::find(stored, variable.name(), &ColumnInfo::name);
  const Declared declared = info == stored.end() ? Declared() : info->declared;
  if (variable.type() == v1::VARIABLE_TYPE_BINARY && !declared.type)
    variable.set_type(v1::VARIABLE_TYPE_NUMERIC);
  if (variable.type() != v1::VARIABLE_TYPE_ORDINAL) variable.clear_levels();
  if (variable.type() == v1::VARIABLE_TYPE_CATEGORICAL)
    variable.mutable_levels()->Add(declared.levels.begin(), declared.levels.end());
  if (declared.range) {
    variable.set_low(declared.range->first);
    variable.set_high(declared.range->second);
  }
  return column;
}

void record(const privacy::BoundedSum& sum, const v1::Bound& bound, v1::PlainPart::Cells& cells) {
  std::vector<double> units;
  for (const v1::Bound::Block& block : bound.blocks())
    units.insert(units.end(), block.figures(), block.length() / privacy::kGrid);
  if (bound.lengths()) units = {1.0 / privacy::kGrid};
  for (std::size_t cell = 0; cell < sum.sums().size() / units.size(); ++cell) {
    const auto figures = sum.sums().subspan(cell * units.size(), units.size());
    if (std::ranges::all_of(figures, [](std::int64_t figure) { return figure == 0; })) continue;
    cells.add_at(cell);
    for (std::size_t i = 0; i < units.size(); ++i)
      cells.add_figures(static_cast<double>(figures[i]) * units[i]);
  }
}

}  // namespace

std::string lack_of_patients(const Cohort& cohort, const std::string& table) {
  const PatientBasis basis = cohort.patients(table).basis;
  if (basis == PatientBasis::kDeclaredId || basis == PatientBasis::kOneRowEach) return "";
  return "Under `private` the site must say which rows are one patient's, with patient_id or "
         "one_row_per_patient = true under [source].";
}

PrivateQuestion::PrivateQuestion(std::shared_ptr<const Cohort> cohort, v1::Question question,
                                 Protection protection, Pay pay)
    : cohort_(std::move(cohort)),
      question_(std::move(question)),
      request_(analysis_for(question_.request()).complete(question_.request())),
      protection_(std::move(protection)),
      pay_(std::move(pay)) {
  const std::string& table = question_.selection().table();
  check_request(request_, cohort_->patients(table));
  const RowByRow layout(cohort_, false);
  const QuestionRows none =
      prepare_rows(request_, View(layout, question_.selection(), protection_.visible));
  if (Allowed::now().memory_mb > 0) {
    // A refusal must not tell how many patients the filter selects, so the question claims room
    // for the whole table, and tells of that only the next power of two.
    const std::size_t rows = std::bit_ceil(RowByRow(cohort_, true).select({table}).size());
    room_ = reserve_memory(rows * (128 + 16 * none.frame.columns.size()));
  }
  const std::vector<ColumnInfo> stored = cohort_->columns(table);
  for (const v1::Offer::Column& column : none.columns)
    *offer_.add_columns() = layout_of(column, stored);
  for (const std::string& name : cohort_->tables()) offer_.add_tables(name);
  v1::SiteReport& report = *offer_.mutable_report();
  report.set_min_cell(protection_.floor);
  report.set_noise(true);
  report.set_counts_withheld(true);
  if (none.frame.patients_recur && !analysis_for(request_).columns(request_).prepared)
    report.add_withheld("A patient with several rows counts once, spread evenly over them.");
}

PinnedFrame& PrivateQuestion::pinned(const v1::Introduction& introduction) {
  if (pinned_) return *pinned_;
  const RowByRow rows(cohort_, true);
  Frame frame;
  try {
    frame = prepare_rows(request_, View(rows, question_.selection(), protection_.visible)).frame;
  } catch (const Error& error) {
    // The layout has passed, so this is the machine's fault. Its words stay here all the same.
    throw Error(ErrorKind::kInternal, error.what());
  }
  weights_.clear();
  std::unordered_map<PatientKey, double> counts;
  if (frame.patients_recur) {
    for (const PatientKey patient : frame.patients) ++counts[patient];
  }
  for (const PatientKey patient : frame.patients)
    weights_.push_back(frame.patients_recur ? 1 / counts[patient] : 1);
  PinnedFrame& made = pinned_.emplace(std::move(frame));
  for (const std::string& name : introduction.set_aside()) made.set_aside(name);
  return made;
}

std::vector<privacy::Word> PrivateQuestion::answer(const v1::Round& round, const Seat& seat,
                                                   const v1::Introduction& introduction,
                                                   privacy::KeyStream& chance,
                                                   v1::PlainPart& plain) {
  privacy::Rho cost = 0;
  std::size_t figures = 0;
  for (const v1::Tally& tally : round.tallies()) {
    require(!tally.by_site(), "Under `private` a site gives no figures of its own.");
    const Shape shape = shape_of(tally, false);
    cost += privacy::cost_of(tally.bound(), shape.stride());
    figures += sent_shape(tally, shape).size();
    require(figures <= kMostFigures, "A round is malformed: it has too many sums.");
  }
  if (cost == 0 || cost > privacy::rho_of(question_.epsilon()) - spent_)
    throw Error::shared(ErrorKind::kDenied, "The rounds cost more than the question's epsilon.");
  pay_(cost, spent_ == 0);
  spent_ += cost;

  PinnedFrame& rows = pinned(introduction);
  const Frame& frame = rows.frame();
  std::vector<privacy::Word> words;
  for (const v1::Tally& tally : round.tallies()) {
    throw_if_cancelled();
    const Shape shape = shape_of(tally, false);
    privacy::BoundedSum sum(tally.bound(), shape.cells, shape.stride());
    std::uint32_t last = kNowhere;
    // list_entries() gives each patient's rows together, so each patient is ended just once.
    list_entries(tally, shape, rows,
                 [&](std::uint32_t row, std::uint32_t cell, std::span<const double> terms) {
                   const bool same = row == last || (frame.patients_recur && last != kNowhere &&
                                                     frame.patients[row] == frame.patients[last]);
                   if (!same) sum.end_patient();
                   last = row;
                   sum.add(cell, terms, tally.bound().each_row() ? 1 : weights_[row]);
                 });
    sum.end_patient();
    record(sum, tally.bound(), *plain.add_tallies());
    sum.write_noisy(seat.honest, chance, words);
  }
  return words;
}

}  // namespace cohortmap::agent
