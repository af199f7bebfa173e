// The rectangles of a path map, in periods across and rows down, by the paper's four map methods.
import { pairs, range } from "d3";
import { type Mark, type Paths, type Patients, plainMark, type Stacking, stateOf } from "./paths";
import type { ColumnOrder } from "./sort";
import { falling, split } from "./split";

export interface Cell {
  left: number;
  width: number;
  top: number;
  height: number;
  mark: Mark;
  /** Its patients, one to a row; or in a map of groups, the groups that have patients in it. */
  members: Patients;
  /** In a map of groups, how many patients each of those has here. */
  weights?: number[];
  /** The periods that the cell is about; a cell of a row method holds `width` periods of these. */
  span: Span;
}

/** From the first period up to, and not including, the second. */
export type Span = readonly [from: number, to: number];

export type MapMethod = "contiguous" | "summary" | "hierarchy" | "compression";

export interface Mapping {
  method: MapMethod;
  /** Between two selected columns, rows group by the one that sorts earlier, or later. */
  grouping: "earlier" | "later";
}

/** The sorted rows of some paths. */
export interface Rows {
  paths: Paths;
  stacking: Stacking;
  order: Patients;
}

/** Consecutive rows. */
export interface Band {
  top: number;
  patients: Patients;
}

/** The runs of rows that agree in all of `periods`. */
export function bands({ paths, stacking: { place }, order }: Rows, periods: number[]): Band[] {
  const cuts = new Uint8Array(order.length);
  for (const period of periods) {
    const column = paths.marks[period] as Uint8Array;
    let above: number | undefined;
    for (let row = 0; row < order.length; row++) {
      const here = place[column[order[row] as number] as number];
      if (here !== above) cuts[row] = 1;
      above = here;
    }
  }
  const found: Band[] = [];
  for (let top = 0, row = 1; row <= order.length; row++) {
    if (row < order.length && !cuts[row]) continue;
    found.push({ top, patients: order.subarray(top, row) });
    top = row;
  }
  return found;
}

function columnCell(period: number, mark: Mark, { top, patients }: Band): Cell {
  return {
    left: period,
    width: 1,
    top,
    height: patients.length,
    mark,
    members: patients,
    span: [period, period + 1],
  };
}

function contiguous(rows: Rows, period: number): Cell[] {
  const { marks, place } = rows.stacking;
  return bands(rows, [period]).map((band) => {
    const mark = rows.paths.marks[period]?.[band.patients[0] as number] as Mark;
    return columnCell(period, marks[place[mark] as number] as Mark, band);
  });
}

/** A band's stacked bar in one period. */
export function stack({ paths, stacking }: Rows, band: Band, period: number): Cell[] {
  const { parts } = split(band.patients, paths.marks[period] as Uint8Array, stacking.place);
  return parts.map(({ key, start, patients }) =>
    columnCell(period, stacking.marks[key] as Mark, { top: band.top + start, patients }),
  );
}

/** For each state, highest first and then the time before any reading: each patient's periods in it. */
export interface Tally {
  mark: Mark;
  periods: Uint16Array;
}

export function tallies({ marks, states }: Paths, span: Span): Tally[] {
  const found = range(states.length - 1, -2, -1).map((state) => ({
    mark: plainMark(state),
    periods: new Uint16Array(marks[0]?.length ?? 0),
  }));
  const byState = found.map(({ periods }) => periods).reverse();
  for (const column of marks.slice(...span)) {
    for (let patient = 0; patient < column.length; patient++) {
      const periods = byState[stateOf(column[patient] as Mark) + 1] as Uint16Array;
      (periods[patient] as number)++;
    }
  }
  return found;
}

/** The patients' periods in a state, added up. */
export function timeIn({ periods }: Tally, patients: Patients): number {
  let total = 0;
  for (let at = 0; at < patients.length; at++) total += periods[patients[at] as number] as number;
  return total;
}

/** Rows split by their time in the first state, each part then by the next, and so on. */
function hierarchy(band: Band, [first, ...rest]: Tally[], left: number, span: Span): Cell[] {
  if (!first || left === span[1]) return [];
  const length = span[1] - span[0];
  return split(band.patients, first.periods, falling(length)).parts.flatMap((part) => {
    const width = length - part.key;
    const inner = { top: band.top + part.start, patients: part.patients };
    const cells = hierarchy(inner, rest, left + width, span);
    if (width > 0) cells.unshift({ ...columnCell(left, first.mark, inner), width, span });
    return cells;
  });
}

function rowCells(
  band: Band,
  all: Tally[],
  span: Span,
  method: MapMethod,
  scratch: Uint8Array,
): Cell[] {
  const ranked = all
    .map((tally) => ({ tally, total: timeIn(tally, band.patients) }))
    .sort((a, b) => b.total - a.total)
    .map(({ tally }) => tally);
  if (method === "hierarchy") return hierarchy(band, ranked, span[0], span);
  for (const patient of band.patients) {
    for (let at = 0, longest = -1; at < ranked.length; at++) {
      const time = (ranked[at] as Tally).periods[patient] as number;
      if (time <= longest) continue;
      longest = time;
      scratch[patient] = at;
    }
  }
  return split(band.patients, scratch, range(ranked.length)).parts.flatMap((part) => {
    const leaderFirst = [ranked[part.key] as Tally, ...ranked.filter((_, at) => at !== part.key)];
    const inner = { top: band.top + part.start, patients: part.patients };
    return hierarchy(inner, leaderFirst, span[0], span);
  });
}

/** The stretches between and beside the selected columns, each with the columns that group its rows. */
export function stretches(
  { periods, selected }: ColumnOrder,
  { grouping }: Mapping,
): [Span, number[]][] {
  const posts = [-1, ...periods.slice(0, selected).sort((a, b) => a - b), periods.length];
  return pairs(posts)
    .filter(([before, after]) => after - before > 1)
    .map(([before, after]) => {
      const ranks = [before, after]
        .map((post) => periods.indexOf(post))
        .filter((rank) => rank >= 0);
      const rank = grouping === "earlier" ? Math.min(...ranks) : Math.max(...ranks);
      return [[before + 1, after], periods.slice(0, rank + 1)];
    });
}

export function mapCells(rows: Rows, columns: ColumnOrder, mapping: Mapping): Cell[] {
  const { method } = mapping;
  if (method === "contiguous") return columns.periods.flatMap((period) => contiguous(rows, period));
  const scratch = new Uint8Array(rows.paths.marks[0]?.length ?? 0);
  const between = stretches(columns, mapping).flatMap(([span, groupedBy]) => {
    const groups = bands(rows, groupedBy);
    if (method === "summary") {
      return groups.flatMap((band) =>
        range(...span).flatMap((period) => stack(rows, band, period)),
      );
    }
    const all = tallies(rows.paths, span);
    return groups.flatMap((band) => rowCells(band, all, span, method, scratch));
  });
  const selected = columns.periods.slice(0, columns.selected);
  return [...selected.flatMap((period) => contiguous(rows, period)), ...between];
}
