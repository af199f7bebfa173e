// How groups are named, measured against the population, and selected.
import type { GraphResult, Group } from "../generated/cohortmap/v1/graph_pb";

/** People count from 1. */
export function groupNumber(id: number): number {
  return id + 1;
}

export function groupName(id: number): string {
  return `Group ${groupNumber(id)}`;
}

/** A group's or a patient's values in SDs from the whole population's; 0 for a constant attribute. */
export function zScores({ attributes }: GraphResult, values: number[]): number[] {
  return attributes.map(({ mean, sd }, at) => (sd > 0 ? ((values[at] ?? mean) - mean) / sd : 0));
}

/** The one or two groups that a list of group numbers names. */
export function selectedGroups({ groups }: GraphResult, numbers: string[]): Group[] {
  return [...new Set(numbers)]
    .flatMap((number) => groups.find(({ id }) => String(groupNumber(id)) === number) ?? [])
    .slice(0, 2);
}

/** The selected ids after a click on `id`; `adding` makes it the second of a comparison. */
export function afterChoosing(selected: number[], id: number, adding: boolean): number[] {
  if (!adding) return selected.length === 1 && selected[0] === id ? [] : [id];
  if (selected.includes(id)) return selected.filter((other) => other !== id);
  return [...selected.slice(0, 1), id];
}
