import { least, range, sum } from "d3";
import type { Size } from "./frame";
import type { Box } from "./separate";

interface Spot {
  x: number;
  y: number;
}

/** Sideways moves of the control point, as shares of the edge's length, straightest first. */
const BENDS = [0, 0.16, -0.16, 0.32, -0.32, 0.5, -0.5];
const STEPS = range(1, 20).map((step) => step / 20);

/**
 * The control point of a quadratic curve between two spots. An edge that ran behind a third node
 * would seem to end there, so it bends as far as it must to pass the fewest obstacles.
 */
export function route(from: Spot, to: Spot, obstacles: Box[], room: Size): Spot {
  const control = (bend: number): Spot => ({
    x: (from.x + to.x) / 2 - bend * (to.y - from.y),
    y: (from.y + to.y) / 2 + bend * (to.x - from.x),
  });
  const cost = (bend: number): number => {
    const via = control(bend);
    const hidden = sum(STEPS, (t) => {
      const x = (1 - t) ** 2 * from.x + 2 * t * (1 - t) * via.x + t ** 2 * to.x;
      const y = (1 - t) ** 2 * from.y + 2 * t * (1 - t) * via.y + t ** 2 * to.y;
      if (x < 0 || y < 0 || x > room.width || y > room.height) return STEPS.length;
      return Number(
        obstacles.some((o) => 2 * Math.abs(x - o.x) < o.width && 2 * Math.abs(y - o.y) < o.height),
      );
    });
    return hidden + 3 * Math.abs(bend);
  };
  return control(least(BENDS, cost) ?? 0);
}
