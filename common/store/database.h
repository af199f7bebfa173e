// A program's own SQLite file. One thread at a time may use it.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <initializer_list>
#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <variant>

struct sqlite3;
struct sqlite3_stmt;

namespace cohortmap {

class Database {
 public:
  // Bytes, where a plain string would be bound as text.
  struct Blob {
    std::string_view bytes;
  };
  using Values = std::initializer_list<std::variant<std::int64_t, std::string_view, Blob>>;

  class Row {
   public:
    explicit Row(sqlite3_stmt* statement) : statement_(statement) {}
    [[nodiscard]] std::int64_t number(int column) const;
    [[nodiscard]] std::string bytes(int column) const;

   private:
    sqlite3_stmt* statement_;
  };

  enum class Durability : std::uint8_t {
    kDurable,      // A commit survives a power cut.
    kRebuildable,  // A power cut may damage the file, so its owner checks what it reads.
  };

  // For number(): what the file's records take on the disk.
  static constexpr std::string_view kUsedBytes =
      "SELECT (page_count - freelist_count) * page_size "
      "FROM pragma_page_count, pragma_freelist_count, pragma_page_size";

  // Each script in `migrations` takes the file one version further, from 0 for a new file. A file
  // of a later version is refused and left as it is.
  Database(const std::filesystem::path& path, Durability durability,
           std::initializer_list<const char*> migrations);

  // Runs one statement, calls `each` for its rows, and returns the number of rows it changed.
  // The statement is kept, so `sql` is a literal.
  int run(std::string_view sql, Values values = {},
          const std::function<void(const Row&)>& each = {});

  // The first column of the last row; 0 without one.
  std::int64_t number(std::string_view sql, Values values = {});

  // All of it or, if it throws, none.
  void transaction(const std::function<void()>& work);

  // A consistent copy, also while another process writes.
  static void copy(const std::filesystem::path& from, const std::filesystem::path& to);

 private:
  explicit Database(const std::filesystem::path& path);

  void execute(const std::string& script);
  [[noreturn]] void fail() const;

  std::filesystem::path path_;
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> connection_;
  std::map<std::string_view, std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)>> statements_;
};

}  // namespace cohortmap
