// The order of a path map's rows, by the six methods of Borland et al., "Path Maps".
import { range } from "d3";
import { everyone, type Paths, type Patients, type Stacking, stateOf } from "./paths";
import { falling, split } from "./split";

export type SortMethod = "weighted" | "forward" | "backward" | "first" | "last" | "custom";

export interface Sort {
  method: SortMethod;
  /** The periods that were picked. Only the custom method uses more than the first. */
  picked: [number, ...number[]];
  /** Where the custom method goes on from its last pick. */
  direction: "forward" | "backward";
}

export interface ColumnOrder {
  /** Every period, the one that sorts first at the front. */
  periods: number[];
  /** How many of those are selected, and so stand as stacked bars. */
  selected: number;
}

const AVERAGE_STEPS = 4095;

export function columnOrder({ method, picked, direction }: Sort, count: number): ColumnOrder {
  const [first] = picked;
  const [selected, heading] = (
    {
      weighted: [[first], "backward"],
      forward: [[first], "forward"],
      backward: [[first], "backward"],
      first: [[first, 0], "forward"],
      last: [[first, count - 1], "backward"],
      custom: [picked, direction],
    } as const
  )[method];
  const from = selected.at(-1) ?? first;
  const [later, earlier] = [range(from, count), range(from, -1, -1)];
  const rest = heading === "forward" ? [...later, ...earlier] : [...earlier, ...later];
  return { periods: [...new Set([...selected, ...rest])], selected: new Set(selected).size };
}

/** Each patient's mean state in steps, a period weighing 1 / (1 + its distance from `centre`). */
function weightedAverages({ marks, states }: Paths, centre: number): Uint16Array {
  const patients = marks[0]?.length ?? 0;
  const [sums, weights] = [new Float64Array(patients), new Float64Array(patients)];
  marks.forEach((column, period) => {
    const weight = 1 / (1 + Math.abs(period - centre));
    for (let patient = 0; patient < patients; patient++) {
      const state = stateOf(column[patient] as number);
      if (state < 0) continue;
      (sums[patient] as number) += weight * (state + 1);
      (weights[patient] as number) += weight;
    }
  });
  return new Uint16Array(patients).map((_, at) =>
    Math.round((AVERAGE_STEPS * (sums[at] as number)) / (weights[at] || 1) / states.length),
  );
}

/** The patients from the top row down: a radix sort, from the period that matters least. */
export function sortRows(paths: Paths, sort: Sort, { place }: Stacking): Patients {
  const { periods } = columnOrder(sort, paths.periods.length);
  return periods.reduceRight((rows, period, rank) => {
    const within =
      rank === 0 && sort.method === "weighted"
        ? split(rows, weightedAverages(paths, period), falling(AVERAGE_STEPS)).sorted
        : rows;
    return split(within, paths.marks[period] as Uint8Array, place).sorted;
  }, everyone(paths));
}
