// The flow of patients between their states in the selected periods, in patients down.
import { descending, groups, pairs, sum } from "d3";
import { bands } from "./cells";
import type { Grouped } from "./groups";
import { everyone, type Paths, type Patients, stacking, stateOf } from "./paths";
import { split } from "./split";

/** The state of the folded group, which has none in common. */
export const FOLDED = -2;

/** Patients who agree in every selected period. */
export interface Strand {
  /** By period, for those that are selected. */
  states: Map<number, number>;
  patients: number;
  /** The patients, or the one group. */
  members: Patients;
}

export interface Bundle {
  patients: number;
  strands: Strand[];
}

export interface Station extends Bundle {
  /** Among the selected periods, oldest first. */
  column: number;
  state: number;
  top: number;
}

export interface Ribbon extends Bundle {
  from: Station;
  to: Station;
  /** Its upper edge within each station. */
  leaves: number;
  arrives: number;
}

export interface Flow {
  periods: number[];
  stations: Station[];
  ribbons: Ribbon[];
}

export function strandsOfRows(paths: Paths, periods: number[]): Strand[] {
  const stacked = stacking(paths, "ignored");
  const order = periods.reduce(
    (rows, period) => split(rows, paths.marks[period] as Uint8Array, stacked.place).sorted,
    everyone(paths),
  );
  return bands({ paths, stacking: stacked, order }, periods).map(({ patients }) => ({
    states: new Map(
      periods.map((at) => [at, stateOf(paths.marks[at]?.[patients[0] as number] ?? 0)]),
    ),
    patients: patients.length,
    members: patients,
  }));
}

export function strandsOfGroups({ groups: all, sort }: Grouped): Strand[] {
  return all.map(({ states, patients }, at) => ({
    states: new Map(sort.map((period, rank) => [period, states[rank] ?? FOLDED])),
    patients,
    members: Uint32Array.of(at),
  }));
}

/** The strands by their state in a period, highest first and stacked. */
function bundles(all: Strand[], period: number): Omit<Station, "column">[] {
  let top = 0;
  return groups(all, ({ states }) => states.get(period) ?? FOLDED)
    .sort(([a], [b]) => descending(a, b))
    .map(([state, strands]) => {
      const patients = sum(strands, (strand) => strand.patients);
      top += patients;
      return { state, strands, patients, top: top - patients };
    });
}

export function layOutFlow(strands: Strand[]): Flow {
  const periods = [...(strands[0]?.states.keys() ?? [])].sort((a, b) => a - b);
  const columns = periods.map((period, column) =>
    bundles(strands, period).map((bundle) => ({ ...bundle, column })),
  );
  const ribbons = pairs(columns).flatMap(([earlier, later], column) => {
    const filled = new Map<Station, number>();
    return earlier.flatMap((from) =>
      bundles(from.strands, periods[column + 1] as number).map(({ state, top, ...bundle }) => {
        const to = later.find((station) => station.state === state) as Station;
        const arrives = filled.get(to) ?? 0;
        filled.set(to, arrives + bundle.patients);
        return { ...bundle, from, to, leaves: top, arrives };
      }),
    );
  });
  return { periods, stations: columns.flat(), ribbons };
}
