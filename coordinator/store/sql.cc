#include "coordinator/store/sql.h"

namespace cohortmap::coordinator {

int Sql::run(std::string_view sql, Values values, const Each& each) {
  const std::lock_guard lock(mutex_);
  return execute(sql, values, each);
}

std::int64_t Sql::number(std::string_view sql, Values values) {
  std::int64_t found = 0;
  run(sql, values, [&](const Row& row) { found = row.number(0); });
  return found;
}

void Sql::transaction(const std::function<void()>& work) {
  const std::lock_guard lock(mutex_);
  if (in_transaction_) return work();
  in_transaction_ = true;
  const std::shared_ptr<void> leave(nullptr, [this](void*) { in_transaction_ = false; });
  atomically(work);
}

}  // namespace cohortmap::coordinator
