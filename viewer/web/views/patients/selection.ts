// Which patients are selected, and the filter that says the same.
import { extent, pairs, polygonContains, range, rollup } from "d3";
import type { Point } from "../../groups/glyph";
import { type Condition, writeFilter } from "../../text/conditions";
import { type Column, cellOf } from "./patients";

export type Span = [low: number, high: number];

export interface Selection {
  /** By lasso, click or group. */
  picked?: number[];
  /** By column name. A patient must be within all of them. */
  spans: ReadonlyMap<string, Span>;
}

export const NOTHING: Selection = { spans: new Map() };

export function within(value: number | undefined, [low, high]: Span): boolean {
  return value !== undefined && value >= low && value <= high;
}

/** Undefined while nothing narrows the patients. */
export function selectedIn(columns: Column[], count: number, selection: Selection) {
  const { picked, spans } = selection;
  if (!picked && spans.size === 0) return undefined;
  return (picked ?? range(count)).filter((patient) =>
    columns.every(({ name, values }) => {
      const span = spans.get(name);
      return !span || within(values[patient], span);
    }),
  );
}

export function lassoed(
  dots: { patient: number; x: number; y: number }[],
  loop: Point[],
): number[] {
  return dots.filter(({ x, y }) => polygonContains(loop, [x, y])).map(({ patient }) => patient);
}

/** Each patient's step from one row to their next in time, where the later lies in the span. */
export function movesIn(id: Column, time: Column, span: Span): [number, number][] {
  const when = (row: number): number => time.values[row] ?? 0;
  const known = range(id.values.length).filter(
    (row) => !Number.isNaN(when(row) + (id.values[row] ?? 0)),
  );
  const steps = rollup(
    known,
    (rows) => pairs(rows.sort((a, b) => when(a) - when(b))),
    (row) => id.values[row],
  );
  return [...steps.values()].flat().filter(([, later]) => within(when(later), span));
}

function holding(column: Column, patients: number[], listed: boolean): Condition[] {
  const values = patients.map((patient) => column.values[patient] ?? Number.NaN);
  if (values.some(Number.isNaN)) return [];
  const [low = 0, high = 0] = extent(values);
  const literals = (some: number[]) => some.map((value) => cellOf(column, value) ?? "");
  return listed || column.levels.length > 0
    ? [{ column: column.name, test: "in", values: literals([...new Set(values)]) }]
    : [{ column: column.name, test: "between", values: literals([low, high]) }];
}

/** Whether no one else has any of these patients' values, as others would of a study's number. */
export function tellsApart({ values }: Column, patients: number[]): boolean {
  const theirs = new Set(patients.map((patient) => values[patient]));
  return values.filter((value) => theirs.has(value)).length === patients.length;
}

/**
 * Brushed ranges are written as they are, and picked patients by their IDs. Without IDs it is the
 * narrowest ranges that hold them, which can let in others.
 */
export function filterFor(
  columns: Column[],
  selection: Selection,
  patients: number[],
  id?: Column,
) {
  const byId = selection.picked && id ? holding(id, patients, true) : [];
  const bounding = columns
    .filter(({ name }) => selection.spans.has(name) || (selection.picked && byId.length === 0))
    .flatMap((column) => holding(column, patients, false));
  return writeFilter({ join: "and", conditions: [...byId, ...bounding] });
}
