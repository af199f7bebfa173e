// A whole path map: its cells, the three overviews, the outlines, and what a highlight covers.
import { range, rollup, sum } from "d3";
import { type Band, bands, type Cell, type Mapping, mapCells, stack, tallies } from "./cells";
import { type Mark, type Paths, type Patients, type StatusOrder, stacking } from "./paths";
import { type ColumnOrder, columnOrder, type Sort, sortRows } from "./sort";

export interface PathSettings extends Mapping {
  sort: Sort;
  status: StatusOrder;
}

/** A rectangle of one mark, in the units of the part of the picture that it belongs to. */
export interface Block {
  left: number;
  width: number;
  top: number;
  height: number;
  mark: Mark;
}

export interface PathLayout {
  columns: ColumnOrder;
  /** The rows drawn: every patient, or an even sample where a contiguous map has too many. */
  rows: number;
  cells: Cell[];
  /** The rows that agree in the first sort column. */
  regions: Band[];
  /** All patients' stacked bar in each period. */
  columnOverview: Cell[];
  /** Each row's periods in each state; neighbouring rows are averaged. */
  rowOverview: Block[];
  /** The share of all samples that has each mark, in stacking order. */
  valueOverview: { mark: Mark; share: number }[];
}

/** More rows than this could not be told apart on any screen. */
export const MOST_ROWS = 1500;
const OVERVIEW_SLICES = 300;

function evenSample(order: Patients): Patients {
  if (order.length <= MOST_ROWS) return order;
  const step = order.length / MOST_ROWS;
  return new Uint32Array(MOST_ROWS).map((_, at) => order[Math.floor((at + 0.5) * step)] as number);
}

function rowOverview(paths: Paths, order: Patients): Block[] {
  const all = tallies(paths, [0, paths.periods.length]);
  return range(0, order.length, Math.ceil(order.length / OVERVIEW_SLICES)).flatMap(
    (top, at, tops) => {
      const slice = order.subarray(top, tops[at + 1]);
      let left = 0;
      return all.flatMap(({ mark, periods }) => {
        const width = sum(slice, (patient) => periods[patient]) / slice.length;
        left += width;
        return width > 0 ? [{ left: left - width, width, top, height: slice.length, mark }] : [];
      });
    },
  );
}

export function layOutPaths(paths: Paths, settings: PathSettings): PathLayout {
  const stacked = stacking(paths, settings.status);
  const sorted = sortRows(paths, settings.sort, stacked);
  const order = settings.method === "contiguous" ? evenSample(sorted) : sorted;
  const rows = { paths, stacking: stacked, order };
  const columns = columnOrder(settings.sort, paths.periods.length);
  const columnOverview = paths.periods.flatMap((_, period) =>
    stack(rows, { top: 0, patients: sorted }, period),
  );
  const samples = rollup(
    columnOverview,
    (cells) => sum(cells, ({ patients }) => patients.length),
    ({ mark }) => mark,
  );
  return {
    columns,
    rows: order.length,
    cells: mapCells(rows, columns, settings),
    regions: bands(rows, columns.periods.slice(0, 1)),
    columnOverview,
    rowOverview: rowOverview(paths, order),
    valueOverview: stacked.marks.map((mark) => ({
      mark,
      share: (samples.get(mark) ?? 0) / (sorted.length * paths.periods.length || 1),
    })),
  };
}

export function blockOf({ left, width, top, patients, mark }: Cell): Block {
  return { left, width, top, height: patients.length, mark };
}

/**
 * Where the `chosen` patients are in `cells`. `inPlace` is for cells whose rows are the patients'
 * own; in any other, the chosen gather at the top.
 */
export function highlight(
  cells: Cell[],
  chosen: Patients,
  total: number,
  inPlace: boolean,
): Block[] {
  const flags = new Uint8Array(total);
  for (const patient of chosen) flags[patient] = 1;
  const blocks: Block[] = [];
  for (const cell of cells) {
    const { patients } = cell;
    let run = 0;
    for (let at = 0; at <= patients.length; at++) {
      const ended = at === patients.length;
      if (!ended && flags[patients[at] as number]) run++;
      else if (run > 0 && (inPlace || ended)) {
        blocks.push({ ...blockOf(cell), top: cell.top + (inPlace ? at - run : 0), height: run });
        run = 0;
      }
    }
  }
  return blocks;
}

export function cellAt(cells: Cell[], period: number, row: number): Cell | undefined {
  return cells.find(
    ({ left, width, top, patients }) =>
      period >= left && period < left + width && row >= top && row < top + patients.length,
  );
}
