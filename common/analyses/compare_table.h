// A comparison's figures as a journal prints them.
#pragma once

#include <cstdint>

#include "cohortmap/v1/compare.pb.h"

namespace cohortmap {

// Sets `table`, `footnotes` and `methods` from the other fields.
void print_table(std::uint32_t floor, bool noisy, v1::CompareResult& result);

}  // namespace cohortmap
