// What a site has spent, on its own disk. It only ever rises.
//
// A copy of the record would hold an earlier, lower figure, so the record must be able to tell that
// it is a copy. Each charge makes a new empty file, the seal, notes in the record when the file
// system says that file was born, and then deletes the seal before. An old record names a seal that
// is gone, and a seal that was copied with it was born later. A snapshot of the whole disk keeps
// both, and is caught only by note_at_least().
#pragma once

#include <filesystem>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "common/privacy/accounting.h"
#include "common/store/database.h"

namespace cohortmap::privacy {

struct Spender {
  std::string researcher;  // Empty for what was spent before a restore, by anyone.
  Rho rho = 0;
  std::int64_t questions = 0;
};

// Any number of threads and processes may use one folder's at once.
class Budget {
 public:
  static constexpr const char* kFile = "budget.sqlite";

  // Makes no file until it has something to note.
  explicit Budget(std::filesystem::path folder) : folder_(std::move(folder)) {}

  // The record is a copy, or has been lost. Nothing can then be charged until resume().
  [[nodiscard]] bool in_doubt();

  [[nodiscard]] Rho spent();
  [[nodiscard]] std::vector<Spender> spenders();

  // Makes the record, if there is none, so that a backup has one to be told by.
  void begin();

  // The charge is on the disk when this returns. Throws, with nothing charged, if the record is in
  // doubt, if the sum would pass `limit`, or if the disk fails.
  void charge(const std::string& researcher, Rho rho, bool new_question, Rho limit);

  // Raises the sum to what someone else remembers. True if that was more.
  bool note_at_least(Rho rho);

  // The site's own word on what was spent. It ends any doubt, and never lowers the sum.
  void resume(Rho rho);

 private:
  Database* record(bool make);
  [[nodiscard]] std::filesystem::path seal(std::int64_t number) const;
  [[nodiscard]] bool is_sealed();
  [[nodiscard]] Rho sum();
  void change(const std::function<bool()>& work);
  void add(const std::string& researcher, Rho rho, bool new_question);

  std::filesystem::path folder_;
  std::mutex mutex_;
  std::optional<Database> database_;
  std::string opened_;  // Which file that is.
};

}  // namespace cohortmap::privacy
