#include "viewer/demo/synthetic_sites.h"

#include "cohortmap/v1/codes.pb.h"
#include "cohortmap/v1/graph.pb.h"
#include "cohortmap/v1/outcomes.pb.h"
#include "cohortmap/v1/paths.pb.h"
#include "common/base/files.h"
#include "common/base/text.h"
#include "common/base/text_table.h"
#include "common/statistics/random.h"
#include "viewer/demo/synthetic_diagnoses.h"
#include "viewer/demo/synthetic_follow_up.h"
#include "viewer/demo/synthetic_histories.h"
#include "viewer/demo/synthetic_patients.h"

namespace cohortmap::viewer {
namespace {

constexpr std::string_view kDictionary = R"(format = 1
title = "Synthetic patients with diabetes"

[variables]
age = { label = "Age", unit = "years", higher = "older", lower = "younger" }
sex = { label = "Sex" }
bmi = { label = "Body mass index", unit = "kg/m²", higher = "heavier", lower = "leaner" }
hba1c = { label = "HbA1c", unit = "%" }
systolic = { label = "Systolic pressure", unit = "mmHg", higher = "higher pressure", lower = "lower pressure" }
egfr = { label = "eGFR", unit = "mL/min", higher = "better kidneys", lower = "weaker kidneys" }
stay = { label = "Length of stay", unit = "days", higher = "longer stay", lower = "shorter stay" }
medications = { label = "Medications", higher = "more medications", lower = "fewer medications" }
smoker = { label = "Smoker" }
readmitted = { label = "Readmitted within 30 days" }
treatment = { label = "Treatment" }
followed = { label = "Follow-up", unit = "months" }
died = { label = "Died" }
diag_1 = { label = "Main diagnosis", type = "code" }
diag_2 = { label = "Second diagnosis", type = "code" }
diag_3 = { label = "Third diagnosis", type = "code" }
)";

std::string whole(double value) { return number_text(value, 100); }
std::string tenths(double value) { return number_text(value, 10); }

std::string patients_csv(const std::vector<SyntheticPatient>& patients, Random& random) {
  std::string csv =
      "patient,age,sex,bmi,hba1c,systolic,egfr,stay,medications,smoker,treatment,followed,died,"
      "readmitted,diag_1,diag_2,diag_3\n";
  Random coding(patients.size());
  Random course(patients.size() + 1);
  for (std::size_t i = 0; i < patients.size(); ++i) {
    const SyntheticPatient& one = patients[i];
    const std::string smoker = random.uniform() < 0.08 ? "" : one.smoker ? "yes" : "no";
    const SyntheticFollowUp after = draw_follow_up(one, course);
    const std::vector<std::string> cells{std::to_string(i + 1),
                                         whole(one.age),
                                         one.female ? "F" : "M",
                                         tenths(one.bmi),
                                         tenths(one.hba1c),
                                         whole(one.systolic),
                                         whole(one.egfr),
                                         whole(one.stay),
                                         whole(one.medications),
                                         smoker,
                                         after.treated ? "new" : "control",
                                         tenths(after.months),
                                         after.died ? "yes" : "no",
                                         one.readmitted ? "yes" : "no",
                                         join(draw_diagnoses(one.picture, coding), ",")};
    csv += join(cells, ",") + "\n";
  }
  return csv;
}

}  // namespace

std::vector<std::filesystem::path> write_synthetic_sites(const std::filesystem::path& folder,
                                                         std::uint32_t seed) {
  make_private_folder(folder);
  replace_file(folder / "dictionary.toml", kDictionary);
  Random random(seed);
  std::vector<std::filesystem::path> mappings;
  for (const SyntheticHospital& hospital : kSyntheticHospitals) {
    const std::string name(hospital.name);
    std::string mapping =
        "format = 1\ndictionary = \"dictionary.toml\"\n[source]\npatient_id = \"patient\"\n";
    const auto add_table = [&](const std::string& table, const std::string& csv) {
      const std::string file = name + "-" + table + ".csv";
      replace_file(folder / file, csv);
      mapping += "[tables." + table + "]\nfile = \"" + file + "\"\n";
    };
    const std::vector<SyntheticPatient> patients = generate_patients(hospital, random.bits());
    add_table("patients", patients_csv(patients, random));
    add_table("hba1c", histories_csv(patients, seed + patients.size()));
    replace_file(mappings.emplace_back(folder / (name + ".toml")), mapping);
  }
  return mappings;
}

std::vector<Any> synthetic_presets() {
  v1::GraphRequest graph;
  for (const char* name : {"age", "bmi", "hba1c", "systolic", "egfr", "stay"})
    graph.add_attributes(name);
  graph.set_colour("readmitted");
  graph.set_groups(12);
  v1::CodesRequest codes;
  codes.mutable_terminology()->set_name("icd10");
  for (const char* name : {"diag_1", "diag_2", "diag_3"}) codes.add_column(name);
  v1::PathsRequest paths;
  paths.set_time("date");
  paths.set_value("hba1c");
  paths.set_preset("hba1c");
  v1::CoxRequest cox;
  cox.set_time("followed");
  cox.set_event("died");
  for (const char* name : {"treatment", "age", "sex"}) cox.add_attributes(name);
  return {pack(graph), pack(codes), pack(paths), pack(cox)};
}

}  // namespace cohortmap::viewer
