// What the work on one question may use. It holds for a thread and for the runs of its
// parallel_for() calls, so an algorithm need not be told of it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <new>
#include <stop_token>

#include "common/base/error.h"

namespace cohortmap {

struct Allowance {
  std::stop_token stop;
  std::uint32_t memory_mb = 0;  // For the whole heap, and so for all questions. 0 for no limit.
};

// Puts the thread under an allowance for as long as it lives. Work that must not be cut short, or
// that other questions rest on, takes an empty one.
class Allowed {
 public:
  explicit Allowed(Allowance allowance);
  ~Allowed();
  Allowed(const Allowed&) = delete;
  Allowed& operator=(const Allowed&) = delete;

  [[nodiscard]] static Allowance now();

 private:
  Allowance allowance_;
  const Allowance* outer_;
};

// Long loops call it at least every few tenths of a second. parallel_for() does before each run.
void throw_if_cancelled();

class OverMemoryLimit : public std::bad_alloc {
 public:
  explicit OverMemoryLimit(std::uint32_t memory_mb) : memory_mb_(memory_mb) {}

  // Call it once the thread is out of the allowance.
  [[nodiscard]] Error refusal() const;

 private:
  std::uint32_t memory_mb_;
};

// A program that has a limit makes these its operators new and delete. The first throws
// OverMemoryLimit in place of taking the heap past the thread's allowance.
void* allocate_counted(std::size_t bytes);
void free_counted(void* block) noexcept;

// For work whose refusal must not depend on what it really takes. Throws OverMemoryLimit unless
// the reservations that are alive fit the thread's allowance together.
std::shared_ptr<void> reserve_memory(std::size_t bytes);

}  // namespace cohortmap
