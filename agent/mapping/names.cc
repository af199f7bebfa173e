#include "agent/mapping/names.h"

#include <algorithm>
#include <vector>

#include "agent/sources/spelling.h"
#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

std::string loosened(std::string_view name) {
  std::string key = lower_case(name);
  std::erase_if(key, [](char c) { return c == ' ' || c == '_' || c == '-' || c == '.'; });
  return key;
}

// "PatientID_2" has the words "patient" and "id".
std::vector<std::string> words_of(std::string_view name) {
  std::vector<std::string> words;
  for (std::size_t i = 0; i < name.size(); ++i) {
    if (!is_letter(name[i])) continue;
    if (i == 0 || !is_letter(name[i - 1]) || (is_lower(name[i - 1]) && is_upper(name[i]))) {
      words.emplace_back();
    }
    words.back() += lower_case(name.substr(i, 1));
  }
  return words;
}

// `list` has a space before and after each word.
bool among(const std::string& word, std::string_view list) {
  return list.find(" " + word + " ") != std::string_view::npos;
}

// Whether the name is a word for a person or an encounter followed by a word for a number.
bool numbers_people(const std::string& joined) {
  constexpr std::string_view kPeople =
      " patient pat pt person subject subj usubj participant member encounter enc visit admission "
      "hadm stay icustay case record medicalrecord study sample account nhs hospital insurance "
      "national socialsecurity visitoccurrence row ";
  for (const std::string_view ending :
       {"id", "identifier", "nbr", "nr", "no", "num", "number", "key"}) {
    if (!joined.ends_with(ending)) continue;
    const std::string stem = joined.substr(0, joined.size() - ending.size());
    // The second visit has visit number 2, and a hospital's ID is shared by its patients.
    if (stem == "visit" || stem == "admission") return ending == "id";
    if (stem == "hospital") return ending != "id";
    if (among(stem, kPeople)) return true;
  }
  return false;
}

}  // namespace

NameIndex::NameIndex(std::span<const std::string> names) {
  for (std::size_t i = 0; i < names.size(); ++i) {
    exact_.emplace(lower_case(names[i]), i);
    const auto [entry, added] = loose_.emplace(loosened(names[i]), i);
    if (!added) entry->second.reset();
  }
}

std::optional<std::size_t> NameIndex::find(std::string_view name) const {
  if (const auto found = exact_.find(lower_case(trim(name))); found != exact_.end()) {
    return found->second;
  }
  const auto found = loose_.find(loosened(name));
  return found == loose_.end() ? std::nullopt : found->second;
}

bool names_a_date(std::string_view name) {
  return std::ranges::any_of(words_of(name), [](const std::string& word) {
    return among(word, " date datetime dob birthdate dateofbirth ");
  });
}

NameHint hint_of(std::string_view name) {
  const std::vector<std::string> words = words_of(name);
  if (words.empty()) return NameHint::kNone;
  const std::string joined = join(words, "");
  const auto has = [&](std::string_view list) {
    return std::ranges::any_of(words, [&](const std::string& word) { return among(word, list); });
  };
  if (numbers_people(joined) || has(" mrn ssn uuid guid ") ||
      among(joined,
            " id pid eid identifier zip zipcode postcode postalcode phone phonenumber "
            "telephone personsourcevalue ")) {
    return NameHint::kPerson;
  }
  if (among(joined,
            " name first last firstname lastname givenname familyname surname forename "
            "fullname maidenname middlename patientname patient subject initials ") ||
      has(" address street email ")) {
    return NameHint::kName;
  }
  if (has(" birth dob birthdate birthday born dateofbirth ")) return NameHint::kBirthDate;
  if (words.back() == "id") return NameHint::kKey;
  if (has(" note notes comment comments remark remarks narrative freetext "))
    return NameHint::kProse;
  const bool quantity = has(" age year years day days months time num number n count at since to ");
  return has(" icd diag diagnosis dx code ") && !quantity ? NameHint::kCode : NameHint::kNone;
}

}  // namespace cohortmap::agent
