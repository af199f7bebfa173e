// The highlighted patients of a path map, as a filter for other views to follow.
import { sum } from "d3";
import type { PathRows, PathsResult } from "../../generated/cohortmap/v1/paths_pb";
import type { Picked } from "../../study/host";
import { having, writeCondition, writeFilter } from "../../text/conditions";
import { counted, labelOf } from "../../text/format";
import type { Patients } from "./paths";
import { patientFilter } from "./sheets";

/** The agent's limit, less room for the link to another table. */
const LONGEST_FILTER = 100000 - 500;

export function tooManyToList({ ids }: PathRows, members: Patients): boolean {
  return sum(members, (at) => (ids[at]?.length ?? 0) + 3) > LONGEST_FILTER;
}

function byIds(rows: PathRows, members: Patients): Picked {
  const label = `the paths of ${counted(members.length, "patient")}`;
  if (tooManyToList(rows, members))
    return { label: `${label} (not linked: too many to list)`, where: "" };
  const where = patientFilter(rows, members);
  return where ? { label, where } : { label: `${label} (not linked: they have no ID)`, where: "" };
}

/** No filter reaches a period's mean, so groups stand for any reading in their sort states. */
function byStates(result: PathsResult, members: Patients): Picked {
  const { value, groups, states, provenance } = result;
  const held = new Set(Array.from(members, (at) => groups[at]?.states[0]));
  const chosen = [...states.keys()].filter((state) => held.has(state));
  if (!value || chosen.length === 0 || chosen.length === states.length)
    return { label: "paths (not linked: choose a cell of the first sort column)", where: "" };
  const { cuts = [] }: { cuts?: number[] } = JSON.parse(provenance?.request || "{}");
  const column = value.name;
  const names = chosen.map((state) => states[state] ?? "");
  const between = (state: number): string => {
    const ends = [
      { column, test: ">=" as const, values: cuts.slice(0, state).slice(-1) },
      { column, test: "<" as const, values: cuts.slice(state, state + 1) },
    ];
    return writeFilter({ join: "and", conditions: ends.filter(({ values }) => values.length) });
  };
  return {
    label: `any ${labelOf(value)} reading that is ${names.join(" or ")}`,
    where:
      cuts.length > 0
        ? chosen.map(between).join(" or ")
        : writeCondition({ column, test: "in", values: names }),
  };
}

/** `table` holds the readings, if that is not the cohort's own table. */
export function pickPaths(result: PathsResult, members: Patients, table?: string): Picked {
  const picked = result.rows ? byIds(result.rows, members) : byStates(result, members);
  return table === undefined || !picked.where
    ? picked
    : { ...picked, where: having(table, picked.where) };
}
