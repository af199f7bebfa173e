// A question's derived variables: their text, and the columns that they become.
#pragma once

#include <string>
#include <vector>

#include "agent/columns/frame.h"
#include "agent/expressions/evaluate.h"

namespace cohortmap::agent {

// "NAME = EXPRESSION", and for a summary, perhaps "by COLUMN, COLUMN" after that.
struct Definition {
  std::string name;
  Expression expression;
  std::vector<std::string> by;
};

// Throws a shareable kInput.
Definition read_definition(const std::string& text);

// Makes `column`, whose values are positions in `texts`, a category or an ordinal.
void take_levels(const std::vector<std::string>& texts, bool ordered, FrameColumn& column);

FrameColumn column_of(const std::string& name, Values values);

// What is worked out from a column is withheld if that is, and has its caveat.
void inherit(const ColumnInfo& input, ColumnInfo& derived);

}  // namespace cohortmap::agent
