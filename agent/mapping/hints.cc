#include "agent/mapping/hints.h"

#include <algorithm>
#include <string>
#include <vector>

#include "agent/sources/spelling.h"
#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

// Each list has a space before and after every word, and its words have no accents.

constexpr std::string_view kPatients =
    " patient patients patienten patiente paciente paziente pacjent pacjenta pacient potilas doente"
    " utente pat pt pts person persons personen persona personne henkilo subject subj usubj sujet"
    " sujeto soggetto proband probanden participant participante partecipante teilnehmer deelnemer"
    " respondent individual member beneficiary bene client record medicalrecord mr chart dossier"
    " historia historiaclinica cartella nhs chi insurance versicherten versicherungs"
    " sozialversicherungs securitesociale national nationalinsurance socialsecurity personal"
    " personalidentity passport burgerservice rijksregister fodsels foedsels cpr ahv randomisation"
    " randomization rand child infant donor recipient resident volunteer patienthealthsystem "
    "uniquepatient uniquesubject ";
constexpr std::string_view kPatientNumbers =
    " mrn ssn seqn bsn nhsno pesel nhc ipp kvnr svnr hetu henkilotunnus codicefiscale rodnecislo ";
constexpr std::string_view kCases = " case study hospital ";
constexpr std::string_view kEncounters =
    " encounter enc visit admission hadm stay icustay episode spell sample specimen accession"
    " account visitoccurrence visitdetail row fall aufnahme sejour episodio ricovero opname ";
constexpr std::string_view kNumberWords =
    "id identifier identifiant ident nbr nr no num number nummer numero numer key ref reference";
constexpr std::string_view kFillers = " of the s de du del della di da do d van ";

constexpr std::string_view kNames =
    " surname surnames forename forenames firstname lastname givenname familyname fullname"
    " maidenname middlename patientname initials nachname vorname familienname geburtsname"
    " patientenname achternaam voornaam voorletters prenom apellido apellidos cognome sobrenome"
    " apelido efternamn fornamn etternavn efternavn fornavn sukunimi etunimi nazwisko imie"
    " prijmeni jmeno ";
constexpr std::string_view kNameWords = " name names naam nom nombre nome namn navn nimi ";
constexpr std::string_view kPartsOfNames =
    " first last given family middle maiden full birth text display official preferred famille"
    " naissance completo complet mother father spouse kin next contact f l ";
constexpr std::string_view kContacts =
    " address addr street email phone telephone telefon telefono telefoon telefone phonenumber"
    " telefonnummer telefoonnummer telecom fax adresse adres adress anschrift strasse straat"
    " direccion domicilio indirizzo endereco morada osoite zip zipcode postcode postalcode postal"
    " postale plz postleitzahl postnummer postnr postinumero pocztowy codepostal codigopostal"
    " easting northing ";
constexpr std::string_view kCoordinates =
    " lat lon lng long latitude longitude latitud longitud latitudine longitudine breitengrad"
    " langengrad laengengrad breedtegraad lengtegraad gps ";

constexpr std::string_view kBirthStems =
    "birth brth geburt gebor gebdat geboort naiss nacim nascit nascim fodels foedels fodsel syntym"
    " urodz narozen szulet";
constexpr std::string_view kBirthDates = " dob ddn birthday geburtstag ";
constexpr std::string_view kBirths = " birth born geboren naissance nacimiento nascita ";
constexpr std::string_view kDateWords =
    "date datetime dttm dt dtc dtm dat datum dato data fecha day dag month aika paiva";

constexpr std::string_view kQuantities =
    " age year years day days months time num number n count at since to ";
constexpr std::string_view kMeasures =
    " pop population gdp gni total count cost costs charge charges income amount price paid load"
    " copies platelet platelets plt wbc cases deaths value volume seconds ms duration time "
    "timestamp"
    " datetime year month week day visit admission admitted discharge death start end onset index"
    " event period diagnosed ";

// The letters of U+00C0 to U+017F without their accents.
constexpr std::string_view kPlainLetters =
    "AAAAAAACEEEEIIIIDNOOOOO OUUUUYTsaaaaaaaceeeeiiiidnooooo ouuuuyty"
    "AaAaAaCcCcCcCcDdDdEeEeEeEeEeGgGgGgGgHhHhIiIiIiIiIiIiJjKkkLlLlLlL"
    "lLlNnNnNnnNnOoOoOoOoRrRrRrSsSsSsSsTtTtTtUuUuUuUuUuUuWwYyYZzZzZzs";
static_assert(kPlainLetters.size() == 0x180 - 0xc0);

std::string in_plain_letters(std::string_view name) {
  std::string plain;
  for (std::size_t i = 0; i < name.size(); ++i) {
    const auto lead = static_cast<std::uint8_t>(name[i]);
    if (name[i] == '#') {
      plain += " no ";
    } else if (name.substr(i).starts_with("°") || name.substr(i).starts_with("º")) {
      plain += "o ";
    } else if (lead >= 0xc3 && lead <= 0xc5 && i + 1 < name.size()) {
      if (name.substr(i).starts_with("ß")) plain += 's';
      plain += kPlainLetters[(lead - 0xc3U) * 64 + (static_cast<std::uint8_t>(name[++i]) & 0x3fU)];
    } else {
      plain += name[i];
    }
  }
  return plain;
}

bool among(std::string_view word, std::string_view list) {
  return list.find(" " + std::string(word) + " ") != std::string_view::npos;
}

// A name taken apart: "PatientID_2" has the words "patient" and "id", and is numbered.
struct Words {
  explicit Words(std::string_view name) {
    const std::string plain = in_plain_letters(name);
    for (std::size_t i = 0; i < plain.size(); ++i) {
      numbered |= is_digit(plain[i]);
      if (!is_letter(plain[i])) continue;
      if (i == 0 || !is_letter(plain[i - 1]) || (is_lower(plain[i - 1]) && is_upper(plain[i])))
        all.emplace_back();
      all.back() += lower_case(plain.substr(i, 1));
    }
    letters = join(all, "");
    std::erase_if(all, [](const std::string& word) { return among(word, kFillers); });
    joined = join(all, "");
  }

  [[nodiscard]] bool has(std::string_view list) const {
    return std::ranges::any_of(all, [&](const std::string& word) { return among(word, list); });
  }
  [[nodiscard]] bool is(std::string_view list) const {
    return among(letters, list) || among(joined, list);
  }

  // Whether it is one of `things` before or after a word for a number: PatNr, "numéro de patient".
  [[nodiscard]] bool numbers(std::string_view things, bool may_be_counted) const {
    static const std::vector<std::string> number_words = split(kNumberWords, ' ');
    const std::string_view text = joined;
    return std::ranges::any_of(number_words, [&](const std::string& word) {
      // "num_patients" and "number_visit" count them.
      const bool may_lead = word.starts_with("id") || !(text.ends_with('s') || may_be_counted);
      return (text.ends_with(word) && among(text.substr(0, text.size() - word.size()), things)) ||
             (text.starts_with(word) && may_lead && among(text.substr(word.size()), things));
    });
  }

  std::vector<std::string> all;  // Without fillers such as "of".
  std::string joined;
  std::string letters;  // With them.
  bool numbered = false;
};

NameHint numbering_hint(const Words& words) {
  // The second visit has visit number 2, and a hospital's ID is shared by its patients.
  if (words.is(" hospitalid idhospital siteid ")) return NameHint::kKey;
  if (words.numbers(" visit admission episode fall ", false) && !words.joined.ends_with("id") &&
      !words.is(" fallnummer fallnr "))
    return NameHint::kNone;
  const bool prefixed = words.all.size() > 2 && words.all.back() == "id" &&
                        among(words.all[words.all.size() - 2], " patient subject participant ");
  // "no_insurance" and "ssn_known" may be answers, which their values will show.
  if (words.numbers(kPatients, false))
    return words.has(" no ") ? NameHint::kId : NameHint::kPatient;
  if (prefixed || words.is(" mrn ssn seqn uniquepid personsourcevalue respondentsequencenumber "))
    return NameHint::kPatient;
  if (words.has(kPatientNumbers) || words.is(kPatientNumbers)) return NameHint::kId;
  if (words.is(" id pid eid identifier identifiant identifiervalue patient subject participant"
               " person proband paciente paziente "))
    return words.numbered ? NameHint::kNumberedId : NameHint::kId;
  if (words.numbers(kCases, true)) return NameHint::kCase;
  if (words.numbers(kEncounters, false) || words.has(" uuid guid ")) return NameHint::kEncounter;
  return NameHint::kNone;
}

bool names_a_person(const Words& words) {
  if (words.has(kNames) || words.is(kNames) || words.is(" first last given family ")) return true;
  return words.has(kNameWords) && std::ranges::all_of(words.all, [](const std::string& word) {
           return among(word, kNameWords) || among(word, kPartsOfNames) || among(word, kPatients);
         });
}

NameHint birth_hint(const Words& words) {
  static const std::vector<std::string> stems = split(kBirthStems, ' ');
  static const std::vector<std::string> dates = split(kDateWords, ' ');
  const bool abbreviated = words.has(kBirthDates) || words.is(kBirthDates);
  bool birth = abbreviated || words.has(" born geb nac yob ");
  bool date = abbreviated || words.is(kBirths);
  for (const std::string& word : words.all) {
    const bool of_birth = std::ranges::any_of(
        stems, [&](const std::string& stem) { return word.find(stem) != std::string::npos; });
    birth |= of_birth;
    date |= std::ranges::any_of(dates, [&](const std::string& part) {
      return of_birth ? word.starts_with(part) || word.ends_with(part) : word == part;
    });
  }
  if (!birth) return NameHint::kNone;
  const bool quantity =
      words.has(" age year years yr yy days months weeks weight since from to after at dose ");
  return date && !quantity ? NameHint::kBirthDate : NameHint::kBirth;
}

}  // namespace

bool names_a_date(std::string_view name) {
  return Words(name).has(" date datetime datum fecha dob birthdate dateofbirth ");
}

NameHint hint_of(std::string_view name) {
  const Words words(name);
  if (words.all.empty()) return NameHint::kNone;
  if (const NameHint hint = numbering_hint(words); hint != NameHint::kNone) return hint;
  if (names_a_person(words)) return NameHint::kName;
  // "Cell phones" and "phone calls" are amounts, and a contact has a short name.
  const bool amount = words.all.size() > 4 || words.has(" calls visits count n per subscribers ");
  if (words.is(kContacts) || words.is(" tel mail redcapsurveyidentifier ") ||
      (words.has(kContacts) && !amount))
    return NameHint::kContact;
  if (words.is(" cp cap cep npa ")) return NameHint::kShortPostcode;
  if (const NameHint hint = birth_hint(words); hint != NameHint::kNone) return hint;
  if (words.is(kCoordinates) || words.has(" latitude longitude gps ") ||
      (words.has(kCoordinates) && words.has(" home geo residence patient location ")))
    return NameHint::kCoordinate;
  if (words.all.back() == "id") return NameHint::kKey;
  if (words.has(" note notes comment comments remark remarks narrative freetext bemerkung"
                " bemerkungen kommentar freitext opmerking opmerkingen commentaire commentaires"
                " comentario comentarios observaciones "))
    return NameHint::kProse;
  if (words.has(" icd diag diagnosis dx code snomed ndc ") && !words.has(kQuantities))
    return NameHint::kCode;
  return words.has(kMeasures) || words.is(" date datum fecha ") ? NameHint::kMeasure
                                                                : NameHint::kNone;
}

}  // namespace cohortmap::agent
