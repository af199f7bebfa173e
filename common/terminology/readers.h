// Terminologies and labels as their publishers give them. docs/codes.md describes the formats.
#pragma once

#include <string>

#include "common/terminology/terminology.h"

namespace cohortmap::terminology {

// From a code,parent,label table, an OBO file, a MeSH tree file, MeSH descriptor XML or the stored
// form, told apart by their content. `origin` names the file in errors.
Terminology read_terminology(std::string bytes, const std::string& origin);

// From a code,label table, lines of a code and its label as CMS and CDC publish them, or ClaML.
// An ICD scheme gains the file's codes. Throws if no label fits the terminology.
void read_labels(std::string bytes, const std::string& origin, Terminology& terminology);

}  // namespace cohortmap::terminology
