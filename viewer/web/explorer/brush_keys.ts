// The box that the keyboard moves over a plot, as cells of a grid.
import type { Plot } from "./guides";

export type Cell = [column: number, row: number];

export interface Reach {
  /** Where Shift was first held. */
  anchor: Cell;
  cursor: Cell;
}

const MOVES: Record<string, Cell> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};

/** The first arrow lands in the middle. `undefined` for a key that moves nothing. */
export function moved(
  reach: Reach | undefined,
  [columns, rows]: Cell,
  key: string,
  stretching: boolean,
): Reach | undefined {
  const move = MOVES[key];
  if (!move) return undefined;
  const kept = (at: number, count: number): number => Math.max(0, Math.min(count - 1, at));
  const cursor: Cell = reach
    ? [kept(reach.cursor[0] + move[0], columns), kept(reach.cursor[1] + move[1], rows)]
    : [columns >> 1, rows >> 1];
  return { anchor: stretching && reach ? reach.anchor : cursor, cursor };
}

/** A hair inside the cells, so that it does not touch a bar that fills the next one. */
export function boxOfReach({ anchor, cursor }: Reach, [columns, rows]: Cell, plot: Plot): Plot {
  const x = (column: number): number => plot.left + ((plot.right - plot.left) * column) / columns;
  const y = (row: number): number => plot.top + ((plot.bottom - plot.top) * row) / rows;
  return {
    left: x(Math.min(anchor[0], cursor[0])) + 0.01,
    right: x(Math.max(anchor[0], cursor[0]) + 1) - 0.01,
    top: y(Math.min(anchor[1], cursor[1])),
    bottom: y(Math.max(anchor[1], cursor[1]) + 1),
  };
}
