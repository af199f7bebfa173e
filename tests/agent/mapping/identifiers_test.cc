#include <functional>
#include <map>
#include <set>

#include "agent/cohort/check.h"
#include "agent/site_folder.h"
#include "common/base/files.h"
#include "common/base/text.h"

namespace cohortmap::agent {
namespace {

using std::to_string;
using testing::AllOf;
using testing::HasSubstr;
using Cell = std::function<std::string(int)>;

std::string csv(const std::string& header, int rows, const Cell& row) {
  std::string text = header + "\n";
  for (int i = 0; i < rows; ++i) text += row(i) + "\n";
  return text;
}

std::string withheld_in(const Cohort& cohort) {
  std::string names;
  for (const ColumnInfo& column : cohort.columns("")) {
    if (column.withheld) names += (names.empty() ? "" : "|") + column.name;
  }
  return names;
}

bool is_withheld(const std::string& name, const Cell& cell, int rows = 40) {
  const std::string text = csv(name + ",x", rows, [&](int i) { return cell(i) + ",5"; });
  return SiteFolder().load(text)->columns("")[0].withheld;
}

std::size_t patients_in(const Cohort& cohort) {
  const std::vector<PatientKey> keys = cohort.select({}).patients;
  return std::set(keys.begin(), keys.end()).size();
}

std::string word(int i) {
  return std::string("Wo") + static_cast<char>('a' + i % 26) + static_cast<char>('a' + i / 26) +
         "n";
}

TEST(Identifiers, AreKnownByNameInManyLanguagesAndStandards) {
  for (const char* name : {"PatNr",
                           "Patienten-ID",
                           "Patient #",
                           "N° patient",
                           "numéro de dossier",
                           "id_paziente",
                           "patiëntnummer",
                           "NHS number",
                           "USUBJID",
                           "SUBJID",
                           "SEQN",
                           "record_id",
                           "person_id",
                           "subject.reference",
                           "Fallnummer",
                           "henkilötunnus",
                           "Postleitzahl",
                           "código postal",
                           "address.postalCode",
                           "Téléphone"}) {
    EXPECT_TRUE(is_withheld(name, [](int i) { return to_string(100 + i % 15); })) << name;
  }
  for (const char* name : {"name_first", "Vorname", "achternaam", "Prénom", "nom de famille",
                           "apellido1", "cognome", "Förnamn", "name.family", "Straße"}) {
    EXPECT_TRUE(is_withheld(name, [](int i) { return word(i % 3); })) << name;
  }
  EXPECT_TRUE(is_withheld("Lat", [](int i) { return "51.50" + to_string(i); }));
  EXPECT_TRUE(is_withheld("CAP", [](int i) { return "2012" + to_string(i % 3); }));
}

TEST(Identifiers, AreKnownByTheirValuesUnderAnyName) {
  const Cell cells[] = {
      [](int i) { return "99130" + to_string(i % 3) + "-0042"; },
      [](int i) { return "999 000 000" + to_string(i % 3); },
      [](int i) { return "99900012" + to_string(i % 3); },
      [](int i) { return word(i % 3) + "@example.org"; },
      [](int i) { return "Patient/" + word(i % 3); },
      [](int i) { return "00000000-aaaa-4bbb-8ccc-00000000000" + to_string(i % 3); },
      [](int i) { return to_string(310007 + 7919 * (i % 39)); },
      [](int i) { return to_string(1930 + i) + "-03-17"; }};
  for (const Cell& cell : cells) EXPECT_TRUE(is_withheld("στήλη", cell)) << cell(0);
  EXPECT_TRUE(is_withheld("v1", word, 12));
}

TEST(Identifiers, ABirthDateIsWithheldWhateverItsType) {
  const Cell spellings[] = {[](int i) { return "2019-03-" + to_string(10 + i % 9); },
                            [](int i) { return "201903" + to_string(10 + i % 9); },
                            [](int i) { return to_string(86400 * (i % 9 - 4000)); },
                            [](int i) { return to_string(i % 9 * 700 - 2000); },
                            [](int i) { return "spring " + to_string(1950 + i % 3); }};
  for (const char* name : {"birth_datetime", "birthDate", "BRTHDTC", "D.O.B.", "Geb.-Datum",
                           "Geburtsdatum", "date de naissance", "fecha_nacimiento", "födelsedatum",
                           "data di nascita", "day_of_birth"}) {
    for (const Cell& cell : spellings) EXPECT_TRUE(is_withheld(name, cell)) << name << cell(0);
  }
  EXPECT_TRUE(is_withheld("birth_year", spellings[0]));
  EXPECT_TRUE(is_withheld("birth_year", spellings[2]));
}

TEST(Identifiers, ANameAloneDoesNotWithholdAnswersOrMeasurements) {
  for (const char* name :
       {"ID14", "id", "PID", "patient", "phone", "dob_known", "first", "no_insurance"}) {
    EXPECT_FALSE(is_withheld(name, [](int i) { return to_string(i % 2); })) << name;
    EXPECT_FALSE(is_withheld(name, [](int i) { return i % 2 == 0 ? "Yes" : "No"; })) << name;
  }
  for (const char* name : {"ID3", "cp", "lat", "sample_no"})
    EXPECT_FALSE(is_withheld(name, [](int i) { return to_string(1 + i % 4); })) << name;
  for (const char* name : {"birth_weight", "year_of_birth", "Geburtsgewicht", "visit_number",
                           "number of patients", "HOSPNUM", "days_from_birth"})
    EXPECT_FALSE(is_withheld(name, [](int i) { return to_string(1950 + i); })) << name;
  EXPECT_FALSE(is_withheld("drug_name", [](int i) { return word(i % 3); }));
  EXPECT_FALSE(is_withheld("season", [](int i) { return i % 2 == 0 ? "2018/2019" : "2019-2020"; }));
  EXPECT_FALSE(is_withheld("Thrombozyten", [](int i) { return to_string(150000 + 3000 * i); }));
  EXPECT_FALSE(is_withheld(
      "pop", [](int i) { return to_string(150000001 + 7919 * i); }, 12));
  EXPECT_FALSE(is_withheld("seen", [](int i) { return to_string(2010 + i % 9) + "-03-17"; }));
}

TEST(Identifiers, OnlyTheSiteCanOfferOneAndIsToldHow) {
  const SiteFolder folder;
  const std::string text = csv("PLZ,x", 40, [](int i) { return to_string(99001 + i % 3) + ",5"; });
  EXPECT_EQ(withheld_in(*folder.load(text, "", "[variables.area]\nfrom = 'PLZ'\nunit = 'km'")),
            "area");
  EXPECT_EQ(withheld_in(*folder.load(text, "columns.PLZ = { type = 'categorical', offer = true }")),
            "");
  EXPECT_THAT(check_cohort({.data = folder / "site.csv"}).text,
              AllOf(HasSubstr("withheld: it is named like"), HasSubstr("offer = true")));
}

TEST(Identifiers, AValueOfEachPatientsOwnIsOneUnlessItIsAMeasurement) {
  for (const int people : {3, 30}) {
    const auto cohort = SiteFolder().load(
        csv("mrn,επώνυμο,tunnus,age,futime,arm,sbp", people * 4,
            [](int row) {
              const int i = row / 4;
              return to_string(i) + "," + word(i) + "," + to_string(40213 + 17 * i) + "," +
                     to_string(40 + i * 0.73) + "," + to_string(400 + 131 * i) + "," +
                     "ABC"[i % 3] + "," + to_string(100 + row);
            }),
        "columns.initial.expression = 'length(\"επώνυμο\")'");
    EXPECT_EQ(withheld_in(*cohort), "mrn|επώνυμο|tunnus|initial");
  }
}

TEST(Identifiers, PublicClinicalDataStaysOffered) {
  SKIP_WITHOUT_PUBLIC_DATA();
  const std::map<std::string, std::string> withheld = {
      {"stroke/ist.csv", ""},
      {"heart/cleveland.csv", ""},
      {"heart/switzerland.csv", ""},
      {"diabetes/diabetic_data.csv", "encounter_id|patient_nbr"},
      {"longitudinal/pbcseq.csv", "id"},
      {"indicators/gapminder.tsv", ""},
      {"indicators/ILINet.csv", ""}};
  for (const auto& [file, names] : withheld)
    EXPECT_EQ(withheld_in(*open_cohort({.data = kPublicData / file})->current()), names) << file;
}

TEST(Identifiers, TheStrokeTrialsSmallestHospitalsOfferEverything) {
  SKIP_WITHOUT_PUBLIC_DATA();
  const std::vector<std::string> lines = split(read_file(kPublicData / "stroke/ist.csv"), '\n');
  std::map<std::string, std::string> hospitals;
  for (const std::string& line : std::span(lines).subspan(1)) {
    if (line.empty()) continue;
    hospitals.try_emplace(line.substr(0, line.find(',')), lines[0] + "\n").first->second +=
        line + "\n";
  }
  EXPECT_EQ(hospitals.size(), 466);
  const SiteFolder folder;
  for (const auto& [number, text] : hospitals)
    EXPECT_EQ(withheld_in(*folder.load(text)), "") << number;
}

TEST(PatientIds, TheLikeliestColumnIsTaken) {
  const std::pair<const char*, const char*> headers[] = {
      {"STUDYID,row_id,USUBJID", "USUBJID"},
      {"ZIP,encounter_id,Id", "Id"},
      {"study_id,id,Patientennummer", "Patientennummer"},
      {"site,x,Nachname", "Nachname"},
      {"site,id,v1", "v1"}};
  for (const auto& [header, expected] : headers) {
    const bool words = std::string_view(expected) == "Nachname";
    const auto cohort = SiteFolder().load(csv(header, 36, [&](int i) {
      return to_string(7 + i % 2) + "," + to_string(i) + "," +
             (words ? word(i / 12) : "991301-000" + to_string(i / 12));
    }));
    EXPECT_EQ(cohort->patients("").column, expected);
    EXPECT_EQ(cohort->patients("").known(), !words);
    EXPECT_EQ(patients_in(*cohort), 3) << header;
  }
}

TEST(PatientIds, AreKnownIfDeclaredRecognisedOrOneToARow) {
  const SiteFolder folder;
  const auto basis = [&](const std::string& text, const std::string& source) {
    const auto cohort = folder.load(text, "[source]\n" + source);
    return std::pair(cohort->patients("").basis, static_cast<int>(patients_in(*cohort)));
  };
  const std::string visits = "record_id,x\n4,5\n4,6\n9,7\n";
  EXPECT_EQ(basis(visits, ""), std::pair(PatientBasis::kRecognisedId, 2));
  EXPECT_EQ(basis(visits, "patient_id = 'x'"), std::pair(PatientBasis::kDeclaredId, 3));
  EXPECT_EQ(basis(visits, "one_row_per_patient = true"), std::pair(PatientBasis::kOneRowEach, 3));
  EXPECT_EQ(basis(visits, "keep = ['x']"), std::pair(PatientBasis::kRecognisedId, 2));
  EXPECT_EQ(basis("mrn,x\n4,5\n,6\n,7\n", ""), std::pair(PatientBasis::kRecognisedId, 2));
  EXPECT_EQ(basis("mrn,x\n4,5\n9,6\n", ""), std::pair(PatientBasis::kRecognisedId, 2));
  EXPECT_EQ(basis("encounter_id,x\n4001,5\n9001,6\n", ""), std::pair(PatientBasis::kUnknown, 2));
  EXPECT_EQ(basis("x\n5\n5\n", ""), std::pair(PatientBasis::kUnknown, 2));
  EXPECT_THAT(
      error_of([&] { folder.load(visits, "", "source.one_row_per_patient = true"); }).what(),
      HasSubstr("no setting \"one_row_per_patient\""));
}

TEST(PatientIds, TablesAreNotLinkedByAGuess) {
  const SiteFolder folder;
  folder.write("a.csv", "id,x\n4,5\n4,6\n");
  const auto cohort = folder.load_mapping("tables = { a.file = 'a.csv', b.file = 'a.csv' }");
  EXPECT_THAT(error_of([&] { return cohort->select({.where = "has('b', x = 5)"}); }).what(),
              HasSubstr("needs a patient_id"));
}

TEST(PatientIds, TheStarterMappingNamesTheChoice) {
  const SiteFolder folder;
  EXPECT_THAT(starter_mapping({.data = folder.write("a.csv", "zip,Id\n99001,a\n99001,b\n")}),
              HasSubstr("\n# patient_id = \"Id\"\n"));
  EXPECT_THAT(starter_mapping({.data = folder.write("b.csv", "STUDYID,USUBJID\nT,a\nT,a\nT,b\n")}),
              HasSubstr("\npatient_id = \"USUBJID\"\n"));
}

}  // namespace
}  // namespace cohortmap::agent
