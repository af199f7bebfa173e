// A synthetic hospital that strains a screen: 30 attributes, and long names for everything.
import { randomLcg, randomNormal, range } from "d3";
import { csvFile } from "../../end_to_end/support/cohorts.mjs";

const WARDS = [
  "Department of cardiology and interventional vascular medicine",
  "Department of endocrinology, diabetes and metabolic disorders",
  "Geriatric_rehabilitation_and_intermediate_care_unit_north_wing",
];

export const WIDE_ATTRIBUTES = range(1, 31).map((number) =>
  number % 2
    ? `Serum concentration of marker ${number} at first admission to the hospital`
    : `mean_ambulatory_measurement_over_twenty_four_hours_number_${number}`,
);

export function wideFile(name = "synthetic-university-teaching-hospital-of-the-northern-region") {
  const normal = randomNormal.source(randomLcg(0.3))();
  const rows = range(600).map((patient) => ({
    ...Object.fromEntries(
      WIDE_ATTRIBUTES.map((attribute, at) => [
        attribute,
        (50 + 10 * normal() + (at % 4 === patient % 4 ? 25 : 0)).toFixed(1),
      ]),
    ),
    "Ward from which the patient was last discharged": WARDS[patient % 3],
  }));
  return csvFile(name, rows);
}
