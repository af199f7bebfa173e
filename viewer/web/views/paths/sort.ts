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
const MOST_KEYS = 8192;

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

/** Each patient's places in some periods, as the digits of one number that is highest at the top. */
function digits(
  { marks }: Paths,
  periods: number[],
  { marks: told, place }: Stacking,
): Uint16Array {
  const numbers = new Uint16Array(marks[0]?.length ?? 0);
  const base = told.length;
  for (const period of periods) {
    const column = marks[period] as Uint8Array;
    for (let patient = 0; patient < numbers.length; patient++) {
      const digit = base - 1 - (place[column[patient] as number] as number);
      numbers[patient] = (numbers[patient] as number) * base + digit;
    }
  }
  return numbers;
}

/** The patients from the top row down: a radix sort, from the periods that matter least. */
export function sortRows(paths: Paths, sort: Sort, stacking: Stacking): Patients {
  const [first = 0, ...rest] = columnOrder(sort, paths.periods.length).periods;
  const base = stacking.marks.length;
  const together = Math.floor(Math.log(MOST_KEYS) / Math.log(base));
  const keys = falling(base ** together - 1);
  let rows = everyone(paths);
  for (const from of range(0, rest.length, together).reverse()) {
    rows = split(rows, digits(paths, rest.slice(from, from + together), stacking), keys).sorted;
  }
  if (sort.method === "weighted") {
    rows = split(rows, weightedAverages(paths, first), falling(AVERAGE_STEPS)).sorted;
  }
  return split(rows, paths.marks[first] as Uint8Array, stacking.place).sorted;
}
