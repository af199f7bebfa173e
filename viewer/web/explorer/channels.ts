// From a variable's values to radius, colour, opacity and shape, each with the keys of its legend.

import {
  extent,
  interpolateBlues,
  interpolateViridis,
  max,
  scaleLinear,
  scaleLog,
  symbol,
  symbolsFill,
} from "d3";
import { HATCHED } from "../figure/hatch";
import { ABOVE } from "../figure/palette";
import { labelWithUnit } from "../text/format";
import { WITHHELD_OR_NONE } from "../text/sheet";
import type { Binding } from "./encodings";
import { lacksMean, type Mark, NO_MEAN } from "./marks";
import {
  formatAmount,
  formatLevel,
  formatValue,
  hasFewValues,
  orderedValues,
  type Value,
} from "./variables";

export interface Look {
  radius: number;
  colour: string;
  opacity: number;
  /** A position in the list of shapes; 0 is a circle. */
  shape: number;
}

export interface Key {
  title: string;
  entries: { label: string; look: Partial<Look>; ring?: boolean }[];
}

export interface Channel<Output> {
  of(mark: Mark): Output;
  key?: Key;
}

/** Okabe and Ito's colours, then two of Paul Tol's. */
export const SERIES = [
  "#0072b2",
  "#e69f00",
  "#009e73",
  "#cc79a7",
  "#d55e00",
  "#56b4e9",
  "#332288",
  "#999933",
];
export const NO_VALUE = "#9aa3ad";
const NOT_SELECTED = "#ececec";
const SMALLEST_RADIUS = 2.2;
const FAINTEST = 0.12;

export const UNLISTED_KEY: Key = {
  title: "",
  entries: [{ label: WITHHELD_OR_NONE.withheld, look: { colour: HATCHED, shape: 3 } }],
};

export function shapePath(shape: number, radius: number): string {
  return symbol(symbolsFill[shape] ?? symbolsFill[0], Math.PI * radius ** 2)() ?? "";
}

function amounts({ column, log }: Binding, marks: Mark[]): number[] {
  return marks
    .map((mark) => mark.values.get(column.name))
    .filter((value): value is number => typeof value === "number" && (!log || value > 0));
}

/** `paint` takes the place of a value between the lowest and the highest, from 0 to 1. */
function graded<Name extends keyof Look>(
  name: Name,
  binding: Binding,
  marks: Mark[],
  paint: (fraction: number) => Look[Name],
  missing: Look[Name],
): Channel<Look[Name]> {
  const { column, log } = binding;
  const [low = 1, high = 1] = extent(amounts(binding, marks));
  const scale = (log ? scaleLog() : scaleLinear()).domain([low, high]).clamp(true);
  const of = (value: Value) =>
    typeof value === "number" && (!log || value > 0) ? paint(scale(value)) : missing;
  const shown = new Set(
    [0, 1 / 3, 2 / 3, 1].map((at) =>
      Number(scale.invert(at).toPrecision(column.sd > Math.abs(column.mean) / 20 ? 3 : 6)),
    ),
  );
  return {
    of: (mark) => of(mark.values.get(column.name)),
    key: {
      title: labelWithUnit(column),
      entries: [
        ...[...shown].map((value) => ({
          label: formatValue(column, value),
          look: { [name]: of(value) },
        })),
        ...(marks.some((mark) => lacksMean(mark, column))
          ? [{ label: NO_MEAN, look: { [name]: missing } }]
          : []),
      ],
    },
  };
}

/** Values past the end of `outputs` share `rest`. */
function listed<Name extends keyof Look>(
  name: Name,
  { column }: Binding,
  marks: Mark[],
  outputs: Look[Name][],
  rest: Look[Name],
): Channel<Look[Name]> {
  const values = orderedValues(
    column,
    marks.map((mark) => mark.values.get(column.name)),
  );
  const given = new Map<Value, Look[Name]>(
    values.slice(0, outputs.length).map((value, at) => [value, outputs[at] ?? rest]),
  );
  const entries = [...given].map(([value, output]) => ({
    label: formatLevel(column, value),
    look: { [name]: output },
  }));
  if (marks.some((mark) => !given.has(mark.values.get(column.name))))
    entries.push({
      label: values.length > given.size ? "others" : "missing",
      look: { [name]: rest },
    });
  return {
    of: (mark) => given.get(mark.values.get(column.name)) ?? rest,
    key: { title: labelWithUnit(column), entries },
  };
}

export function colourChannel(binding: Binding | undefined, marks: Mark[]): Channel<string> {
  if (!binding) return { of: () => ABOVE };
  const averaged = marks.some((mark) => mark.weights?.has(binding.column.name));
  return hasFewValues(binding.column) && !averaged
    ? listed("colour", binding, marks, SERIES, NO_VALUE)
    : graded("colour", binding, marks, (at) => interpolateViridis(0.92 * (1 - at)), NO_VALUE);
}

/** Darker with more of the selected patients, and grey with none. */
export function densityChannel(marks: Mark[]): Channel<string> {
  const [least = 0, most = 0] = extent(marks, ({ chosen }) => chosen || undefined);
  const shade = (count: number) =>
    count > 0 ? interpolateBlues(0.15 + 0.8 * (count / most) ** 0.75) : NOT_SELECTED;
  const shown = new Set([0, 0.15, 0.5, 1].map((at) => Math.round(least + at * (most - least))));
  const narrowed = marks.some(({ chosen, count }) => chosen < count);
  const entries = [...shown]
    .filter(Boolean)
    .map((count) => ({ label: formatAmount(count), look: { colour: shade(count) } }));
  const bound = marks.some(({ atLeast }) => atLeast) ? ", at least" : "";
  return {
    of: ({ chosen }) => shade(chosen),
    key: narrowed
      ? {
          title: `Selected patients${bound}`,
          entries: [{ label: "none or few", look: { colour: NOT_SELECTED } }, ...entries],
        }
      : { title: `Patients${bound}`, entries },
  };
}

export function opacityChannel(binding: Binding | undefined, marks: Mark[]): Channel<number> {
  if (!binding) return { of: () => (marks.length > 3000 ? 0.45 : 0.75) };
  return graded("opacity", binding, marks, (at) => FAINTEST + (1 - FAINTEST) * at, FAINTEST);
}

export function shapeChannel(binding: Binding | undefined, marks: Mark[]): Channel<number> {
  return binding ? listed("shape", binding, marks, [0, 3, 5, 2, 1, 4], 6) : { of: () => 0 };
}

/** Area shows the amount. With no variable it shows the number of patients, if that varies. */
export function radiusChannel(
  binding: Binding | undefined,
  marks: Mark[],
  largest: number,
): Channel<number> {
  const radius = (share: number) => Math.max(SMALLEST_RADIUS, largest * Math.sqrt(share));
  const values = binding ? amounts(binding, marks) : marks.map(({ count }) => count);
  if (binding && (binding.log || values.some((value) => value < 0)))
    return graded("radius", binding, marks, (at) => radius(0.02 + 0.5 * at), SMALLEST_RADIUS);
  if (!binding && values.every((count) => count === 1)) return { of: () => 3.5 };
  const most = max(values) || 1;
  const shown = new Set([0.02, 0.1, 0.3].map((share) => Number((most * share).toPrecision(1))));
  return {
    of: (mark) =>
      radius(Number(binding ? (mark.values.get(binding.column.name) ?? 0) : mark.count) / most),
    key: {
      title: binding
        ? labelWithUnit(binding.column)
        : `Patients${marks.some(({ atLeast }) => atLeast) ? ", at least" : ""}`,
      entries: [...shown]
        .filter((value) => binding || values.some((count) => count <= value))
        .map((value) => ({ label: formatAmount(value), look: { radius: radius(value / most) } })),
    },
  };
}
