// The first picture, chosen from what the sites hold.
import { max } from "d3";
import type { ColumnDescription, DescribeResult } from "../../generated/cohortmap/v1/describe_pb";
import { VariableType } from "../../generated/cohortmap/v1/variable_pb";
import { missingShare } from "../../study/columns";

const MOST_ATTRIBUTES = 6;
const MOST_MISSING = 0.15;
const MOST_LEVELS = 12;
const PATIENTS_PER_GROUP = 100;

export function isUsable({ type }: ColumnDescription): boolean {
  const unusable = [VariableType.UNSPECIFIED, VariableType.IDENTIFIER, VariableType.TEXT];
  return !unusable.includes(type);
}

function isContinuous({ type, discrete }: ColumnDescription): boolean {
  return type === VariableType.NUMERIC && !discrete;
}

/** The columns worth a first look, or failing any, those of the next best kind. */
function candidates({ columns }: DescribeResult): ColumnDescription[] {
  const varied = columns.filter(
    (column) =>
      isUsable(column) &&
      column.type !== VariableType.DATE &&
      column.levels.length <= MOST_LEVELS &&
      (column.sd > 0 || column.levels.length > 1),
  );
  const complete = varied.filter(
    (column) =>
      missingShare(column) <= MOST_MISSING && column.sites.every(({ problem }) => !problem),
  );
  return complete.length > 0 ? complete : varied;
}

/** An outcome tends to be the last column with a few values. */
export function defaultColour(catalogue: DescribeResult): string {
  return candidates(catalogue).findLast((column) => !isContinuous(column))?.name ?? "";
}

export function defaultAttributes(catalogue: DescribeResult): string[] {
  const colour = defaultColour(catalogue);
  const all = candidates(catalogue);
  const agreed = all.filter(
    ({ name, sites }) => name !== colour && sites.every(({ warning }) => !warning),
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
  return Math.max(3, Math.min(20, Math.floor(patients / PATIENTS_PER_GROUP)));
}
