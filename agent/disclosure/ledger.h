// What the gate must remember across restarts: which patients each release covered, and how many
// questions each researcher has asked.
#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <mutex>
#include <string>

#include "agent/disclosure/shelves.h"
#include "common/base/clock.h"
#include "common/store/database.h"

namespace cohortmap::agent {

// A set of patients and their values, folded into buckets by patient. Two sets differ in at least
// as many patients as buckets, so a near pair is never missed. It holds no ID and no value.
struct Sketch {
  static constexpr std::size_t kBuckets = 2048;

  std::string scope;  // Sketches are compared within a scope: one variable, or patients alone.
  std::uint32_t patients = 0;
  std::array<std::uint32_t, kBuckets> buckets{};
};

class Ledger {
 public:
  explicit Ledger(const std::filesystem::path& path);

  // What its records take on the disk.
  [[nodiscard]] std::int64_t bytes();

  // Runs `work` alone and as one commit. The calls below are made only inside it.
  void exclusively(const std::function<void()>& work);

  // Whether an earlier sketch differs from this one, but in fewer than `floor` buckets.
  [[nodiscard]] bool has_near(const Sketch& sketch, std::uint32_t floor);
  void remember(const Sketch& sketch);

  // False if the question would be more than `budget` distinct ones in the day before `time`.
  bool spend(const std::string& researcher, const std::string& question, std::uint32_t budget,
             Seconds time);

 private:
  void pack_first_version();

  std::mutex mutex_;
  Database database_;
  Shelves shelves_;
  std::int64_t shelved_version_ = 0;
};

}  // namespace cohortmap::agent
