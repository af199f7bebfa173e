// What a column is for, guessed from its name and its place in the table. A guess only chooses
// defaults and adds a word of warning; the researcher can choose any column for anything.
import type { ColumnDescription } from "../generated/cohortmap/v1/describe_pb";
import { VariableType } from "../generated/cohortmap/v1/variable_pb";

export type Role = "outcome" | "follow-up" | "site or ID" | "after the outcome";

type Named = { name: string; label: string };

const DEATH = /\b(died|dead|deaths?|deceased|mortality|expired|alive|survived|dthfl)\b/;
const OUTCOME =
  /\b(outcome|event|status|readmi\w+|relapsed?|recurrence|recovered|cured|censor\w*|cnsr|target)\b/;
/** These describe the patient at the start. */
const BASELINE =
  /\b(marital|smok\w+|employment|insurance|performance|family|history|prior|previous|baseline)\b/;
const FOLLOW_UP =
  /^(time|futime|os|pfs|dfs)$|\b(follow ?up|fu|survival|(time|days|months|years) (to|until))\b/;
const PLACE_OR_ID =
  /^(hosp(ital)?|site|cent(re|er)|clinic|inst(itution)?|ward|patient|subject|record|study) ?(num(ber)?|no|nr|id|code)?$|\bid$/;
const GOOD = /\b(alive|survived|recovered|cured|independent|healthy|controlled)\b/;
const GOOD_LEVEL = /^(none|alive|survived|recovered|censored|negative)$/i;

/** "daysToDeath" and "DAYS_TO_DEATH" as "days to death". */
function words(text: string): string {
  return text
    .replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2")
    .replace(/[^\p{L}\p{N}]+/gu, " ")
    .trim()
    .toLowerCase();
}

function says({ name, label }: Named, pattern: RegExp): boolean {
  return pattern.test(words(name)) || pattern.test(words(label));
}

export function namesSiteOrPatient({ name }: Named): boolean {
  return PLACE_OR_ID.test(words(name));
}

function namedRole(column: ColumnDescription): Role | undefined {
  if (namesSiteOrPatient(column)) return "site or ID";
  if (says(column, BASELINE)) return undefined;
  const amount = column.type === VariableType.NUMERIC && !column.discrete;
  if (says(column, FOLLOW_UP) && amount) return "follow-up";
  if (says(column, DEATH) || says(column, OUTCOME)) return amount ? "follow-up" : "outcome";
  return undefined;
}

/** Tables tend to run in the order of events, so what stands after an outcome may be learnt later. */
export function rolesOf(columns: ColumnDescription[]): Map<string, Role> {
  const named = columns.map(namedRole);
  const first = named.indexOf("outcome");
  const inOrder = first >= columns.length / 2;
  return new Map(
    columns.flatMap(({ name }, at) => {
      const role = named[at] ?? (inOrder && at > first ? "after the outcome" : undefined);
      return role ? [[name, role] as const] : [];
    }),
  );
}

export function isAboutDeath(column: Named): boolean {
  return says(column, DEATH);
}

/** More of this variable, or of this level of it, is the better outcome. */
export function isGood(variable: Named, level?: string): boolean {
  const good = says(variable, GOOD);
  if (level === undefined) return good;
  if (/^(y|yes|true|1)$/i.test(level)) return good;
  if (/^(n|no|false|0)$/i.test(level)) return !good;
  return GOOD_LEVEL.test(level);
}
