// The forms in which the command line writes a result, beside JSON.
#pragma once

#include <functional>
#include <map>
#include <string>
#include <vector>

#include "cohortmap/v1/report.pb.h"
#include "common/wire/messages.h"

namespace cohortmap::viewer {

using Writer = std::function<std::string(const Message&)>;

// By file extension. "txt" is the table for people.
using Formats = std::map<std::string, Writer>;

template <typename Result>
Writer writer(std::string (*write)(const Result&)) {
  return [write](const Message& result) { return write(dynamic_cast<const Result&>(result)); };
}

// Of the command with this name.
Formats formats_of(const std::string& command);

Formats codes_formats();
Formats describe_formats();
Formats graph_formats();
Formats paths_formats();
Formats table_formats();
Formats relations_formats();
Formats bins_formats();
Formats regression_formats();
Formats pca_formats();
Formats clusters_formats();

// With the web app inside, and those of its files whose names start with the command's and "_".
std::string report_html(const Message& result, const std::string& command);

// The request whose result the command's view can draw.
Any as_viewed(const Any& request);

std::vector<v1::SiteReport> site_reports(const Message& result);

// Which sites answered, and what they withheld. Empty in site mode.
std::string sites_text(const google::protobuf::RepeatedPtrField<v1::SiteReport>& sites,
                       const v1::Provenance& provenance);

// Builds CSV in which text stays text: a spreadsheet takes no cell for a formula.
class Csv {
 public:
  Csv& text(std::string_view value);
  Csv& number(double value);
  Csv& end_row();
  [[nodiscard]] const std::string& bytes() const { return bytes_; }

 private:
  void separate();

  std::string bytes_;
  bool row_started_ = false;
};

// For element text and attribute values.
std::string xml_text(std::string_view text);

}  // namespace cohortmap::viewer
