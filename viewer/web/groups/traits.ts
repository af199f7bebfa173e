// One mark for each variable, although a category has an attribute for each of its levels.
import { greatest, groups, range } from "d3";
import type { Attribute, GraphResult, Group } from "../generated/cohortmap/v1/graph_pb";
import { VariableType } from "../generated/cohortmap/v1/variable_pb";
import { labelOf, labelWithUnit } from "../text/format";
import { zScores } from "./groups";

export interface Trait {
  label: string;
  /** Its positions among the result's attributes. */
  columns: number[];
  /** A category of three levels or more, which has no high and low. */
  unordered: boolean;
}

export function traitsOf({ attributes, variables }: GraphResult): Trait[] {
  const variableOf = ({ name, type }: Attribute) =>
    type === VariableType.CATEGORICAL
      ? variables.find(
          (one) =>
            name.startsWith(`${one.name}=`) && one.levels.includes(name.slice(one.name.length + 1)),
        )
      : undefined;
  return groups(
    range(attributes.length),
    (at) => variableOf(attributes[at] as Attribute) ?? at,
  ).map(([variable, columns]) => {
    const unordered = typeof variable !== "number" && columns.length > 2;
    // Of two levels, the second stands for both.
    const last = attributes[columns.at(-1) ?? 0] as Attribute;
    return { label: unordered ? labelOf(variable) : labelWithUnit(last), columns, unordered };
  });
}

/** The attribute that speaks for the trait in a group: of many levels, the one most above its usual share. */
export function leadingColumn({ columns, unordered }: Trait, scores: number[]): number {
  return (unordered ? greatest(columns, (at) => scores[at] ?? 0) : columns.at(-1)) ?? 0;
}

/** For each trait, the group's distance from all patients in SDs. */
export function traitScores(result: GraphResult, traits: Trait[], group: Group): number[] {
  const scores = zScores(result, group.mean);
  return traits.map((trait) => scores[leadingColumn(trait, scores)] ?? 0);
}
