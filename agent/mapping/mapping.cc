#include "agent/mapping/mapping.h"

#include <algorithm>
#include <deque>
#include <utility>

#include "agent/mapping/column_rules.h"
#include "agent/mapping/setting.h"
#include "agent/sources/spelling.h"
#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

namespace fs = std::filesystem;

constexpr std::int64_t kFormat = 1;

constexpr std::string_view kReadingKeys =
    " encoding separator sheet header_row first_row last_row catalog value_labels table query"
    " password_file password_variable postgres odbc stream rows_in_memory refresh_minutes "
    "patient_id"
    " quotes may_be_empty one_row_per_patient offer_unlisted where keep";
constexpr std::string_view kTableKeys = " file from columns join roll_up offer";

std::string connection_string(const Setting& setting) {
  std::string text = lower_case(setting.text());
  std::erase(text, ' ');
  const std::size_t scheme = text.find("://");
  const std::size_t at = text.find('@');
  const bool in_address =
      scheme != std::string::npos && at != std::string::npos && text.find(':', scheme + 3) < at;
  if (in_address || text.find("password=") != std::string::npos ||
      text.find("pwd=") != std::string::npos) {
    setting.fail("Keep the password out of this file: use password_file or password_variable.");
  }
  return setting.text();
}

// The settings that [source] and a table have in common.
void read_reading(const Setting& section, TableRule& rule) {
  Source& source = rule.source;
  section["encoding"].into(source.encoding, &Setting::text);
  if (const Setting separator = section["separator"]) {
    const std::string text = separator.text() == "tab" ? "\t" : separator.text();
    if (text.size() != 1 || text.find_first_of("\"\r\n") == 0) separator.must_be("one character");
    source.separator = text[0];
  }
  section["quotes"].into(source.quotes, &Setting::flag);
  section["may_be_empty"].into(source.may_be_empty, &Setting::flag);
  section["sheet"].into(source.sheet, &Setting::text);
  section["header_row"].into(source.header_row, &Setting::count);
  section["first_row"].into(source.first_row, &Setting::count);
  section["last_row"].into(source.last_row, &Setting::count);
  section["catalog"].into(source.catalog, &Setting::path);
  section["value_labels"].into(source.value_labels, &Setting::flag);
  section["table"].into(source.table, &Setting::text);
  section["query"].into(source.query, &Setting::text);
  if (section["table"] && section["query"]) section.fail("Give table or query, not both.");
  section["password_file"].into(source.password_file, &Setting::path);
  section["password_variable"].into(source.password_variable, &Setting::text);
  if (section["postgres"]) source.postgres = connection_string(section["postgres"]);
  if (section["odbc"]) source.odbc = connection_string(section["odbc"]);
  section["stream"].into(rule.stream, &Setting::flag);
  section["rows_in_memory"].into(rule.rows_in_memory, &Setting::count);
  if (const Setting minutes = section["refresh_minutes"])
    rule.refresh = std::chrono::minutes(minutes.count());
  section["patient_id"].into(rule.patient_id, &Setting::text);
  section["one_row_per_patient"].into(rule.one_row_per_patient, &Setting::flag);
  section["offer_unlisted"].into(rule.offer_unlisted, &Setting::flag);
  section["where"].into(rule.where, &Setting::expression);
  section["keep"].into(rule.keep, &Setting::texts);
  read_conventions(section, rule.conventions);
}

JoinRule read_join(const Setting& section) {
  section.allow_only({"table", "on", "columns", "prefix", "required"});
  if (!section["table"]) section.fail("A join needs the table to join.");
  JoinRule join{.table = section["table"].text(), .columns = section["columns"].texts()};
  if (section["on"].is_table()) {
    for (const Setting& pair : section["on"].entries())
      join.on.emplace_back(pair.key(), pair.text());
  } else {
    for (const std::string& name : section["on"].texts()) join.on.emplace_back(name, name);
  }
  section["prefix"].into(join.prefix, &Setting::text);
  section["required"].into(join.required, &Setting::flag);
  return join;
}

RollUpRule read_roll_up(const Setting& section) {
  section.allow_only({"by", "time", "window", "summaries"});
  RollUpRule rule{.by = section["by"].texts()};
  section["time"].into(rule.time, &Setting::text);
  const Setting window = section["window"];
  window.allow_only({"from", "to", "last"});
  if (window && rule.time.empty()) window.fail("A window needs the time column that it bounds.");
  window["from"].into(rule.window_from, &Setting::expression);
  window["to"].into(rule.window_to, &Setting::expression);
  window["last"].into(rule.window_last, &Setting::number);
  for (const std::string& bound : {rule.window_from, rule.window_to}) {
    // Read as arithmetic, this would be the number 1988.
    if (read_date(bound).any())
      window.fail("Write a date in a window without quotes, as in from = 2020-01-31.");
  }
  for (const Setting& summary : section["summaries"].entries()) {
    rule.summaries.emplace_back(summary.key(), summary.expression());
  }
  return rule;
}

TableRule read_table(const Setting& section, TableRule rule) {
  section.allow_only(words({kTableKeys, kReadingKeys, kConventionKeys}));
  rule.name = section.key();
  rule.place = section.place();
  rule.patient_id_is_shared = !section["patient_id"];
  int origins = 0;
  for (const char* key : {"file", "from", "postgres", "odbc"}) origins += section[key] ? 1 : 0;
  if (origins > 1) section.fail("Give only one of file, from, postgres and odbc.");
  if (origins == 1) {
    rule.source.file.clear();
    rule.source.postgres.clear();
    rule.source.odbc.clear();
  }
  read_reading(section, rule);
  section["file"].into(rule.source.file, &Setting::path);
  section["from"].into(rule.from, &Setting::text);
  section["offer"].into(rule.offer, &Setting::flag);
  for (const Setting& column : section["columns"].entries())
    read_column(column, rule.columns, true);
  for (const Setting& join : section["join"].items()) rule.joins.push_back(read_join(join));
  if (section["roll_up"]) rule.roll_up = read_roll_up(section["roll_up"]);
  return rule;
}

void check_table(const TableRule& rule) {
  const auto fail = [&](const std::string& message) { throw bad_mapping(rule.place, message); };
  if (rule.source.file.empty() && !rule.source.is_server() && rule.from.empty()) {
    fail("The table " + quote(rule.name) + " needs one of file, from, postgres and odbc.");
  }
  if (!rule.stream) return;
  if (!rule.from.empty() || !rule.joins.empty() || rule.roll_up) {
    fail("A streamed table leaves joins and roll-ups to its database. Write them in its query.");
  }
  if (rule.patient_id.empty()) fail("A streamed table needs a patient_id.");
}

void check_top_level(const Setting& root, bool is_dictionary, bool is_configuration) {
  if (root["format"] && root["format"].count() > kFormat) {
    root["format"].fail("This file is for a later version of cohortmap. Upgrade the agent.");
  }
  if (is_dictionary) return root.allow_only({"format", "title", "variables", "source"});
  for (const std::string& key : words({kReadingKeys, kConventionKeys})) {
    if (root[key]) root[key].fail("Put " + quote(key) + " under [source].");
  }
  if (root["policy"] && !is_configuration)
    root["policy"].fail("A policy has no effect here. Put it in agent.toml.");
  root.allow_only(top_level_keys());
}

bool is_toml(const fs::path& path) { return lower_case(path.extension().string()) == ".toml"; }

// A save that failed or is half done must not put on offer what the file withheld.
void require_content(const Document& document) {
  for (const Setting& entry : document.root().entries()) {
    if (entry.key() == "format" || entry.key() == "title") continue;
    if (!entry.is_table() || !entry.entries().empty()) return;
  }
  throw bad_mapping(document.path.filename().string(),
                    "It is empty, or describes nothing. Restore it, or stop naming it.");
}

// Nothing if the files are sound but name no data.
std::optional<Mapping> read_documents(const CohortSettings& settings,
                                      std::vector<fs::path>& files) {
  std::deque<Document> documents;  // From the most general to the most particular.
  const auto open = [&](const fs::path& path, bool is_dictionary) {
    files.push_back(path);
    Document document(path);
    check_top_level(document.root(), is_dictionary, path == settings.configuration);
    if (path != settings.configuration) require_content(document);
    is_dictionary ? documents.push_front(std::move(document))
                  : documents.push_back(std::move(document));
  };
  fs::path data = settings.data;
  if (std::error_code unseen; fs::exists(settings.configuration, unseen)) {
    open(settings.configuration, false);
    if (data.empty()) documents.back().root()["data"].into(data, &Setting::path);
  }
  const bool given_file = !settings.data.empty() && !is_toml(data);
  if (is_toml(data)) {
    open(std::exchange(data, {}), false);
    documents.back().root()["data"].into(data, &Setting::path);
  }
  fs::path dictionary;
  for (const Document& document : documents)
    document.root()["dictionary"].into(dictionary, &Setting::path);
  if (!settings.dictionary.empty()) dictionary = settings.dictionary;
  if (!dictionary.empty()) open(dictionary, true);

  Mapping mapping{.dictionary = dictionary};
  TableRule shared{.name = "patients", .place = "The mapping", .source = {.file = data}};
  std::vector<Setting> tables;
  for (const Document& document : documents) {
    const Setting root = document.root();
    for (const Setting& variable : root["variables"].entries()) {
      read_column(variable, shared.columns, false);
      mapping.variables.push_back(variable.key());
    }
    // A dictionary comes from outside the hospital, and has no say in what is read or run.
    root["source"].allow_only(document.path == dictionary
                                  ? words({kConventionKeys,
                                           "encoding separator sheet header_row first_row last_row "
                                           "value_labels patient_id"})
                                  : words({kReadingKeys, kConventionKeys}));
    read_reading(root["source"], shared);
    if (const Setting kind = root["policy"]["protection"]; kind && document.path != dictionary)
      shared.conventions.never_spoil = lower_case(kind.text()) == "private";
    if (root["source"]) shared.place = root["source"].place();
    if (root["tables"]) tables = root["tables"].entries();
  }
  for (const Setting& table : tables) mapping.tables.push_back(read_table(table, shared));
  // A file named on the command line takes the place of tables that have nothing to do with it.
  if (given_file && std::ranges::none_of(mapping.tables, [&](const TableRule& rule) {
        std::error_code unseen;
        return fs::equivalent(rule.source.file, data, unseen);
      })) {
    mapping.tables.clear();
  }
  const bool no_data = mapping.tables.empty() && data.empty() && !shared.source.is_server();
  if (mapping.tables.empty()) mapping.tables.push_back(shared);
  const auto first = std::ranges::find_if(mapping.tables, &TableRule::offer);
  if (first == mapping.tables.end())
    throw bad_mapping(mapping.tables[0].place, "No table is offered.");
  for (const Document& document : documents) {
    for (const Setting& column : document.root()["columns"].entries())
      read_column(column, first->columns, true);
  }
  if (no_data) return std::nullopt;
  for (const TableRule& rule : mapping.tables) check_table(rule);
  return mapping;
}

}  // namespace

std::vector<std::string> top_level_keys() {
  return words(
      {"format title data dictionary source columns tables variables policy limits local"});
}

Mapping read_mapping(const CohortSettings& settings, std::vector<fs::path>& files) {
  if (std::optional<Mapping> mapping = read_documents(settings, files)) return std::move(*mapping);
  throw Error::shared(ErrorKind::kInput,
                      "No data is named. Give a data file, or describe the tables under [tables].");
}

bool names_data(const CohortSettings& settings) {
  std::vector<fs::path> files;
  return read_documents(settings, files).has_value();
}

Error bad_mapping(const std::string& place, const std::string& message) {
  return {ErrorKind::kInput, place + ": " + message,
          "The site's mapping or dictionary has a fault; its log says where."};
}

}  // namespace cohortmap::agent
