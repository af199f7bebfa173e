// Uses of codes on totals. A node's total is asked for by itself and is not added up from its
// descendants', so it carries the noise of one count, and holds the uses of codes too rare to name.
#pragma once

#include <vector>

#include "common/analyses/codes.h"

namespace cohortmap {

// What a site prepares: a row for each use and each node that it counts in.
namespace code_rows {

inline constexpr const char* kPopulation = "population";  // 0, or 1 for the one to compare with.
inline constexpr const char* kNode = "node";
inline constexpr const char* kOwn = "own use";  // 0 for a use of a descendant.
inline constexpr const char* kUses = "uses";

// A node is kKnown and its code, or kUnknown and a spelling. kUnknown alone counts all spellings,
// and kAnyCode each row of the table that has a code.
inline constexpr char kKnown = '=';
inline constexpr char kUnknown = '?';
inline constexpr const char* kAnyCode = "*";

}  // namespace code_rows

Outlook outlook_of_codes();

// Extends the terminology with the codes that it finds.
std::vector<CodeCounts> count_code_totals(const v1::CodesRequest& request,
                                          terminology::Terminology& terminology, Totals& totals);

}  // namespace cohortmap
