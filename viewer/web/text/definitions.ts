// Derived variables as text: "NAME = EXPRESSION", or for a roll-up "NAME = mean(x) by a, b".
import { writeName } from "./conditions";

/** By the word for each. `of` says which columns suit it. */
export const SUMMARIES = {
  mean: { label: "Mean", of: "numbers" },
  median: { label: "Median", of: "numbers" },
  min: { label: "Least", of: "numbers" },
  max: { label: "Greatest", of: "numbers" },
  sum: { label: "Sum", of: "numbers" },
  count: { label: "Number of values", of: "any" },
  count_distinct: { label: "Number of different values", of: "any" },
  first: { label: "First in the table", of: "any" },
  last: { label: "Last in the table", of: "any" },
} as const;
export type Summary = keyof typeof SUMMARIES;

const CALL = new RegExp(`^[^=]*=\\s*(?:${Object.keys(SUMMARIES).join("|")}|percent)\\s*\\(`, "i");

/** What the table is rolled up by: "" for the patient, and `undefined` if it is not rolled up. */
export function rolledUpBy(definitions: string[]): string | undefined {
  const summary = definitions.find((text) => CALL.test(text));
  return summary && (/\)\s*by (.*)$/i.exec(summary)?.[1]?.trim() ?? "");
}

export function writeSummary(summary: Summary, column: string, by: string): string {
  return `${writeName(`${summary}_${column}`)} = ${summary}(${writeName(column)})${by && ` by ${by}`}`;
}
