// The first picture, chosen from what the sites hold.

import { max } from "d3";
import { GROUP } from "../gateway/kept_groups";
import type {
  ColumnAtSite,
  ColumnDescription,
  DescribeResult,
} from "../generated/cohortmap/v1/describe_pb";
import { VariableType } from "../generated/cohortmap/v1/variable_pb";
import { missingShare } from "../study/columns";
import { isAboutDeath, rolesOf } from "../study/roles";

const MOST_ATTRIBUTES = 6;
const MOST_MISSING = 0.15;
const MOST_LEVELS = 12;
const PATIENTS_PER_GROUP = 100;
const MOST_GROUPS_AT_FIRST = 6;
/** Among many sites, a few are always apart or lack a column. */
const MOST_SITES_APART = 0.1;

export function isUsable({ type }: ColumnDescription): boolean {
  const unusable = [VariableType.UNSPECIFIED, VariableType.IDENTIFIER, VariableType.TEXT];
  return !unusable.includes(type);
}

function isContinuous({ type, discrete }: ColumnDescription): boolean {
  return type === VariableType.NUMERIC && !discrete;
}

function fewSites({ sites }: ColumnDescription, say: (site: ColumnAtSite) => string): boolean {
  return sites.filter(say).length <= MOST_SITES_APART * sites.length;
}

/** The columns worth a first look, or failing any, those of the next best kind. */
function candidates({ columns }: DescribeResult): ColumnDescription[] {
  const varied = columns.filter(
    (column) =>
      isUsable(column) &&
      column.name !== GROUP &&
      column.type !== VariableType.DATE &&
      column.levels.length <= MOST_LEVELS &&
      (column.sd > 0 || column.levels.length > 1),
  );
  const complete = varied.filter(
    (column) => missingShare(column) <= MOST_MISSING && fewSites(column, ({ problem }) => problem),
  );
  return complete.length > 0 ? complete : varied;
}

/** A column that is named as an outcome, death first. Otherwise it tends to be the last with a few values. */
export function defaultColour(catalogue: DescribeResult): string {
  const roles = rolesOf(catalogue.columns);
  const few = candidates(catalogue).filter(
    (column) => !isContinuous(column) && roles.get(column.name) !== "site or ID",
  );
  const outcomes = few.filter(({ name }) => roles.get(name) === "outcome");
  return (outcomes.find(isAboutDeath) ?? outcomes[0] ?? few.at(-1))?.name ?? "";
}

/** Never an outcome, something from the follow-up, or a site's number. */
export function defaultAttributes(catalogue: DescribeResult): string[] {
  const colour = defaultColour(catalogue);
  const roles = rolesOf(catalogue.columns);
  const all = candidates(catalogue).filter(({ name }) => !roles.has(name));
  const agreed = all.filter(
    (column) => column.name !== colour && fewSites(column, ({ warning }) => warning),
  );
  const numbers = agreed.filter(({ type }) => type === VariableType.NUMERIC);
  const chosen = [agreed.filter(isContinuous), numbers, agreed].find(({ length }) => length >= 2);
  return (chosen ?? all).slice(0, MOST_ATTRIBUTES).map(({ name }) => name);
}

/** About one group per hundred patients who have the attributes. */
export function defaultGroups(catalogue: DescribeResult): number {
  const attributes = defaultAttributes(catalogue);
  const used = catalogue.columns.filter(({ name }) => attributes.includes(name));
  const patients = catalogue.patients - (max(used, ({ missing }) => missing) ?? 0);
  return Math.max(3, Math.min(MOST_GROUPS_AT_FIRST, Math.floor(patients / PATIENTS_PER_GROUP)));
}
