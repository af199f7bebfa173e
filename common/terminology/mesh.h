// Medical Subject Headings. Each position is a node whose code is its tree number, because the
// headings alone do not form a hierarchy: Ethics and Morals are each under the other.
#pragma once

#include <string>
#include <string_view>

#include "common/terminology/terminology.h"

namespace cohortmap::terminology {

// Of one heading. A result lists the others at each of them.
inline constexpr std::size_t kMostPositions = 100;

// Whether the first line reads like "Heart Failure;C14.280.434".
bool is_mesh_tree(std::string_view text);

Terminology read_mesh_tree(std::string_view text, const std::string& origin);

// Data may name a heading by its descriptor ID as well.
Terminology read_mesh_descriptors(std::string text, const std::string& origin);

}  // namespace cohortmap::terminology
