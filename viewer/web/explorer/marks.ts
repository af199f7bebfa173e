// What a picture is drawn from: rows in site mode, and otherwise the bins that the sites release.
// Both take one form, so that a view is written once.
import { rollup, sum } from "d3";
import type { BinsResult } from "../generated/cohortmap/v1/bins_pb";
import type { TableResult } from "../generated/cohortmap/v1/table_pb";
import { bounded, type Cell, type Sheet } from "../text/sheet";
import { admits, type Limit } from "./limits";
import { type Column, daysOf, formatValue, hasFewValues, isDate, type Value } from "./variables";

export interface Mark {
  /** Names it from frame to frame. */
  id: number;
  count: number;
  /** Withheld patients may belong here too. */
  atLeast?: boolean;
  /** How many of them are in the linked selection; all, if there is none. */
  chosen: number;
  /** For a bin, its middle on each axis and its means. */
  values: Map<string, Value>;
  /** For a bin, the patients behind each mean, and its edges on each continuous axis. */
  weights?: Map<string, number>;
  edges?: Map<string, [number, number]>;
}

export function marksOfRows({ columns, rows }: TableResult): Mark[] {
  return rows.map((row, id) => {
    const values = new Map<string, Value>();
    columns.forEach((column, at) => {
      const kind = row.values[at]?.kind;
      if (kind?.case === "numberValue") values.set(column.name, kind.value);
      if (kind?.case === "stringValue")
        values.set(column.name, isDate(column) ? daysOf(kind.value) : kind.value);
    });
    return { id, count: 1, chosen: 1, values };
  });
}

/** Without the error that 3 × 0.1 has. */
export function edgeAt(position: number, width: number, log = false): number {
  return Number((log ? 10 ** (position * width) : position * width).toPrecision(12));
}

/** A bin of a score, or of the column `codes`, stands for one whole number. */
export function marksOfBins(
  result: BinsResult,
  columns: Map<string, Column>,
  codes?: Column,
): Mark[] {
  return result.bins.map((bin, id) => {
    const values = new Map<string, Value>();
    const weights = new Map<string, number>();
    const edges = new Map<string, [number, number]>();
    result.by.forEach(({ name, levels }, axis) => {
      const [at = 0, width = 1, log] = [bin.at[axis], result.widths[axis], result.log[axis]];
      const column = columns.get(name);
      if (levels.length > 0) values.set(name, levels[at]);
      else if (column && (column === codes || hasFewValues(column)) && width === 1 && !log)
        values.set(name, at);
      else {
        values.set(name, edgeAt(at + 0.5, width, log));
        edges.set(name, [edgeAt(at, width, log), edgeAt(at + 1, width, log)]);
      }
    });
    result.means.forEach(({ name }, at) => {
      if (!bin.meanPatients[at]) return;
      values.set(name, bin.mean[at]);
      weights.set(name, bin.meanPatients[at]);
    });
    return {
      id,
      count: bin.patients,
      atLeast: bin.atLeast,
      chosen: bin.patients,
      values,
      weights,
      edges,
    };
  });
}

export function within(mark: Mark, limits: Limit[]): boolean {
  return limits.every((limit) => admits(limit, mark.values.get(limit.column)));
}

/** Shares the patients of `selected` out among the marks that have the same values of `names`. */
export function markChosen(marks: Mark[], selected: Mark[], names: string[]): Mark[] {
  const key = ({ values }: Mark) => JSON.stringify(names.map((name) => values.get(name)));
  const left = rollup(selected, (same) => sum(same, ({ count }) => count), key);
  return marks.map((mark) => {
    const own = key(mark);
    const chosen = Math.min(mark.count, left.get(own) ?? 0);
    if (chosen > 0) left.set(own, (left.get(own) ?? 0) - chosen);
    return { ...mark, chosen };
  });
}

export function numberOf(mark: Mark, column: Column | undefined): number | undefined {
  const value = column && mark.values.get(column.name);
  return typeof value === "number" ? value : undefined;
}

/** The mean over all the marks' patients who have a value, and the number of those. */
export function meanOf(marks: Mark[], column: Column): { mean?: number; weight: number } {
  let [total, weight] = [0, 0];
  for (const mark of marks) {
    const value = numberOf(mark, column);
    if (value === undefined) continue;
    const own = mark.weights?.get(column.name) ?? mark.count;
    total += value * own;
    weight += own;
  }
  return { mean: weight > 0 ? total / weight : undefined, weight };
}

/** The narrowest limit on a column that holds all the marks, with their whole bins. */
export function limitAround(marks: Mark[], { name }: Column): Limit {
  const values = marks.map((mark) => mark.values.get(name)).filter((value) => value !== undefined);
  if (values.some((value) => typeof value === "string"))
    return { column: name, among: [...new Set(values)] };
  const ends = marks.flatMap((mark) => mark.edges?.get(name) ?? Number(mark.values.get(name)));
  const from = ends.reduce((a, b) => Math.min(a, b));
  const end = ends.reduce((a, b) => Math.max(a, b));
  return marks[0]?.edges?.has(name)
    ? { column: name, from, below: end }
    : { column: name, from, to: end };
}

/** What a bin's mean is when too few of its patients have a value. */
export const NO_MEAN = "withheld or missing";

export function lacksMean({ edges, values }: Mark, { name }: Column): boolean {
  return edges !== undefined && values.get(name) === undefined;
}

export function describeValue(mark: Mark, column: Column): string {
  if (lacksMean(mark, column)) return NO_MEAN;
  const edges = mark.edges?.get(column.name);
  if (edges) return edges.map((edge) => formatValue(column, edge)).join(" to ");
  const text = formatValue(column, mark.values.get(column.name));
  return mark.weights?.has(column.name) ? `${text} on average` : text;
}

export function markSheet(name: string, marks: Mark[], columns: Column[]): Sheet {
  const cell = (mark: Mark, column: Column): Cell =>
    lacksMean(mark, column)
      ? { withheld: NO_MEAN }
      : mark.edges?.has(column.name) || isDate(column)
        ? describeValue(mark, column)
        : mark.values.get(column.name);
  return {
    name,
    columns: [...columns.map((column) => column.name), "Patients"],
    rows: marks.map((mark) => [
      ...columns.map((column) => cell(mark, column)),
      bounded(mark.count, mark.atLeast),
    ]),
  };
}
