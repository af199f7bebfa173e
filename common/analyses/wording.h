// How results name variables, lists and counts for people.
#pragma once

#include <span>
#include <string>

#include "cohortmap/v1/variable.pb.h"

namespace cohortmap {

// The dictionary's label, or the name.
std::string label_of(const v1::Variable& variable);

// "Age (years)".
std::string label_with_unit(const v1::Variable& variable);

// "a, b and c".
std::string in_words(std::span<const std::string> names);

// With this many decimals.
std::string fixed_text(double value, int decimals);

}  // namespace cohortmap
