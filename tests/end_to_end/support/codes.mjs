// Small terminologies, and cohorts that use them.
import { csvFile } from "./cohorts.mjs";
import { fileOf } from "./programs.mjs";

/** From links such as "top: a:top b:top", each a code and its parent. */
export function terminologyFile(links) {
  const rows = links.split(" ").map((link) => link.split(":"));
  return csvFile(
    "terms",
    rows.map(([code, parent]) => ({ code, parent, label: `Term ${code}` })),
  );
}

/** Tables 1 and 2 of Jing and Cimino's paper. */
export const PAPER_TERMS = terminologyFile("A: B:A C:A D:B E:B F:B G:C H:D J:E");
export const PAPER_COUNTS = fileOf(
  "counts.csv",
  "term,frequency\nA,0\nB,0\nC,4\nD,0\nE,2\nF,3\nG,2\nH,1\nJ,0\n",
);

/** The arguments that count these codes in site mode. */
export function counting(terminology, codes) {
  const file = csvFile(
    "uses",
    codes.map((code) => ({ code, ward: "east" })),
  );
  return ["codes", "--local", file, "--terminology", terminology, "--column", "code"];
}

export function byCode({ nodes }, field) {
  return Object.fromEntries(nodes.map((node) => [node.code, node[field]]));
}

/** The mapping of a site with four patients, of whom those aged 50 and 70 have heart disease. */
export function longDiagnoses() {
  const patients = fileOf("patients.csv", "person,age\n1,50\n2,60\n3,70\n4,80\n");
  const diagnoses = fileOf("diagnoses.csv", "person,code\n1,I50.1\n1,I48\n2,E11\n3,I509\n3,J18\n");
  const tables = `[tables.patients]\nfile = "${patients}"\n[tables.diagnoses]\nfile = "${diagnoses}"\n`;
  return fileOf("site.toml", `format = 1\n[source]\npatient_id = "person"\n${tables}`);
}
