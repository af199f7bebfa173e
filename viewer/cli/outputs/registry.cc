#include "viewer/cli/outputs/output.h"

namespace cohortmap::viewer {

Formats formats_of(const std::string& command) {
  const std::map<std::string, Formats (*)()> all{
      {"codes", codes_formats},
      {"describe", describe_formats},
      {"graph", graph_formats},
      {"table", table_formats},
      {"relations", relations_formats},
      {"bins", bins_formats},
      {"regression", regression_formats},
      {"pca", pca_formats},
      {"kmeans", clusters_formats},
      {"som", clusters_formats},
      {"paths", paths_formats},
      {"compare", compare_formats},
      {"survival", survival_formats},
      {"stability", stability_formats},
      {"logistic", outcome_model_formats},
      {"cox", outcome_model_formats},
  };
  Formats formats = all.at(command)();
  formats["json"] = [](const Message& result) { return to_json(result, JsonLayout::kIndented); };
  formats["html"] = [command](const Message& result) { return report_html(result, command); };
  return formats;
}

}  // namespace cohortmap::viewer
