// A small study that the release and today's programs can both run. The recorded ledger knows these
// patients, so their rows must not change.
import { writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { csvFormat } from "d3";
import { csvFile } from "../../end_to_end/support/cohorts.mjs";

export const PATIENTS = Array.from({ length: 300 }, (_, i) => ({
  id: `P${1000 + i}`,
  age: 30 + (i % 50),
  weight: 55 + ((i * 37) % 61) + (i % 50) / 4,
  marker: 100 + ((i * 101) % 307) / 4,
  sex: i % 7 < 3 ? "F" : "M",
  diagnosis: ["I10", "E11.9", "J45.0"][i % 3],
}));

/** Writes the study's two tables, and returns the path of their mapping. */
export function studyFiles() {
  const folder = dirname(csvFile("patients", PATIENTS));
  const readings = PATIENTS.flatMap(({ id, age }, i) =>
    [0, 1, 2].map((month) => ({ id, age, month, level: 5.5 + ((i + month) % 2) * 2 })),
  );
  writeFileSync(join(folder, "readings.csv"), csvFormat(readings));
  const tables = ["patients", "readings"].map((name) => `[tables.${name}]\nfile = "${name}.csv"\n`);
  writeFileSync(join(folder, "study.toml"), `[source]\npatient_id = "id"\n${tables.join("")}`);
  return join(folder, "study.toml");
}

/** Exact counts show when the guard acts. */
export const GUARD_ALONE = "noise = false\nchains = true";

/** All the patients but one, which the guard knows to be near a question about them all. */
export const ALL_BUT_ONE = ["describe", `--where=marker != ${PATIENTS[0].marker}`];

export const TERMINOLOGY = "code,parent,label\nall,,All\nI10,all,A\nE11.9,all,B\nJ45.0,all,C\n";

/** A question for each analysis of the release. "own" is the name given to TERMINOLOGY. */
export const QUESTIONS = [
  "describe",
  "graph --attributes=age,weight,sex --colour=marker --groups=4",
  "codes --terminology=own --column=diagnosis",
  "paths --table=readings --time=month --value=level --cuts=6.5 --step=1 --periods=3 --times",
  "relations --attributes=age,weight,marker",
  "bins --by=sex --means=weight",
  "regression --outcome=weight --attributes=age,sex",
  "pca --attributes=age,weight,marker",
  "kmeans --attributes=age,marker --groups=3",
  "som --attributes=weight,marker --side=2",
].map((line) => line.split(" "));
