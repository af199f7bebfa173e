#include "agent/cohort/assemble.h"
#include "agent/cohort/parts.h"
#include "agent/commands/commands.h"
#include "common/base/files.h"
#include "common/base/log.h"
#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

constexpr std::uint32_t kMostParts = 1000;

std::vector<Table> offered_tables(const CohortSettings& settings) {
  std::vector<std::filesystem::path> files;
  const Mapping mapping = read_mapping(settings, files);
  for (const TableRule& rule : mapping.tables) {
    if (rule.stream) throw bad_mapping(rule.place, "A streamed table cannot be split.");
  }
  std::vector<Table> tables = assemble_tables(mapping);
  for (const Table& table : tables) {
    for (const Note& note : table.notes) {
      if (note.warning) log::warning(note.text);
    }
  }
  std::erase_if(tables, [](const Table& table) { return !table.offered; });
  return tables;
}

void split_cohort(const cli::Arguments& arguments) {
  if (!arguments.has("--by") && !arguments.has("--parts"))
    throw Error(ErrorKind::kInput, "Say how to cut it, with --by COLUMN or --parts N.");
  const std::uint32_t count = arguments.number("--parts", kMostParts, 1, kMostParts);
  const std::vector<Table> tables = offered_tables(cohort_settings(arguments));
  const std::vector<Part> parts = arguments.has("--by")
                                      ? parts_by_value(tables, arguments.text("--by"), count)
                                      : parts_in_runs(tables, count);
  make_private_folder(arguments.text("--into"));
  write_parts(tables, parts, arguments.text("--into"));
  std::string lines;
  for (const Part& part : parts) {
    std::size_t rows = 0;
    for (const Rows& some : part.rows) rows += some.size();
    lines += with_commas(rows) + "\t" + printable(part.value) + "\n";
  }
  cli::print(lines);
}

}  // namespace

cli::Command split_command() {
  return {
      "split", "For trials: cut a cohort into parts, and print each one's rows and value",
      "--data trial.csv --by hospital --into parts",
      with_data_flags(
          {{"--into", "DIR", "Where to write the files 1, 2, ... for `serve --part-file`", true},
           {"--by", "COLUMN", "Make a part for each of its values"},
           {"--parts", "N", "Make N runs of consecutive rows; with --by, at most N parts"}}),
      split_cohort};
}

}  // namespace cohortmap::agent
