// The box that the keyboard moves over a plot, as cells of a grid.
import type { Plot } from "./guides";

export type Cell = [column: number, row: number];
export type Extent = [from: number, to: number];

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

/** The length from `from` to `to` in equal parts. */
export function divided(from: number, to: number, parts: number): Extent[] {
  const at = (part: number): number => from + ((to - from) * part) / parts;
  return Array.from({ length: parts }, (_, part) => [at(part), at(part + 1)]);
}

/** A hair inside the cells, so that it does not touch a bar that fills the next one. */
export function boxOfReach({ anchor, cursor }: Reach, columns: Extent[], rows: Extent[]): Plot {
  const ends = (parts: Extent[], a: number, b: number): Extent => {
    const all = [parts[a] ?? [], parts[b] ?? []].flat();
    return all.length > 0 ? [Math.min(...all) + 0.01, Math.max(...all) - 0.01] : [0, 0];
  };
  const [left, right] = ends(columns, anchor[0], cursor[0]);
  const [top, bottom] = ends(rows, anchor[1], cursor[1]);
  return { left, right, top, bottom };
}
