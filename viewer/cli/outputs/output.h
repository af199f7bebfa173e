// The forms in which the command line writes a result, beside JSON.
#pragma once

#include <functional>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "cohortmap/v1/query.pb.h"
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
Formats compare_formats();
Formats outcome_model_formats();
Formats survival_formats();
Formats stability_formats();

// What a question under `private` would cost.
std::string quote_text(const v1::Quote& quote);

// What is left; empty if no site keeps a budget.
std::string budget_text(const v1::Protection& protection);

// With the web app inside, and those of its files whose names start with the command's and "_".
std::string report_html(const Message& result, const std::string& command);

// The request whose result the command's view can draw.
Any as_viewed(const Any& request);

std::vector<v1::SiteReport> site_reports(const Message& result);

// Without a kind in site mode.
const v1::Protection& protection_of(const Message& result);

// How the result was protected, its caveats, which sites answered, and what they withheld.
std::string sites_text(const Message& result);

// "1,200", or "≥ 1,200" for a count that withholding can have lowered.
std::string count_text(std::uint64_t count, bool at_least);

// The caveats as one paragraph, for a file that has one place for them.
std::string caveats_text(const v1::Protection& protection);

// Builds CSV in which text stays text: a spreadsheet takes no cell for a formula. Where there is
// anything to say, a last column, `caveat`, says it.
class Csv {
 public:
  Csv() = default;
  // The protection's caveats go into the first row after the heading.
  explicit Csv(const v1::Protection& protection) : general_(caveats_text(protection)) {}

  Csv& text(std::string_view value);
  Csv& number(double value);
  // Of the current row.
  Csv& caveat(std::string_view sentence, bool applies = true);
  Csv& end_row();
  [[nodiscard]] std::string bytes() const;

 private:
  struct Row {
    std::vector<std::string> cells;
    std::string caveat;
  };

  std::string general_;
  std::vector<Row> rows_;
  Row current_;
};

// For Csv::caveat().
inline constexpr std::string_view kAtLeast = "The count is at least this.";

// For element text and attribute values.
std::string xml_text(std::string_view text);

}  // namespace cohortmap::viewer
