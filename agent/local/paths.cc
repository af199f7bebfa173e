#include "agent/local/paths.h"

#include "agent/sources/spelling.h"
#include "agent/summaries/paths.h"
#include "common/analyses/paths.h"
#include "common/base/text.h"
#include "common/base/text_table.h"

namespace cohortmap::agent {

Any map_paths(const Any& request, const std::string& site, Screen& screen) {
  const auto own = unpack<v1::PathsRequest>(request);
  const PatientPaths traced(own, screen.histories(own.id(), path_column_names(own)));
  const Frame& frame = admit_paths(own, traced, screen);
  const std::vector<FromSite<Any>> summaries{{site, pack(group_paths(own, traced, frame, screen))}};
  const Analysis& analysis = paths_analysis();
  auto result = unpack<v1::PathsResult>(
      analysis.finish_packed(request, analysis.merge_packed(request, summaries).merged(), 0));

  v1::PathRows& rows = *result.mutable_rows();
  for (const std::vector<paths::Mark>& marks : traced.marks) {
    std::string& bytes = *rows.add_marks();
    for (const std::uint32_t patient : frame.rows)
      bytes.push_back(static_cast<char>(marks[patient]));
  }
  if (const FrameColumn* id = id_column(own, traced)) {
    *rows.mutable_id() = variable_of(id->info);
    for (const std::uint32_t patient : frame.rows) {
      const double value = id->values[traced.histories.all[patient][0]];
      rows.add_ids(has_levels(id->info.type)
                       ? printable(id->levels[static_cast<std::size_t>(value)])
                       : exact_text(value));
    }
  }
  return pack(result);
}

}  // namespace cohortmap::agent
