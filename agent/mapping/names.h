// What a column's name matches, and what it suggests about the content.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <unordered_map>

namespace cohortmap::agent {

// Finds names in any letter case. Failing that, "Person ID" finds "person_id", provided that no
// other name has the same letters and digits.
class NameIndex {
 public:
  NameIndex() = default;
  explicit NameIndex(std::span<const std::string> names);

  [[nodiscard]] std::optional<std::size_t> find(std::string_view name) const;

 private:
  std::unordered_map<std::string, std::size_t> exact_;
  std::unordered_map<std::string, std::optional<std::size_t>> loose_;
};

enum class NameHint : std::uint8_t {
  kNone,
  kPerson,     // Identifies a person or an encounter whatever it holds: patient_id, mrn, postcode.
  kName,       // Identifies a person if it holds words: name, first, address.
  kKey,        // Refers to something, and so is not a quantity: admission_type_id.
  kCode,       // May hold diagnosis codes: diag_1, icd9.
  kProse,      // Free text if it holds words: notes, comment.
  kBirthDate,  // Identifies a person if it holds dates.
};

NameHint hint_of(std::string_view name);

bool names_a_date(std::string_view name);

}  // namespace cohortmap::agent
