// One population's result, laid out from its rows in site mode and from its groups otherwise.
import { sum } from "d3";
import { useMemo } from "preact/hooks";
import type { PathsResult } from "../../generated/cohortmap/v1/paths_pb";
import { type Flow, layOutFlow, strandsOfGroups, strandsOfRows } from "./flow";
import { layOutGroups } from "./groups";
import { type PathLayout, type PathSettings, pathMapper } from "./layout";
import type { Axes, Patients } from "./paths";

export interface Population {
  result: PathsResult;
  axes: Axes;
  layout: PathLayout;
  flow: Flow | undefined;
}

export function usePopulation(
  result: PathsResult | undefined,
  look: PathSettings & { flow: boolean },
): Population | undefined {
  const layOut = useMemo(() => {
    if (!result) return undefined;
    const axes = {
      states: result.states,
      periods: result.periods.map(({ label }) => label.replace("-", "−")),
    };
    const paths = result.rows && { ...axes, marks: result.rows.marks };
    const mapper = paths && pathMapper(paths, look.status);
    const grouped = { ...axes, groups: result.groups, sort: result.sort.map((at) => at - 1) };
    return (chosen: typeof look): Population => {
      // While a new answer is awaited, the picks can lie outside the old one.
      const [first = 0, ...others] = chosen.sort.picked.map((at) =>
        Math.min(at, axes.periods.length - 1),
      );
      const layout =
        mapper?.({ ...chosen, sort: { ...chosen.sort, picked: [first, ...others] } }) ??
        layOutGroups(grouped, chosen, chosen.status);
      const selected = layout.columns.periods.slice(0, layout.columns.selected);
      const strands = () => (paths ? strandsOfRows(paths, selected) : strandsOfGroups(grouped));
      return { result, axes, layout, flow: chosen.flow ? layOutFlow(strands()) : undefined };
    };
  }, [result, look.status]);
  return useMemo(() => layOut?.(look), [layOut, JSON.stringify(look)]);
}

export function patientsAmong({ rows, groups }: PathsResult, members: Patients): number {
  return rows ? members.length : sum(members, (at) => groups[at]?.patients);
}
