// The axes and the legend of a chart.

import { max, sum } from "d3";
import type { JSX } from "preact";
import type { Size } from "../figure/frame";
import { INK, MUTED, RULE, UNKNOWN } from "../figure/palette";
import { measureText } from "../figure/type";
import { shorten } from "../text/fit";
import type { Axis } from "./axis";
import { type Key, shapePath } from "./channels";
import { type Column, formatValue, type Value } from "./variables";

export interface Plot {
  left: number;
  right: number;
  top: number;
  bottom: number;
}

const TYPE = 11;
const LINE = 22;

const TALLEST_LABEL = 70;
const SMALLEST_TYPE = 8;

/** The further height that the labels of categories take, if they must stand upright to fit. */
function uprightRoom(labels: string[], width: number): number {
  const widest = max(labels, (label) => measureText(label, TYPE)) ?? 0;
  const band = width / labels.length;
  return widest + 4 > band && band < TALLEST_LABEL
    ? Math.max(1, Math.min(TALLEST_LABEL, widest) - TYPE)
    : 0;
}

/** The room inside the axes, above a legend of this height. `across` is what X shows. */
export function plotIn(
  { width, height }: Size,
  legend: number,
  across?: { column: Column; values: Value[] },
): Plot {
  const [left, right] = [68, width - 14];
  const levels = new Set(across?.values.filter((value) => typeof value === "string"));
  const labels = [...levels].map((level) => formatValue(across?.column, level));
  const below = 42 + uprightRoom(labels, right - left);
  return { left, right, top: 10, bottom: Math.max(60, height - legend - below) };
}

export function Axes({ plot, x, y }: { plot: Plot; x: Axis; y: Axis }): JSX.Element {
  const { left, right, top, bottom } = plot;
  const thinned = ({ ticks, band }: Axis, room: number) =>
    band > 0 ? ticks.filter((_, at) => at % Math.ceil(room / band) === 0) : ticks;
  const fit = (text: string, width: number, size = TYPE) => shorten(text, width, size, measureText);
  const upright =
    x.band > 0
      ? uprightRoom(
          x.ticks.map(({ label }) => label),
          right - left,
        )
      : 0;
  return (
    <g font-size={TYPE} fill={MUTED}>
      {thinned(x, SMALLEST_TYPE).map(({ at, label }) => (
        <g key={at}>
          <line x1={at} x2={at} y1={top} y2={bottom} stroke={UNKNOWN} />
          {upright > 0 ? (
            <text
              transform={`translate(${at + 3.5},${bottom + 5}) rotate(-90)`}
              text-anchor="end"
              font-size={Math.max(SMALLEST_TYPE, Math.min(TYPE, x.band))}
            >
              {fit(label, TALLEST_LABEL)}
            </text>
          ) : (
            <text x={at} y={bottom + 15} text-anchor="middle">
              {x.band > 0 ? fit(label, x.band - 4) : label}
            </text>
          )}
        </g>
      ))}
      {thinned(y, 13).map(({ at, label }) => (
        <g key={at}>
          <line x1={left} x2={right} y1={at} y2={at} stroke={UNKNOWN} />
          <text x={left - 6} y={at + 4} text-anchor="end">
            {fit(label, left - 22)}
          </text>
        </g>
      ))}
      <path d={`M${left},${top}V${bottom}H${right}`} fill="none" stroke={RULE} />
      <g font-size="12" fill={INK} text-anchor="middle">
        <text x={(left + right) / 2} y={bottom + 33 + upright} data-tip={x.title}>
          {fit(x.title, right - left, 12)}
        </text>
        <text transform={`translate(11,${(top + bottom) / 2}) rotate(-90)`} data-tip={y.title}>
          {fit(y.title, bottom - top, 12)}
        </text>
      </g>
    </g>
  );
}

export interface Legend {
  height: number;
  /** Draws it at the foot of a figure of this height. */
  draw(figureHeight: number): JSX.Element;
}

/** The keys flow like words, and one that fits on a line is not broken. */
export function legendOf(keys: (Key | undefined)[], width: number): Legend {
  const parts: JSX.Element[] = [];
  let [x, y] = [0, 0];
  const makeRoom = (needed: number): void => {
    if (x > 0 && x + needed > width) [x, y] = [0, y + LINE];
  };
  for (const { title, entries } of keys.filter((key) => key !== undefined)) {
    const heading = shorten(title, entries.length > 0 ? width / 2 : width / 1.1, TYPE, measureText);
    const headingWidth = heading ? measureText(heading, TYPE) * 1.1 + 8 : 0;
    const items = entries.map((entry) => {
      const radius = entry.look.radius ?? 5;
      const label = shorten(entry.label, width / 2, TYPE, measureText);
      return { ...entry, label, radius, width: 2 * radius + 14 + measureText(label, TYPE) };
    });
    makeRoom(headingWidth + sum(items, (item) => item.width));
    parts.push(
      <text x={x} y={y + 4} font-weight="bold" fill={INK} data-tip={title}>
        {heading}
      </text>,
    );
    x += headingWidth;
    for (const { label, look, radius, ring, width: own } of items) {
      makeRoom(own);
      const colour = look.colour ?? MUTED;
      const hollow = ring || look.radius !== undefined;
      parts.push(
        <g transform={`translate(${x + radius},${y})`}>
          <path
            d={shapePath(look.shape ?? 0, radius)}
            fill={hollow ? "none" : colour}
            stroke={hollow ? colour : RULE}
            stroke-width={ring ? 2 : 1}
            opacity={look.opacity}
          />
          <text x={radius + 4} y="4">
            {label}
          </text>
        </g>,
      );
      x += own;
    }
    x += 12;
  }
  const height = parts.length > 0 ? y + LINE + 6 : 0;
  return {
    height,
    draw: (figureHeight) => (
      <g transform={`translate(2,${figureHeight - height + 14})`} font-size={TYPE} fill={MUTED}>
        {parts}
      </g>
    ),
  };
}
