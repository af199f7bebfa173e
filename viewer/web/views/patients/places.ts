// From a layout's positions to places in a frame: stretched to fill it, or on a grid.
import { extent, range, scaleLinear } from "d3";
import type { Size } from "../../figure/frame";
import type { Positions } from "./forces";

export interface Places {
  x: number[];
  y: number[];
  /** The side of a grid's cell. */
  cell?: number;
}

export function fitted(positions: Positions, { width, height }: Size, margin: number): Places {
  const along = (coordinate: number, length: number): number[] => {
    const values = range(coordinate, positions.length, 2).map((at) => positions[at] ?? 0);
    const [low = 0, high = 0] = extent(values);
    return values.map(scaleLinear([low, high], [margin, length - margin]));
  };
  return { x: along(0, width), y: along(1, height) };
}

/** A cell for each node. Halving the grid and the nodes together keeps neighbours together. */
export function onGrid({ x, y }: Places, { width, height }: Size): Places {
  const columns = Math.max(1, Math.ceil(Math.sqrt((x.length * width) / height)));
  const rows = Math.ceil(x.length / columns);
  const cell = Math.min(width / columns, height / rows);
  const grid = { x: [...x], y: [...y], cell };
  const fill = (nodes: number[], left: number, top: number, across: number, down: number): void => {
    const [first] = nodes;
    if (first === undefined) return;
    if (across * down === 1) {
      grid.x[first] = width / 2 + (left + 0.5 - columns / 2) * cell;
      grid.y[first] = height / 2 + (top + 0.5 - rows / 2) * cell;
      return;
    }
    const wide = across >= down;
    const along = wide ? x : y;
    nodes.sort((a, b) => (along[a] ?? 0) - (along[b] ?? 0));
    const half = (wide ? across : down) >> 1;
    const rest = nodes.splice(half * (wide ? down : across));
    fill(nodes, left, top, wide ? half : across, wide ? down : half);
    if (wide) fill(rest, left + half, top, across - half, down);
    else fill(rest, left, top + half, across, down - half);
  };
  fill(range(x.length), 0, 0, columns, rows);
  return grid;
}
