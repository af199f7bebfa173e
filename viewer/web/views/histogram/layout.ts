// A histogram's bins, and the heights of its series in them.
import { extent, group, sum, tickStep } from "d3";
import type { Binding } from "../../explorer/encodings";
import { edgeAt, type Mark, meanOf, numberOf } from "../../explorer/marks";
import {
  type Column,
  formatValue,
  isNumber,
  orderedValues,
  type Value,
} from "../../explorer/variables";
import { labelWithUnit } from "../../text/format";

export const MOST_SERIES = 5;
const USUAL_BINS = 24;
/** Whole numbers that span no more than this, such as weeks, get a bin each. */
const MOST_SINGLE_VALUES = 64;

export interface Series {
  name: string;
  /** `undefined` where it has no value. */
  height(marks: Mark[]): number | undefined;
  /** The part of a count that is in the linked selection. */
  chosen?(marks: Mark[]): number;
}

export interface Bar {
  low: number;
  high: number;
  value: number;
  chosen?: number;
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
    height: (marks) => {
      const { mean, weight } = meanOf(marks, column);
      return mean !== undefined && total ? mean * weight : mean;
    },
  };
}

/** One count of everyone, or one for each value of `split`, the rarest pooled in the last. */
export function countSeries(all: Mark[], split: Column | undefined): Series[] {
  const series = (name: string, has: (mark: Mark) => boolean): Series => ({
    name,
    height: (marks) => sum(marks.filter(has), (mark) => mark.count),
    chosen: (marks) => sum(marks.filter(has), (mark) => mark.chosen),
  });
  if (!split) return [series("Patients", () => true)];
  const of = (mark: Mark): Value => mark.values.get(split.name);
  const sizes = [...group(all, of)].map(([value, marks]) => ({
    value,
    size: sum(marks, (mark) => mark.count),
  }));
  const kept = sizes
    .filter(({ value }) => value !== undefined)
    .sort((a, b) => b.size - a.size)
    .slice(0, sizes.length > MOST_SERIES ? MOST_SERIES - 1 : MOST_SERIES)
    .map(({ value }) => value);
  const named = orderedValues(split, kept).map((value) =>
    series(formatValue(split, value), (mark) => of(mark) === value),
  );
  if (kept.length === sizes.length) return named;
  return [...named, series("other or missing", (mark) => !kept.includes(of(mark)))];
}

/** Stacked, positive values pile upwards from 0 and negative ones downwards. */
export function fillBins(marks: Mark[], column: Column, series: Series[], stacked: boolean): Bin[] {
  const binned = `bin of ${column.name}`;
  const groups = group(marks, ({ values }) =>
    values.get(values.has(binned) ? binned : column.name),
  );
  return orderedValues(column, groups.keys()).map((middle) => {
    const own = groups.get(middle) ?? [];
    const piles = { up: 0, down: 0 };
    const bars = series.map(({ height, chosen }) => {
      const value = height(own);
      if (value === undefined) return undefined;
      const pile = value < 0 ? "down" : "up";
      const low = piles[pile];
      if (stacked) piles[pile] += value;
      return { low, high: low + value, value, chosen: chosen?.(own) };
    });
    return { middle, edges: own[0]?.edges?.get(column.name), marks: own, bars };
  });
}
