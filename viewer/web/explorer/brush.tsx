import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import { INK } from "../figure/palette";
import type { Plot } from "./guides";

interface Props {
  plot: Plot;
  /** A click gives a box of no size. */
  onBrush(box: Plot): void;
  children: ComponentChildren;
}

type Point = [number, number];

function boxOf([x0, y0]: Point, [x1, y1]: Point): Plot {
  return {
    left: Math.min(x0, x1),
    right: Math.max(x0, x1),
    top: Math.min(y0, y1),
    bottom: Math.max(y0, y1),
  };
}

function rectOf({ left, right, top, bottom }: Plot) {
  return { x: left, y: top, width: Math.max(0, right - left), height: bottom - top };
}

/** Lets a box be dragged over the marks. */
export function Brush({ plot, onBrush, children }: Props): JSX.Element {
  const [box, setBox] = useState<Plot>();
  const begin = (down: PointerEvent): void => {
    if (down.button !== 0) return;
    const matrix = (down.currentTarget as SVGGElement).getScreenCTM()?.inverse();
    const place = ({ clientX, clientY }: PointerEvent): Point => {
      const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(matrix);
      return [x, y];
    };
    const dragging = new AbortController();
    const { signal } = dragging;
    const end = (event: PointerEvent): void => {
      dragging.abort();
      setBox(undefined);
      if (event.type === "pointerup") onBrush(boxOf(place(down), place(event)));
    };
    addEventListener("pointermove", (event) => setBox(boxOf(place(down), place(event))), {
      signal,
    });
    addEventListener("pointerup", end, { signal });
    addEventListener("pointercancel", end, { signal });
  };
  return (
    <g class="brush" onPointerDown={begin}>
      <rect {...rectOf(plot)} fill="#fff" fill-opacity="0" />
      {children}
      {box && <rect {...rectOf(box)} fill={INK} fill-opacity="0.08" stroke={INK} />}
    </g>
  );
}
