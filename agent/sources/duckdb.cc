// Declared numbers, booleans, dates and enumerations keep their types, and text is typed as in any
// file.
#include "agent/sources/duckdb.h"

#include <algorithm>
#include <functional>

#include "agent/sources/duckdb_library.h"
#include "agent/sources/spelling.h"
#include "agent/sources/text_file.h"
#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

namespace fs = std::filesystem;
using duckdb::Handle;

constexpr std::size_t kSignatureBytes = 20;
constexpr std::size_t kLongestInline = 12;

bool is_parquet(std::string_view start) { return start.starts_with("PAR1\x15"); }

// DuckDB takes a path for a pattern.
std::string as_pattern(const fs::path& path) {
  std::string pattern;
  for (const char letter : path.native()) {
    const bool special = letter == '*' || letter == '?' || letter == '[';
    pattern += special ? std::string{'[', letter, ']'} : std::string{letter};
  }
  return pattern;
}

// Closes what it holds with the library's function for that.
template <typename Held>
class Closing {
 public:
  explicit Closing(void (*close)(Held*)) : close_(close) {}
  Closing(const Closing&) = delete;
  ~Closing() { close_(&held); }

  Held held{};

 private:
  void (*close_)(Held*);
};

// `name` is `unquoted` as SQL has it. Every cell is fetched as text.
DatabaseColumn column_of(const std::string& type, const std::string& unquoted,
                         const std::string& name) {
  const auto has = [&](const char* part) { return type.find(part) != std::string::npos; };
  const auto cast = [](const std::string& value, const char* to) {
    return "CAST(" + value + " AS " + to + ")";
  };
  const auto finite = [&](const std::string& value) {
    return "CASE WHEN isfinite(" + name + ") THEN " + value + " END";
  };
  const std::string text = cast(name, "VARCHAR");
  const auto column = [&](SqlType kind, Stored stored, const std::string& cell,
                          const std::string& number = {}) {
    return DatabaseColumn{unquoted, kind, stored, cell, true, number};
  };
  if (type.starts_with("ENUM"))
    return column(SqlType::kOther, Stored::kLabels, "trim(" + text + ", ' ')");
  if (type.ends_with(']') || has("STRUCT") || has("MAP") || has("UNION") || type == "BLOB")
    return column(SqlType::kOther, Stored::kUnknown, cast("NULL", "VARCHAR"));
  if (type == "BOOLEAN") {
    return column(SqlType::kOther, Stored::kNumber, cast(cast(name, "INT"), "VARCHAR"),
                  cast(name, "DOUBLE"));
  }
  if (type == "VARCHAR") return column(SqlType::kText, Stored::kText, "trim(" + name + ", ' ')");
  if (type == "DATE" || type.starts_with("TIMESTAMP"))
    return column(SqlType::kDate, Stored::kDate, finite(text),
                  finite("epoch_us(" + name + ") / 864e8"));
  // To DuckDB NaN is the largest number, so a filter may let more rows through, but never fewer.
  if (type == "DOUBLE")
    return column(SqlType::kNumber, Stored::kNumber, finite(text), finite(name));
  if (type == "FLOAT")
    return column(SqlType::kOther, Stored::kNumber, finite(text), finite(cast(text, "DOUBLE")));
  if (type.ends_with("INT") || type.ends_with("INTEGER") || has("DECIMAL"))
    return column(SqlType::kNumber, Stored::kNumber, text, cast(name, "DOUBLE"));
  return column(SqlType::kOther, Stored::kUnknown, text);
}

class DuckDb final : public Database {
 public:
  explicit DuckDb(const fs::path& path)
      : Database((path.has_filename() ? path : path.parent_path()).filename().string()),
        duck_(duckdb::library(origin())),
        database_(duck_.close),
        connection_(duck_.disconnect) {
    const bool folder = is_directory(path);
    const bool parquet = folder || is_parquet(read_bytes(path, kSignatureBytes));
    open(parquet ? ":memory:" : fs::absolute(path).string(), !parquet);
    if (parquet)
      view_parts(folder ? parts_in(fs::absolute(path)) : std::vector{fs::absolute(path)}, folder);
    run("SET enable_external_access = false");
    run("SET lock_configuration = true");
  }

  [[nodiscard]] std::string only_table() override {
    return the_one_table(
        fetch("SELECT table_name FROM information_schema.tables ORDER BY 1").table);
  }

  [[nodiscard]] std::string hash_of(const std::string& value, SqlType) const override {
    return "CAST(hash(" + value + ") >> 1 AS BIGINT)";
  }

 private:
  using EachCell = std::function<void(std::size_t, std::string_view)>;

  void read(const Statement& statement, Fetched& into) override {
    // The line break ends a comment that closes the query.
    const std::string query = "(" + statement.sql + "\n)";
    std::vector<std::string> texts;
    std::string name;
    select({"SELECT column_name, column_type FROM (DESCRIBE SELECT * FROM " + query + ")",
            statement.parameters},
           [&](std::size_t field, std::string_view text) {
             if (field == 0) return void(name = text);
             into.add_column(column_of(std::string(text), name, quote_name(name)));
             texts.push_back(into.columns.back().cell);
           });
    select({"SELECT " + join(texts, ", ") + " FROM " + query +
                (into.room() != SIZE_MAX ? " LIMIT " + std::to_string(into.room()) : ""),
            statement.parameters},
           [&](std::size_t column, std::string_view text) { into.add_cell(column, text); });
  }

  void cancel() override { duck_.interrupt(connection_.held); }

  [[nodiscard]] std::string placeholder(std::size_t number) const override {
    return "$" + std::to_string(number);
  }

  [[noreturn]] void fail(const char* message) const {
    const std::string detail = printable(message == nullptr ? "" : message);
    if (detail.starts_with("Out of Range Error") ||
        detail.find("expression depth") != std::string::npos)
      throw BadOperand(unreadable(origin(), "DuckDB refused the query.", detail));
    throw unreadable(origin(),
                     detail.find("lock") != std::string::npos && detail.starts_with("IO Error")
                         ? kLockedCause
                         : "DuckDB could not read it, or refused the query.",
                     detail);
  }

  void open(const std::string& name, bool read_only) {
    Closing<Handle> settings(duck_.destroy_config);
    duck_.create_config(&settings.held);
    // Without a temporary folder, no patient's values are spilled to the disk.
    for (const auto& [key, value] : {std::pair{"autoinstall_known_extensions", "false"},
                                     {"autoload_known_extensions", "false"},
                                     {"allow_community_extensions", "false"},
                                     {"temp_directory", ""},
                                     {"access_mode", read_only ? "READ_ONLY" : "READ_WRITE"}}) {
      if (duck_.set_config(settings.held, key, value) != 0) fail(key);
    }
    char* message = nullptr;
    const int status = duck_.open_ext(name.c_str(), &database_.held, settings.held, &message);
    const std::unique_ptr<char, void (*)(void*)> freed(message, duck_.free);
    if (status != 0 || duck_.connect(database_.held, &connection_.held) != 0) fail(message);
  }

  // Parts may differ in their columns, and a folder such as "year=2020" gives its parts one more.
  void view_parts(const std::vector<fs::path>& parts, bool folder) {
    if (parts.empty())
      throw unreadable(origin(), "it is a folder, and has no readable file that ends in .parquet.");
    std::vector<std::string> patterns;
    std::vector<std::string> allowed;
    for (const fs::path& part : parts) {
      allowed.push_back(enclosed(part.native(), '\''));
      allowed.push_back(patterns.emplace_back(enclosed(as_pattern(part), '\'')));
    }
    run("SET allowed_paths = [" + join(allowed, ", ") + "]");
    run("CREATE VIEW parquet AS SELECT * FROM read_parquet([" + join(patterns, ", ") +
        "], union_by_name = true, hive_partitioning = " +
        (folder && parts[0].native().find('=') != std::string::npos ? "true)" : "false)"));
  }

  void bind(Handle prepared, std::uint64_t number, const Parameter& parameter) const {
    if (const auto* whole = std::get_if<std::int64_t>(&parameter))
      return void(duck_.bind_int64(prepared, number, *whole));
    if (const auto* real = std::get_if<double>(&parameter))
      return void(duck_.bind_double(prepared, number, *real));
    const auto* day = std::get_if<Day>(&parameter);
    const auto* cell = std::get_if<Spelled>(&parameter);
    const std::string text = day != nullptr    ? spell_date(day->days)
                             : cell != nullptr ? cell->text
                                               : std::get<std::string>(parameter);
    duck_.bind_varchar_length(prepared, number, text.data(), text.size());
  }

  void run(const std::string& sql) const { execute({sql}, nullptr); }

  // Every column is VARCHAR. `each` gets the cells row by row, with an empty text for NULL.
  void select(const Statement& statement, const EachCell& each) const { execute(statement, &each); }

  void execute(const Statement& statement, const EachCell* each) const {
    Closing<Handle> prepared(duck_.destroy_prepare);
    if (duck_.prepare(connection_.held, statement.sql.c_str(), &prepared.held) != 0)
      fail(duck_.prepare_error(prepared.held));
    if (each != nullptr && duck_.prepared_statement_type(prepared.held) != duckdb::kSelectStatement)
      throw unreadable(origin(), "the query must be a single SELECT.");
    for (std::size_t i = 0; i < statement.parameters.size(); ++i)
      bind(prepared.held, i + 1, statement.parameters[i]);
    Closing<duckdb::Result> result(duck_.destroy_result);
    if (duck_.execute_prepared_streaming(prepared.held, &result.held) != 0)
      fail(duck_.result_error(&result.held));
    for (bool more = true; more;) {
      Closing<Handle> chunk(duck_.destroy_data_chunk);
      more = (chunk.held = duck_.fetch_chunk(result.held)) != nullptr;
      if (more && each != nullptr) read_chunk(chunk.held, duck_.column_count(&result.held), *each);
    }
    // A part that is damaged further in ends the chunks just as the last row does.
    if (const char* message = duck_.result_error(&result.held)) fail(message);
  }

  void read_chunk(Handle chunk, std::size_t columns, const EachCell& each) const {
    std::vector<std::pair<const duckdb::Text*, const std::uint64_t*>> vectors;
    for (std::size_t column = 0; column < columns; ++column) {
      Handle vector = duck_.data_chunk_get_vector(chunk, column);
      vectors.emplace_back(duck_.vector_get_data(vector), duck_.vector_get_validity(vector));
    }
    for (std::size_t row = 0, rows = duck_.data_chunk_get_size(chunk); row < rows; ++row) {
      for (std::size_t column = 0; column < columns; ++column) {
        const auto [texts, valid] = vectors[column];
        if (valid != nullptr && (valid[row / 64] >> (row % 64) & 1U) == 0) {
          each(column, {});
          continue;
        }
        const duckdb::Text& text = texts[row];
        const char* inlined = reinterpret_cast<const char*>(&text) + sizeof text.length;
        each(column, {text.length <= kLongestInline ? inlined : text.pointer, text.length});
      }
    }
  }

  const duckdb::Library& duck_;
  Closing<Handle> database_;
  Closing<Handle> connection_;
};

}  // namespace

bool needs_duckdb(const fs::path& path) {
  if (std::error_code absent; is_directory(path, absent)) return true;
  const std::string start = read_bytes(path, kSignatureBytes);
  // DuckDB's mark follows a checksum. The zeros of its version tell it from a text.
  return is_parquet(start) || (start.find("DUCK") == 8 && start.ends_with('\0'));
}

std::vector<fs::path> parts_in(const fs::path& folder) {
  std::vector<fs::path> parts;
  std::error_code failure;
  for (fs::recursive_directory_iterator entry(folder, failure), end; entry != end;
       entry.increment(failure)) {
    const std::string name = lower_case(entry->path().filename().string());
    if (name.starts_with('.') || name.starts_with('_')) {
      entry.disable_recursion_pending();
    } else if (name.ends_with(".parquet") && !entry->is_directory(failure)) {
      parts.push_back(entry->path());
    }
  }
  // Half a folder would pass for a smaller cohort.
  if (failure) parts.clear();
  std::ranges::sort(parts);
  return parts;
}

std::unique_ptr<Database> open_duckdb(const fs::path& path) {
  return std::make_unique<DuckDb>(path);
}

}  // namespace cohortmap::agent
