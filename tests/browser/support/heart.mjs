// The heart hospitals, and their pooled rows as a reference that owes nothing to the programs.
import { readFileSync } from "node:fs";
import { csvParse } from "d3";
import { heartFiles, startViewer } from "./viewer.mjs";

export const ATTRIBUTES = ["age", "trestbps", "thalach", "oldpeak"];

export function startExactHeart() {
  return startViewer("view", ...heartFiles.flatMap((file) => ["--site", file]), "--exact");
}

/** The patients who have all of `ATTRIBUTES`, with NaN for any other missing value. */
export function completePatients() {
  const numbers = (row) =>
    Object.fromEntries(Object.entries(row).map(([name, text]) => [name, Number.parseFloat(text)]));
  return heartFiles
    .flatMap((file) => csvParse(readFileSync(file, "utf8"), numbers))
    .filter((row) => ATTRIBUTES.every((name) => !Number.isNaN(row[name])));
}
