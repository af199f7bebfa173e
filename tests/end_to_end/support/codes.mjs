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
