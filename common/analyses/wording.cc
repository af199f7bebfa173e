#include "common/analyses/wording.h"

#include <cmath>

#include "common/base/text.h"
#include "common/base/text_table.h"

namespace cohortmap {

std::string label_with_unit(const v1::Variable& variable) {
  return label_of(variable) + (variable.unit().empty() ? "" : " (" + variable.unit() + ")");
}

std::string fixed_text(double value, int decimals) {
  return number_text(value, 2 * std::pow(10.0, 2 - decimals));
}

std::string label_of(const v1::Variable& variable) {
  return variable.label().empty() ? variable.name() : variable.label();
}

std::string in_words(std::span<const std::string> names) {
  if (names.size() < 2) return join(names, "");
  return join(names.first(names.size() - 1), ", ") + " and " + names.back();
}

}  // namespace cohortmap
