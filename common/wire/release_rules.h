// What holds for every summary, whatever its analysis. The gate checks it before a summary leaves,
// and the coordinator again when one arrives.
#pragma once

#include <google/protobuf/message.h>

#include <cstdint>
#include <string>

namespace cohortmap {

inline constexpr std::uint32_t kLargestFloor = 1000;
inline constexpr std::uint32_t kMostPatients = 100'000'000;

// Empty if every field named `patients` or `*_patients` is 0 or at least `floor`, and every real
// number is finite and small enough to square. Otherwise names the field, but not its value.
std::string find_violation(const google::protobuf::Message& summary, std::uint32_t floor);

}  // namespace cohortmap
