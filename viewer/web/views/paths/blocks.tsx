import { groups, interpolateLab, piecewise } from "d3";
import type { JSX } from "preact";
import type { Block } from "./layout";
import { BEFORE_FIRST, isCarried, type Mark, stateOf } from "./paths";

interface Props {
  blocks: Block[];
  states: number;
  /** Pixels for each of the blocks' units, across and down. */
  scale: [x: number, y: number];
  /** The id of a `Stripes` pattern. */
  stripes: string;
}

const SEVERITY = piecewise(interpolateLab, ["#fdf3c0", "#a8d5c2", "#4f9bc4", "#8c1230"]);

/** Darker at each step and of another hue, up to red, and grey before the first reading. */
export function markColour(mark: Mark, states: number): string {
  if (mark === BEFORE_FIRST) return "#d5d9de";
  return SEVERITY(stateOf(mark) / Math.max(1, states - 1));
}

export function Stripes({ id }: { id: string }): JSX.Element {
  return (
    <pattern
      id={id}
      width="5"
      height="5"
      patternUnits="userSpaceOnUse"
      patternTransform="rotate(45)"
    >
      <rect width="1.6" height="5" fill="#fff" fill-opacity="0.75" />
    </pattern>
  );
}

/** One path for each mark, so that many thousands of blocks stay a handful of elements. */
export function Blocks({ blocks, states, scale: [x, y], stripes }: Props): JSX.Element {
  const outline = ({ left, width, top, height }: Block): string => {
    const [x0, x1, y0, y1] = [left * x, (left + width) * x, top * y, (top + height) * y].map((at) =>
      at.toFixed(2),
    );
    return `M${x0},${y0}H${x1}V${y1}H${x0}z`;
  };
  return (
    <g shape-rendering="crispEdges">
      {groups(blocks, ({ mark }) => mark).map(([mark, same]) => {
        const d = same.map(outline).join("");
        return (
          <g key={mark}>
            <path d={d} fill={markColour(mark, states)} />
            {isCarried(mark) && <path d={d} fill={`url(#${stripes})`} shape-rendering="auto" />}
          </g>
        );
      })}
    </g>
  );
}
