// ICD-9-CM, the WHO's ICD-10 and ICD-10-CM, whose structure follows from the codes themselves.
#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "common/terminology/terminology.h"

namespace cohortmap::terminology {

// "listed", "icd9", "icd10" or "icd10cm".
std::string scheme_name(Scheme scheme);

// Also from such spellings as "ICD-9-CM". Nothing for any other name.
std::optional<Scheme> scheme_named(std::string_view name);

// The code with its dot and leading zeros, such as "038.9" for "0389" or "38.9". Empty if the
// scheme has no place for it. In ICD-9-CM three digits or more without a dot start with the
// category, so "389" is never 038.9.
std::string icd_code(Scheme scheme, std::string_view spelling);

// The spellings in a cell that lists several codes, or that has German marks of side and certainty
// after a code. One that is marked as excluded is left out. Any other cell is one spelling.
std::vector<std::string> icd_spellings(Scheme scheme, std::string_view cell);

// The root, chapters and blocks, and each code of `labels` with its prefixes. The keys are results
// of icd_code() or ranges; an empty label leaves the built-in title, if there is one.
Terminology icd_terminology(Scheme scheme, std::map<std::string, std::string> labels = {});

// The categories that a chapter or block takes: from `first` up to and including `last`.
struct CategoryRange {
  std::string first;
  std::string last;
};

// Empty unless `code` is a chapter or block. Each is within one first letter. An ICD-10 chapter
// runs up to the next one, since national editions add categories after its nominal end.
std::vector<CategoryRange> icd_ranges(Scheme scheme, std::string_view code);

// The code of the chapter that takes the category; empty if none does.
std::string icd_chapter(Scheme scheme, std::string_view category);

// A file of outlines/. Its first line names the edition, and its second the root. Each other has
// "#" for a chapter, "=" for a block or nothing for a category, then its code, a space and a short
// title. Where a code is not the range of its categories, they follow it, as in
// "=C43-C44:C43-C44,C4A".
std::string_view outline_text(Scheme scheme);

}  // namespace cohortmap::terminology
