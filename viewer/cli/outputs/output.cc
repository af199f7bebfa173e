#include "viewer/cli/outputs/output.h"

#include <google/protobuf/reflection.h>

#include "common/base/text.h"
#include "common/base/text_table.h"
#include "common/wire/enum_word.h"

namespace cohortmap::viewer {

std::vector<v1::SiteReport> site_reports(const Message& result) {
  const auto sites = result.GetReflection()->GetRepeatedFieldRef<v1::SiteReport>(
      result, result.GetDescriptor()->FindFieldByName("sites"));
  return {sites.begin(), sites.end()};
}

std::string sites_text(const google::protobuf::RepeatedPtrField<v1::SiteReport>& sites,
                       const v1::Provenance& provenance) {
  TextRows rows{{"Site", "Patients", "Left out", "Floor", "Noise", "Status"}};
  std::map<std::string, std::vector<std::string>> notes;
  for (const v1::SiteReport& site : sites) {
    const std::string status = enum_word(site.status());
    if (site.min_cell() == 0) {
      rows.push_back({site.name(), "", "", "", "", status});
      continue;
    }
    rows.push_back(
        {site.name(), with_commas(site.patients()),
         site.few_left_out() ? "<" + with_commas(site.min_cell()) : with_commas(site.left_out()),
         with_commas(site.min_cell()), site.noise() ? "on" : "off", status});
    for (const std::string& sentence : site.withheld()) notes[sentence].push_back(site.name());
  }
  if (provenance.local()) {
    const std::uint32_t left_out = sites.empty() ? 0 : sites[0].left_out();
    return left_out == 0 ? "" : "\n" + with_commas(left_out) + " left out for missing values.\n";
  }
  std::string text = "\n" + align_columns(rows) + (notes.empty() ? "" : "\n");
  for (const auto& [sentence, names] : notes) {
    text +=
        printable((names.size() > 4 ? std::to_string(names.size()) + " sites" : join(names, ", ")) +
                  ": " + sentence) +
        "\n";
  }
  return text;
}

void Csv::separate() {
  if (row_started_) bytes_ += ',';
  row_started_ = true;
}

Csv& Csv::text(std::string_view value) {
  separate();
  constexpr std::string_view kStartsFormula = "=+-@\t\r";
  const std::size_t first = value.find_first_not_of(" \n");
  const bool formula = first != std::string_view::npos &&
                       kStartsFormula.find(value[first]) != std::string_view::npos;
  // Semicolons and tabs are quoted too, since some spreadsheets split on them.
  const bool quoted = formula || value.find_first_of(",;\t\"\r\n") != std::string_view::npos;
  if (quoted) bytes_ += '"';
  if (formula) bytes_ += '\'';
  for (const char letter : value) bytes_.append(letter == '"' ? 2 : 1, letter);
  if (quoted) bytes_ += '"';
  return *this;
}

Csv& Csv::number(double value) {
  separate();
  bytes_ += exact_text(value);
  return *this;
}

Csv& Csv::end_row() {
  bytes_ += '\n';
  row_started_ = false;
  return *this;
}

std::string xml_text(std::string_view text) {
  const std::map<char, std::string_view> entities{
      {'&', "&amp;"}, {'<', "&lt;"}, {'>', "&gt;"}, {'"', "&quot;"}};
  std::string safe;
  for (const char letter : printable(text))
    safe += entities.contains(letter) ? entities.at(letter) : std::string_view(&letter, 1);
  return safe;
}

}  // namespace cohortmap::viewer
