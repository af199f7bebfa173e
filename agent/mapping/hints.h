// What a column's name or label suggests that it holds, in the main European languages and in the
// usual standards. A hint decides nothing by itself: identifiers.h weighs it with the values.
#pragma once

#include <cstdint>
#include <string_view>

namespace cohortmap::agent {

// Those that concern a person come first. Of two columns, the one with the earlier hint is the
// likelier to tell patients apart.
enum class NameHint : std::uint8_t {
  kPatient,         // Numbers patients: patient_id, mrn, Patientennummer, USUBJID.
  kId,              // Numbers something, most often patients: id, subject.
  kPersonalNumber,  // Given by the values and never by a name: they look like personal numbers.
  kCase,            // Numbers patients in some tables, and groups of them in others: study_id.
  kEncounter,       // Numbers stays or samples: encounter_id, Fallnummer.
  kName,            // Names a person if it holds words: surname, Nachname, first.
  kContact,         // Leads to a person: address, PLZ, phone.
  kShortPostcode,   // A postcode in one country and a finding in another: cp, cap.
  kNumberedId,      // An ID only if it has many values: id2, but not a trial's outcome ID14.
  kBirthDate,       // A birth date, whatever its type: dob, BRTHDTC, date_naissance.
  kCoordinate,      // lat, longitude.
  kBirth,           // A birth date if it holds dates: birth_year, but not birth_weight.

  kKey,      // Refers to something, and so is not a quantity: admission_type_id.
  kCode,     // May hold diagnosis codes: diag_1, icd9.
  kProse,    // Free text if it holds words: notes, comment.
  kMeasure,  // An amount or the time of an event, however long its numbers: cost, visit_date.
  kNone,
};

constexpr bool concerns_a_person(NameHint hint) { return hint <= NameHint::kBirth; }

NameHint hint_of(std::string_view name);

bool names_a_date(std::string_view name);

}  // namespace cohortmap::agent
