// A legend of titled rows of keys, drawn with attributes so that it can be exported.
import type { JSX } from "preact";
import { flow } from "../../figure/flow";
import { INK, MUTED } from "../../figure/palette";
import { FONT, measureText } from "../../figure/type";
import { clip } from "../../text/fit";

export interface Key {
  label: string;
  /** Drawn around the origin, within `width`. */
  mark: JSX.Element;
  width?: number;
}

export interface KeyGroup {
  title: string;
  keys: Key[];
}

export interface Legend {
  height: number;
  drawing: JSX.Element;
}

const ROW = 19;
const SIZE = 11;
const MARK_WIDTH = 14;

export function legendOf(groups: KeyGroup[], width: number): Legend {
  const indent = Math.max(...groups.map(({ title }) => measureText(title, SIZE))) * 1.1 + 12;
  let rows = 0;
  const drawing = groups.map(({ title, keys }) => {
    const texts = keys.map(({ label }) => clip(label, 190, SIZE, measureText));
    const widths = keys.map(
      (key, at) => (key.width ?? MARK_WIDTH) + 4 + measureText(texts[at] ?? "", SIZE),
    );
    const spots = flow(widths, width - indent, 14);
    const top = 4 + (rows + 0.5) * ROW;
    rows += (spots.at(-1)?.row ?? 0) + 1;
    return (
      <g key={title} transform={`translate(0,${top})`} font-size={SIZE}>
        <text dy="0.35em" font-weight="bold" fill={INK}>
          {title}
        </text>
        {spots.map(({ x, row }, at) => {
          const { mark, width: room = MARK_WIDTH } = keys[at] as Key;
          return (
            <g key={at} transform={`translate(${indent + x + room / 2},${row * ROW})`}>
              {mark}
              <text x={room / 2 + 4} dy="0.35em" fill={MUTED}>
                {texts[at]}
              </text>
            </g>
          );
        })}
      </g>
    );
  });
  return { height: rows * ROW + 8, drawing: <g>{drawing}</g> };
}

export function LegendStrip({ legend, width }: { legend: Legend; width: number }): JSX.Element {
  return (
    <svg
      class="legend"
      viewBox={`0 0 ${width} ${legend.height}`}
      font-family={FONT}
      aria-label="Legend"
    >
      {legend.drawing}
    </svg>
  );
}

/** A picture above its legend, for export. */
export function withLegend(
  picture: JSX.Element,
  width: number,
  height: number,
  groups: KeyGroup[],
): { width: number; height: number; drawing: JSX.Element } {
  const legend = legendOf(groups, width);
  return {
    width,
    height: height + legend.height,
    drawing: (
      <>
        {picture}
        <g transform={`translate(0,${height})`}>{legend.drawing}</g>
      </>
    ),
  };
}
