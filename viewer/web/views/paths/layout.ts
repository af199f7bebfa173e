// A whole path map: its cells, the three overviews, the outlines, and what a highlight covers.
import { range, rollup, sum } from "d3";
import {
  bands,
  type Cell,
  type Mapping,
  mapCells,
  type Rows,
  stack,
  tallies,
  timeIn,
} from "./cells";
import {
  everyone,
  flagsOf,
  type Mark,
  type Paths,
  type Patients,
  type Stacking,
  type StatusOrder,
  stacking,
} from "./paths";
import { type ColumnOrder, columnOrder, type Sort, sortRows } from "./sort";

export interface PathSettings extends Mapping {
  sort: Sort;
  status: StatusOrder;
}

export interface Region {
  top: number;
  height: number;
}

/** A rectangle of one mark, in the units of the part of the picture that it belongs to. */
export interface Block extends Region {
  left: number;
  width: number;
  mark: Mark;
}

/** A part of the picture in which cells can be highlighted. */
export interface Part {
  /** The rows drawn: every patient, or an even sample where a contiguous map has too many. */
  rows: number;
  cells: Cell[];
  /** Everyone whom a cell stands for. */
  membersOf(cell: Cell): Patients;
  /** Where those members are. */
  light(chosen: Patients): Block[];
}

export interface PathLayout {
  total: number;
  columns: ColumnOrder;
  /** The periods that are not selected order the rows too. */
  ordersAll: boolean;
  map: Part;
  /** The rows that agree in the first sort column. */
  regions: Region[];
  /** The rows of the rare groups. */
  folded?: Region;
  /** All patients' stacked bar in each period. */
  columnOverview: Part;
  /** Each row's periods in each state; neighbouring rows are averaged. */
  rowOverview: Block[];
  /** The share of all samples that has each mark, in stacking order. */
  valueOverview: { mark: Mark; share: number }[];
}

/** More rows than this could not be told apart on any screen. */
export const MOST_ROWS = 1500;
const OVERVIEW_SLICES = 300;

/** Cells in which the chosen gather at the top. `members` is how many there are to choose from. */
export function gathering(cells: Cell[], rows: number, members: number): Part {
  const light = (chosen: Patients): Block[] => {
    const flags = flagsOf(chosen, members);
    const blocks: Block[] = [];
    for (const { left, width, top, mark, members: own, weights } of cells) {
      let height = 0;
      if (weights)
        height = sum(weights, (weight, at) => weight * (flags[own[at] as number] as number));
      else for (let at = 0; at < own.length; at++) height += flags[own[at] as number] as number;
      if (height > 0) blocks.push({ left, width, top, height, mark });
    }
    return blocks;
  };
  return { rows, cells, light, membersOf: (cell) => cell.members };
}

/** Cells whose rows are the patients' own. One drawn row can stand for several in `sorted`. */
function inPlace(
  cells: Cell[],
  { paths, stacking: { marks, place }, order }: Rows,
  sorted: Patients,
): Part {
  const step = sorted.length / order.length;
  const markAt = (period: number, patient: number | undefined): Mark =>
    marks[place[paths.marks[period]?.[patient as number] as number] as number] as Mark;

  // The cell's true edges lie somewhere before the drawn rows next to it.
  const membersOf = ({ left, top, height, mark, members }: Cell): Patients => {
    if (step === 1) return members;
    let [from, to] = [Math.floor((top + 0.5) * step), Math.floor((top + height - 0.5) * step)];
    while (from > 0 && markAt(left, sorted[from - 1]) === mark) from--;
    while (to < sorted.length && markAt(left, sorted[to]) === mark) to++;
    return sorted.subarray(from, to).filter((patient) => markAt(left, patient) === mark);
  };

  // The chosen are sampled as thinly as everyone is, from the first of them on.
  const light = (chosen: Patients): Block[] => {
    const flags = flagsOf(chosen, sorted.length);
    const shown: [row: number, patient: number][] = [];
    for (let at = 0, seen = 0; at < sorted.length; at++) {
      const patient = sorted[at] as number;
      if (!flags[patient] || seen++ < shown.length * step) continue;
      const row = Math.max(Math.floor(at / step), (shown.at(-1)?.[0] ?? -1) + 1);
      if (row < order.length) shown.push([row, patient]);
    }
    const blocks: Block[] = [];
    paths.periods.forEach((_, left) => {
      let above: Block | undefined;
      for (const [top, patient] of shown) {
        const mark = markAt(left, patient);
        if (above?.mark !== mark || above.top + above.height !== top) {
          above = { left, width: 1, top, height: 0, mark };
          blocks.push(above);
        }
        above.height++;
      }
    });
    return blocks;
  };
  return { rows: order.length, cells, membersOf, light };
}

function evenSample(order: Patients): Patients {
  if (order.length <= MOST_ROWS) return order;
  const step = order.length / MOST_ROWS;
  return new Uint32Array(MOST_ROWS).map((_, at) => order[Math.floor((at + 0.5) * step)] as number);
}

/** Widths side by side from `left`, as blocks of one region. */
export function across(region: Region, left: number, widths: [Mark, number][]): Block[] {
  let right = left;
  return widths.flatMap(([mark, width]) => {
    right += width;
    return width > 0
      ? [{ top: region.top, height: region.height, left: right - width, width, mark }]
      : [];
  });
}

export function valueOverview(overview: Cell[], { marks }: Stacking): PathLayout["valueOverview"] {
  const samples = rollup(
    overview,
    (cells) => sum(cells, ({ height }) => height),
    ({ mark }) => mark,
  );
  const all = sum(samples.values()) || 1;
  return marks.map((mark) => ({ mark, share: (samples.get(mark) ?? 0) / all }));
}

/** Does once what no sort changes, and gives the function that lays out the rest. */
export function pathMapper(
  paths: Paths,
  status: StatusOrder,
): (settings: Omit<PathSettings, "status">) => PathLayout {
  const stacked = stacking(paths, status);
  const all = everyone(paths);
  const total = all.length;
  const times = tallies(paths, [0, paths.periods.length]);
  const overview = paths.periods.flatMap((_, period) =>
    stack({ paths, stacking: stacked, order: all }, { top: 0, patients: all }, period),
  );
  return (settings) => {
    const sorted = sortRows(paths, settings.sort, stacked);
    const contiguous = settings.method === "contiguous";
    const order = contiguous ? evenSample(sorted) : sorted;
    const rows = { paths, stacking: stacked, order };
    const columns = columnOrder(settings.sort, paths.periods.length);
    const cells = mapCells(rows, columns, settings);
    const tops = range(0, order.length, Math.ceil(order.length / OVERVIEW_SLICES));
    return {
      total,
      columns,
      ordersAll: true,
      map: contiguous ? inPlace(cells, rows, sorted) : gathering(cells, total, total),
      regions: bands(rows, columns.periods.slice(0, 1)).map(({ top, patients }) => ({
        top,
        height: patients.length,
      })),
      columnOverview: gathering(overview, total, total),
      rowOverview: tops.flatMap((top, at) => {
        const slice = order.subarray(top, tops[at + 1]);
        return across(
          { top, height: slice.length },
          0,
          times.map((tally) => [tally.mark, timeIn(tally, slice) / slice.length]),
        );
      }),
      valueOverview: valueOverview(overview, stacked),
    };
  };
}

export function cellAt(cells: Cell[], period: number, row: number): Cell | undefined {
  return cells.find(
    ({ left, width, top, height }) =>
      period >= left && period < left + width && row >= top && row < top + height,
  );
}
