// A histogram's bins, and the heights of its series in them.

import { extent, group, sum, tickStep } from "d3";
import type { WeightedPoint } from "../../explorer/curves";
import type { Binding } from "../../explorer/encodings";
import { edgeAt, type Mark, meanOf, numberOf } from "../../explorer/marks";
import type { Marks } from "../../explorer/use_marks";
import {
  type Column,
  formatLevel,
  formatValue,
  isNumber,
  orderedValues,
  type Value,
} from "../../explorer/variables";
import { labelWithUnit } from "../../text/format";
import { bounded, type Cell, WITHHELD_OR_NONE } from "../../text/sheet";

export const MOST_SERIES = 5;
const USUAL_BINS = 24;
/** Whole numbers that span no more than this, such as weeks, get a bin each. */
const MOST_SINGLE_VALUES = 64;

export interface Series {
  name: string;
  /** Whether a mark's patients are in it. */
  has(mark: Mark): boolean;
  /** Of its own marks in one bin. `undefined` where it has no value. */
  height(marks: Mark[]): number | undefined;
  /** Its heights are numbers of patients. */
  counts: boolean;
  /** It takes several values of the split together. */
  pooled?: boolean;
}

/** What protection can have done to the marks, as in `Marks`. */
export type Withholding = Pick<Marks, "unlisted" | "sumsLowered" | "chosenLowered" | "floored">;

export interface Bar {
  low: number;
  high: number;
  /** `undefined` where it is withheld, or may be. */
  value: number | undefined;
  atLeast?: boolean;
  /** The part of a count that is in the linked selection. */
  chosen?: number;
  chosenAtLeast?: boolean;
}

export interface Bin {
  middle: number | string;
  edges?: [number, number];
  marks: Mark[];
  /** One for each series. */
  bars: (Bar | undefined)[];
}

/** Puts rows into bins of a round width. Marks that are bins already stay as they are. */
export function binner(
  all: Mark[],
  { column, log }: Binding,
  detail: number,
): (mark: Mark) => Mark {
  if (!isNumber(column) || all.some((mark) => mark.edges)) return (mark) => mark;
  const scaled = (value: number) => (log ? Math.log10(value) : value);
  const values = all.map((mark) => scaled(numberOf(mark, column) ?? NaN)).filter(Number.isFinite);
  const [low = 0, high = 0] = extent(values);
  const whole = !log && values.every(Number.isInteger);
  if (whole && high - low <= MOST_SINGLE_VALUES * detail) return (mark) => mark;
  const width = Math.max(whole ? 1 : 0, high > low ? tickStep(low, high, USUAL_BINS * detail) : 1);
  return (mark) => {
    const at = Math.floor(scaled(numberOf(mark, column) ?? NaN) / width + 1e-9);
    const known = Number.isFinite(at);
    return {
      ...mark,
      values: new Map(mark.values).set(
        `bin of ${column.name}`,
        known ? edgeAt(at + 0.5, width, log) : undefined,
      ),
      edges: new Map(
        known ? [[column.name, [edgeAt(at, width, log), edgeAt(at + 1, width, log)]]] : [],
      ),
    };
  };
}

export function amountSeries(column: Column, total: boolean): Series {
  return {
    name: labelWithUnit(column),
    has: () => true,
    counts: false,
    height: (marks) => {
      const { mean, weight } = meanOf(marks, column);
      return mean !== undefined && total ? mean * weight : mean;
    },
  };
}

export const COUNT: Series = {
  name: "Patients",
  has: () => true,
  counts: true,
  height: (marks) => sum(marks, (mark) => mark.count),
};

/** Each of the series for each value of `split`, the rarest values pooled in the last. */
export function splitSeries(whole: Series[], all: Mark[], split: Column | undefined): Series[] {
  if (!split) return whole;
  const most = Math.min(MOST_SERIES, Math.floor((2 * MOST_SERIES) / whole.length));
  const of = (mark: Mark): Value => mark.values.get(split.name);
  const sizes = [...group(all, of)].map(([value, marks]) => ({
    value,
    size: sum(marks, (mark) => mark.count),
  }));
  const kept = sizes
    .filter(({ value }) => value !== undefined)
    .sort((a, b) => b.size - a.size)
    .slice(0, sizes.length > most ? most - 1 : most)
    .map(({ value }) => value);
  const parts: Pick<Series, "name" | "has" | "pooled">[] = orderedValues(split, kept).map(
    (value) => ({
      name: formatLevel(split, value),
      has: (mark) => of(mark) === value,
    }),
  );
  if (kept.length < sizes.length)
    parts.push({ name: "all the rest", has: (mark) => !kept.includes(of(mark)), pooled: true });
  return whole.flatMap((series) =>
    parts.map((part) => ({
      ...series,
      ...part,
      name: whole.length > 1 ? `${series.name}, ${part.name}` : part.name,
    })),
  );
}

/** Stacked, positive values pile upwards from 0 and negative ones downwards. */
function barsOf(
  marks: Mark[],
  series: Series[],
  stacked: boolean,
  hidden?: Withholding,
): Bin["bars"] {
  const piles = { up: 0, down: 0 };
  const bars = series.map(({ has, height, counts, pooled }): Bar | "withheld" | undefined => {
    const own = marks.filter(has);
    if (own.length === 0 && hidden?.unlisted) return "withheld";
    const value = height(own);
    if (value === undefined) return own.length > 0 && hidden?.floored ? "withheld" : undefined;
    const pile = value < 0 ? "down" : "up";
    const low = piles[pile];
    if (stacked) piles[pile] += value;
    if (!counts) return { low, high: low + value, value };
    const atLeast =
      hidden?.sumsLowered || (pooled && hidden?.unlisted) || own.some((mark) => mark.atLeast);
    const chosen = sum(own, (mark) => mark.chosen);
    return { low, high: low + value, value, atLeast, chosen, chosenAtLeast: hidden?.chosenLowered };
  });
  return bars.map((bar) =>
    bar === "withheld" ? { low: piles.up, high: piles.up, value: undefined } : bar,
  );
}

/** Where bins may be withheld, each gap between those of a number becomes a bin without marks. */
export function fillBins(
  marks: Mark[],
  column: Column,
  series: Series[],
  stacked: boolean,
  hidden?: Withholding,
): Bin[] {
  const binned = `bin of ${column.name}`;
  const groups = group(marks, ({ values }) =>
    values.get(values.has(binned) ? binned : column.name),
  );
  const bin = (middle: Bin["middle"], own: Mark[], edges: Bin["edges"]): Bin => ({
    middle,
    edges,
    marks: own,
    bars: barsOf(own, series, stacked, hidden),
  });
  const listed = orderedValues(column, groups.keys()).map((middle) => {
    const own = groups.get(middle) ?? [];
    return bin(middle, own, own[0]?.edges?.get(column.name));
  });
  return listed.flatMap((one, at) => {
    const [from = 0, to = 0] = [one.edges?.[1], listed[at + 1]?.edges?.[0]];
    const gap = hidden?.unlisted && at + 1 < listed.length && from < to;
    return gap ? [one, bin((from + to) / 2, [], [from, to])] : [one];
  });
}

export function barCell(bar: Bar | undefined): Cell {
  return bar && (bar.value === undefined ? WITHHELD_OR_NONE : bounded(bar.value, bar.atLeast));
}

export function binEnds({ middle, edges }: Bin): Value[] {
  return edges ?? (typeof middle === "number" ? [middle - 0.5, middle + 0.5] : [middle, middle]);
}

export function binName({ middle, edges }: Bin, column: Column | undefined): string {
  return (edges ?? [middle]).map((value) => formatValue(column, value)).join(" to ");
}

/** The tops of a series' bars, to fit a curve to. A mean weighs as much as its patients. */
export function pointsOf(
  bins: Bin[],
  { has, counts }: Series,
  at: number,
  means: boolean,
): WeightedPoint[] {
  return bins.flatMap(({ middle, marks, bars }) => {
    const bar = bars[at];
    const weight = means && !counts ? sum(marks.filter(has), ({ count }) => count) : 1;
    return bar?.value === undefined ? [] : { x: middle, y: bar.high, weight };
  });
}
