import type { Axis } from "../../explorer/axis";
import type { Plot } from "../../explorer/guides";
import type { Mark } from "../../explorer/marks";

export interface Point {
  mark: Mark;
  /** Its own place, which may be beyond the axes. */
  x: number;
  y: number;
  /** For a point out of range: where it meets the frame, and its direction in degrees. */
  arrow?: { x: number; y: number; angle: number };
}

function clamp(value: number, low: number, high: number): number {
  return Math.max(low, Math.min(high, value));
}

export function placePoints(
  marks: Mark[],
  names: [string, string],
  axes: [Axis, Axis],
  plot: Plot,
): Point[] {
  return marks.flatMap((mark): Point[] => {
    const x = axes[0].at(mark.values.get(names[0]));
    const y = axes[1].at(mark.values.get(names[1]));
    if (x === undefined || y === undefined) return [];
    const edge = { x: clamp(x, plot.left, plot.right), y: clamp(y, plot.top, plot.bottom) };
    if (Math.hypot(x - edge.x, y - edge.y) < 1e-6) return [{ mark, x, y }];
    const angle = (Math.atan2(Math.sign(y - edge.y), Math.sign(x - edge.x)) * 180) / Math.PI;
    return [{ mark, x, y, arrow: { ...edge, angle } }];
  });
}

/** The part of the frame that a bin covers. */
export function tileOf(mark: Mark, names: [string, string], axes: [Axis, Axis], plot: Plot): Plot {
  const [left = 0, right = 0] = (mark.edges?.get(names[0]) ?? []).map(axes[0].at);
  const [bottom = 0, top = 0] = (mark.edges?.get(names[1]) ?? []).map(axes[1].at);
  return {
    left: Math.max(left, plot.left),
    right: Math.min(right, plot.right),
    top: Math.max(top, plot.top),
    bottom: Math.min(bottom, plot.bottom),
  };
}

export function overlap(a: Plot, b: Plot): boolean {
  return a.left <= b.right && b.left < a.right && a.top <= b.bottom && b.top < a.bottom;
}

/** The points in a dragged box, or for a click, the nearest one within reach. */
export function pointsIn(points: Point[], box: Plot, reach: (point: Point) => number): Point[] {
  const shown = (point: Point) => point.arrow ?? point;
  if (box.right - box.left > 3 || box.bottom - box.top > 3) {
    return points.filter((point) => {
      const { x, y } = shown(point);
      return x >= box.left && x <= box.right && y >= box.top && y <= box.bottom;
    });
  }
  const distance = (point: Point) =>
    Math.hypot(shown(point).x - box.left, shown(point).y - box.top);
  const near = points.filter((point) => distance(point) <= reach(point) + 2);
  return near.sort((a, b) => distance(a) - distance(b)).slice(0, 1);
}
