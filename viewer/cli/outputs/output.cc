#include "viewer/cli/outputs/output.h"

#include <google/protobuf/reflection.h>

#include <algorithm>
#include <utility>

#include "common/base/text.h"
#include "common/base/text_table.h"
#include "common/rounds/sites.h"
#include "common/wire/enum_word.h"

namespace cohortmap::viewer {
namespace {

constexpr std::size_t kMostSitesListed = 40;

std::string protection_text(const v1::Protection& protection) {
  if (protection.kind() == v1::PROTECTION_KIND_UNSPECIFIED) return "";
  std::string text;
  for (const std::string& caveat : protection.caveats()) text += "\n" + printable(caveat);
  text += std::string(text.empty() ? "" : "\n") + "\nProtection: " + enum_word(protection.kind()) +
          ". " + printable(protection.reason());
  if (protection.kind() == v1::PROTECTION_KIND_TOTALS && protection.floor() > 1)
    text += " Totals under " + with_commas(protection.floor()) + " are withheld.";
  if (protection.kind() == v1::PROTECTION_KIND_PRIVATE) {
    return text +
           (protection.spent() > 0 ? " This cost ε = " + number_text(protection.spent(), 1) + ". "
                                   : " It was stored, and cost nothing. ") +
           budget_text(protection) + "\n";
  }
  if (protection.noise_sd() > 0)
    text += " Each count has noise with an SD of " + number_text(protection.noise_sd(), 10) + ".";
  return text + "\n";
}

std::string table_of(std::span<const v1::SiteReport> sites) {
  TextRows rows{{"Site", "Patients", "Left out", "Floor", "Noise", "Status"}};
  for (const v1::SiteReport& site : sites) {
    const std::string status = enum_word(site.status());
    if (site.min_cell() == 0) {
      rows.push_back({site.name(), "", "", "", "", status});
      continue;
    }
    const std::string few = "<" + with_commas(site.min_cell());
    rows.push_back({site.name(),
                    site.few_patients() ? few : count_text(site.patients(), site.lowered()),
                    site.few_left_out() ? few : with_commas(site.left_out()),
                    with_commas(site.min_cell()), site.noise() ? "on" : "off", status});
  }
  return align_columns(rows);
}

std::string sites_in_brief(std::span<const v1::SiteReport> sites) {
  std::map<std::string, std::size_t> by_status;
  for (const v1::SiteReport& site : sites) ++by_status[enum_word(site.status())];
  std::vector<std::string> parts;
  for (const auto& [status, count] : by_status) parts.push_back(with_commas(count) + " " + status);
  const auto few = std::ranges::count_if(sites, &v1::SiteReport::few_patients);
  return with_commas(sites.size()) + " sites: " + join(parts, ", ") + "." +
         (few > 0 ? " " + with_commas(few) + " of them are too small to show a count of their own."
                  : "") +
         " --json lists each one.\n";
}

std::string notes_of(std::span<const v1::SiteReport> sites) {
  std::map<std::string, std::vector<std::string>> notes;
  for (const v1::SiteReport& site : sites) {
    for (const std::string& sentence : site.withheld()) notes[sentence].push_back(site.name());
  }
  std::string text = notes.empty() ? "" : "\n";
  for (const auto& [sentence, names] : notes)
    text += printable(site_names_text(names) + ": " + sentence) + "\n";
  return text;
}

std::string csv_cell(std::string_view value) {
  constexpr std::string_view kStartsFormula = "=+-@\t\r";
  const std::size_t first = value.find_first_not_of(" \n");
  const bool formula = first != std::string_view::npos &&
                       kStartsFormula.find(value[first]) != std::string_view::npos;
  // Semicolons and tabs are quoted too, since some spreadsheets split on them.
  if (!formula && value.find_first_of(",;\t\"\r\n") == std::string_view::npos)
    return std::string(value);
  std::string cell = formula ? "\"'" : "\"";
  for (const char letter : value) cell.append(letter == '"' ? 2 : 1, letter);
  return cell + '"';
}

}  // namespace

std::vector<v1::SiteReport> site_reports(const Message& result) {
  const auto sites = result.GetReflection()->GetRepeatedFieldRef<v1::SiteReport>(
      result, result.GetDescriptor()->FindFieldByName("sites"));
  return {sites.begin(), sites.end()};
}

const v1::Protection& protection_of(const Message& result) {
  const auto* field = result.GetDescriptor()->FindFieldByName("protection");
  return field == nullptr ? v1::Protection::default_instance()
                          : dynamic_cast<const v1::Protection&>(
                                result.GetReflection()->GetMessage(result, field));
}

std::string sites_text(const Message& result) {
  const std::vector<v1::SiteReport> sites = site_reports(result);
  const auto& provenance = dynamic_cast<const v1::Provenance&>(result.GetReflection()->GetMessage(
      result, result.GetDescriptor()->FindFieldByName("provenance")));
  const std::string notes = notes_of(sites);
  if (provenance.local()) {
    const std::uint32_t left_out = sites.empty() ? 0 : sites[0].left_out();
    return (left_out == 0 ? "" : "\n" + with_commas(left_out) + " left out for missing values.\n") +
           notes;
  }
  return protection_text(protection_of(result)) + "\n" +
         (sites.size() > kMostSitesListed ||
                  protection_of(result).kind() == v1::PROTECTION_KIND_PRIVATE
              ? sites_in_brief(sites)
              : table_of(sites)) +
         notes;
}

std::string count_text(std::uint64_t count, bool at_least) {
  return (at_least ? "≥ " : "") + with_commas(count);
}

std::string caveats_text(const v1::Protection& protection) {
  return printable(
      join(std::vector(protection.caveats().begin(), protection.caveats().end()), " "));
}

Csv& Csv::text(std::string_view value) {
  current_.cells.push_back(csv_cell(value));
  return *this;
}

Csv& Csv::number(double value) {
  current_.cells.push_back(exact_text(value));
  return *this;
}

Csv& Csv::caveat(std::string_view sentence, bool applies) {
  if (applies && !sentence.empty())
    current_.caveat.append(current_.caveat.empty() ? "" : " ").append(sentence);
  return *this;
}

Csv& Csv::end_row() {
  caveat(general_, rows_.size() == 1);
  rows_.push_back(std::exchange(current_, {}));
  return *this;
}

std::string Csv::bytes() const {
  const bool any = std::ranges::any_of(rows_, [](const Row& row) { return !row.caveat.empty(); });
  std::string bytes;
  for (const Row& row : rows_) {
    bytes += join(row.cells, ",");
    if (any) bytes += "," + csv_cell(&row == rows_.data() ? "caveat" : row.caveat);
    bytes += '\n';
  }
  return bytes;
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
