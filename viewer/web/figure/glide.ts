// Marks that move to their new places, so that the eye can follow them.
import { easeCubicOut, timer } from "d3";
import { useLayoutEffect, useRef, useState } from "preact/hooks";

interface Placed {
  name: string;
  x: number;
  y: number;
}

const DURATION_MS = 450;

/** Where each mark is now, on its way from where the one of its name was. A new one is at once in place. */
export function useGlide(marks: Placed[]): (mark: Placed) => { x: number; y: number } {
  const shown = useRef(new Map<string, Placed>()).current;
  const [, redraw] = useState(0);
  useLayoutEffect(() => {
    const from = new Map(shown);
    const move = (part: number): void => {
      shown.clear();
      for (const { name, x, y } of marks) {
        const start = from.get(name) ?? { x, y };
        shown.set(name, {
          name,
          x: start.x + part * (x - start.x),
          y: start.y + part * (y - start.y),
        });
      }
    };
    if (from.size === 0) return move(1);
    const duration = matchMedia("(prefers-reduced-motion: reduce)").matches ? 1 : DURATION_MS;
    const clock = timer((elapsed) => {
      move(easeCubicOut(Math.min(1, elapsed / duration)));
      redraw((frame) => frame + 1);
      if (elapsed >= duration) clock.stop();
    });
    return () => clock.stop();
  }, [marks]);
  return (mark) => shown.get(mark.name) ?? mark;
}
