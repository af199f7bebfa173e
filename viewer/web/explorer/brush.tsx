import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import { INK } from "../figure/palette";
import { boxOfReach, divided, type Extent, moved, type Reach } from "./brush_keys";
import type { Plot } from "./guides";

interface Props {
  plot: Plot;
  /** With this, the keyboard's box has the plot's height, and steps from bar to bar. */
  bars?: Extent[];
  /** A click gives a box of no size. */
  onBrush(box: Plot): void;
  children: ComponentChildren;
}

const [COLUMNS, ROWS] = [24, 16];
const NOWHERE: Plot = { left: -1e6, right: -1e6, top: -1e6, bottom: -1e6 };
const KEYS = "Arrows move a box, and Shift stretches it. Enter selects, and Escape clears.";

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

/** Lets a box be dragged over the marks, or moved there with the keyboard. */
export function Brush({ plot, bars, onBrush, children }: Props): JSX.Element {
  const [dragged, setBox] = useState<Plot>();
  const [reach, setReach] = useState<Reach>();
  const columns = bars ?? divided(plot.left, plot.right, COLUMNS);
  const rows = divided(plot.top, plot.bottom, bars ? 1 : ROWS);
  const box = dragged ?? (reach && boxOfReach(reach, columns, rows));
  const press = (event: KeyboardEvent): void => {
    const next = moved(reach, [columns.length, rows.length], event.key, event.shiftKey);
    if (next) setReach(next);
    else if (event.key === "Enter" && box) onBrush(box);
    else if (event.key === "Escape") onBrush(NOWHERE);
    else return;
    event.preventDefault();
  };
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
      {/* biome-ignore lint/a11y/useSemanticElements: SVG has no button. */}
      <rect
        class="brush-keys"
        {...rectOf(plot)}
        fill="none"
        role="button"
        tabindex={0}
        aria-label={`Selection. ${KEYS}`}
        data-tip={KEYS}
        onKeyDown={press}
        onBlur={() => setReach(undefined)}
      />
    </g>
  );
}
