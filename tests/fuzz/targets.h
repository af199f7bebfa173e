// libFuzzer targets for the parsers written here. Any input may be refused with an Error; anything
// else that escapes, and any failed check, is a fault.
#pragma once

#include <cstdlib>
#include <map>
#include <string>

#include "common/base/error.h"

namespace cohortmap::fuzz {

using Targets = std::map<std::string, void (*)(const std::string&)>;

Targets table_targets();
Targets text_targets();
Targets message_targets();
Targets stored_targets();
Targets request_targets();

void fuzz_audit_log(const std::string& bytes);

inline void expect(bool holds) {
  if (!holds) std::abort();
}

template <typename Work>
bool refused(Work work) {
  try {
    work();
    return false;
  } catch (const Error&) {
    return true;
  }
}

}  // namespace cohortmap::fuzz
