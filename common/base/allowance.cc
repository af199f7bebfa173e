#include "common/base/allowance.h"

#include <malloc.h>

#include <atomic>
#include <cstdlib>
#include <exception>
#include <utility>

#include "common/base/stop.h"
#include "common/base/text.h"

namespace cohortmap {
namespace {

// Only the block that takes a thread past this many bytes is checked. It is nearly always one of
// the work's own, and not the short text that a destructor or a library's callback makes.
constexpr std::size_t kBytesBetweenChecks = 256U << 10U;

thread_local const Allowance* current = nullptr;
thread_local std::size_t unchecked_bytes = 0;
std::atomic<std::size_t> heap_bytes = 0;
std::atomic<std::size_t> reserved_bytes = 0;

// Counts the bytes in one step with the check, so that two threads cannot both take the last room.
void take(std::atomic<std::size_t>& total, std::size_t bytes, std::uint32_t memory_mb) {
  const std::size_t before = total.fetch_add(bytes, std::memory_order_relaxed);
  const std::size_t limit = std::size_t{memory_mb} << 20U;
  if (memory_mb == 0 || (bytes <= limit && before <= limit - bytes)) return;
  total.fetch_sub(bytes, std::memory_order_relaxed);
  throw OverMemoryLimit(memory_mb);
}

std::uint32_t limit_for(std::size_t bytes) {
  if (current == nullptr || (unchecked_bytes += bytes) < kBytesBetweenChecks) return 0;
  unchecked_bytes = 0;
  return std::uncaught_exceptions() > 0 ? 0 : current->memory_mb;
}

}  // namespace

Allowed::Allowed(Allowance allowance)
    : allowance_(std::move(allowance)), outer_(std::exchange(current, &allowance_)) {}

Allowed::~Allowed() { current = outer_; }

Allowance Allowed::now() { return current == nullptr ? Allowance() : *current; }

void throw_if_cancelled() {
  if (current != nullptr) throw_if_stopped(current->stop);
}

Error OverMemoryLimit::refusal() const {
  return Error::shared(ErrorKind::kDenied,
                       "This needs more than the site's limit of " + with_commas(memory_mb_) +
                           " MB of memory, which its open questions share. Choose fewer columns "
                           "or patients, or ask again later.");
}

void* allocate_counted(std::size_t bytes) {
  take(heap_bytes, bytes, limit_for(bytes));
  void* const block = std::malloc(bytes == 0 ? 1 : bytes);
  // The block's real size is what free_counted() can learn. That of no block is 0.
  heap_bytes.fetch_add(malloc_usable_size(block) - bytes, std::memory_order_relaxed);
  if (block == nullptr) throw std::bad_alloc();
  return block;
}

void free_counted(void* block) noexcept {
  heap_bytes.fetch_sub(malloc_usable_size(block), std::memory_order_relaxed);
  std::free(block);
}

std::shared_ptr<void> reserve_memory(std::size_t bytes) {
  take(reserved_bytes, bytes, Allowed::now().memory_mb);
  return {nullptr, [bytes](void*) { reserved_bytes -= bytes; }};
}

}  // namespace cohortmap
