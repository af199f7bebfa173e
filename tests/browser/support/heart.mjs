// The heart hospitals, and their pooled rows as a reference that owes nothing to the programs.
import { completeRows } from "../../end_to_end/support/cohorts.mjs";
import { heartFiles, startViewer } from "./viewer.mjs";

export const ATTRIBUTES = ["age", "trestbps", "thalach", "oldpeak"];

export function startExactHeart() {
  return startViewer("view", ...heartFiles.flatMap((file) => ["--site", file]), "--exact");
}

/** The patients who have all of `ATTRIBUTES`, with NaN for any other missing value. */
export function completePatients() {
  return completeRows(heartFiles, ATTRIBUTES);
}
