// The compact text in which terminologies are kept and sent; docs/codes.md gives the format.
#pragma once

#include <string>
#include <string_view>

#include "common/terminology/terminology.h"

namespace cohortmap::terminology {

enum class Labelled : bool { kNo, kYes };

std::string to_stored(const Terminology& terminology, Labelled labelled);

// The note and then the synonyms, with tabs between them.
std::string gloss_cells(const Gloss& gloss);

bool is_stored(std::string_view bytes);

// Safe on any bytes: it throws, or gives a sound terminology.
Terminology from_stored(std::string_view bytes, const std::string& origin);

}  // namespace cohortmap::terminology
