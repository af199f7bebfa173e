#include "cohortmap/v1/paths.pb.h"
#include "common/base/text.h"
#include "common/base/text_table.h"
#include "viewer/cli/outputs/output.h"

namespace cohortmap::viewer {
namespace {

std::string paths_text(const v1::PathsResult& result) {
  TextRows rows{{"period", "starts at"}};
  rows[0].insert(rows[0].end(), result.states().begin(), result.states().end());
  rows[0].insert(rows[0].end(), {"no reading yet", "carried forward"});
  for (const v1::PathPeriod& period : result.periods()) {
    std::vector<std::string> row{std::to_string(rows.size()), period.label()};
    std::uint64_t carried = 0;
    for (const std::uint32_t count : period.counts())
      row.push_back(count_text(count, result.protection().lowered()));
    for (const std::uint32_t count : period.carried()) carried += count;
    row.insert(row.end(), {with_commas(period.before_first()), with_commas(carried)});
    rows.push_back(std::move(row));
  }
  std::string text = with_commas(result.patients()) + " patients by their " +
                     result.value().name() + ", in periods counted from " + result.anchor() +
                     ".\n\n" + align_columns(rows);
  if (result.folded_patients() > 0) {
    text += "\n" + percent_text(1.0 * result.folded_patients() / result.patients()) +
            " of the patients were in rare groups, which were folded into one.\n";
  }
  return text + sites_text(result);
}

std::string paths_csv(const v1::PathsResult& result) {
  Csv csv(result.protection());
  csv.text("period").text("starts_at").text("state").text("patients").text("carried").end_row();
  for (int at = 0; at < result.periods_size(); ++at) {
    const v1::PathPeriod& period = result.periods(at);
    const auto row = [&](const std::string& state, double patients, double carried) {
      csv.number(at + 1).text(period.label()).text(state).number(patients).number(carried);
      csv.caveat(kAtLeast, result.protection().lowered()).end_row();
    };
    row("before the first reading", period.before_first(), 0);
    for (int state = 0; state < result.states_size(); ++state)
      row(result.states(state), period.counts(state), period.carried(state));
  }
  return csv.bytes();
}

}  // namespace

Formats paths_formats() { return {{"txt", writer(paths_text)}, {"csv", writer(paths_csv)}}; }

}  // namespace cohortmap::viewer
