// ICD-9-CM and ICD-10, whose structure follows from the codes themselves.
#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "common/terminology/terminology.h"

namespace cohortmap::terminology {

// "listed", "icd9" or "icd10".
std::string scheme_name(Scheme scheme);

// Also from such spellings as "ICD-9-CM". Nothing for any other name.
std::optional<Scheme> scheme_named(std::string_view name);

// The code with its dot and leading zeros, such as "038.9" for "0389" or "38.9". Empty if the
// scheme has no place for it. In ICD-9-CM three digits or more without a dot start with the
// category, so "389" is never 038.9.
std::string icd_code(Scheme scheme, std::string_view spelling);

// The root, chapters and blocks, and each code of `labels` with its prefixes. The keys are results
// of icd_code() or ranges; an empty label leaves the built-in title, if there is one.
Terminology icd_terminology(Scheme scheme, std::map<std::string, std::string> labels = {});

// The categories that a chapter or block takes: from `first` up to and including `last`.
struct CategoryRange {
  std::string first;
  std::string last;
};

// Nothing unless `code` is a chapter or block. An ICD-10 chapter runs up to the next one, since
// national editions add categories after its nominal end.
std::optional<CategoryRange> icd_range(Scheme scheme, std::string_view code);

// One heading a line: "#" for a chapter, "=" for a block and nothing for a category, then its code,
// a space and a short title.
std::string_view icd9_outline();
std::string_view icd10_outline();

}  // namespace cohortmap::terminology
