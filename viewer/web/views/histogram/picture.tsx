import { area, curveLinear, curveMonotoneX, line } from "d3";
import type { JSX } from "preact";
import type { Axis } from "../../explorer/axis";
import { formatAmount } from "../../explorer/variables";
import type { Bar, Bin } from "./layout";

export const STYLES = ["bars", "lines", "areas", "points", "curves"] as const;
export type Style = (typeof STYLES)[number];

export interface PlacedBin extends Bin {
  name: string;
  left: number;
  right: number;
}

interface Props {
  bins: PlacedBin[];
  y: Axis;
  style: Style;
  name: string;
  colour: string;
  /** Its position among the bins' bars, and how many bars stand side by side. */
  at: number;
  abreast: number;
}

export function SeriesMarks({ bins, y, style, name, colour, at, abreast }: Props): JSX.Element {
  const up = (value: number) => y.at(value) ?? 0;
  const middle = ({ left, right }: PlacedBin) => (left + right) / 2;
  const known = (bin: PlacedBin) => bin.bars[at] !== undefined;
  const top = (bin: PlacedBin) => up(bin.bars[at]?.high ?? 0);
  const outline = line(middle, top)
    .defined(known)
    .curve(style === "curves" ? curveMonotoneX : curveLinear);
  const band = area(middle, (bin) => up(bin.bars[at]?.low ?? 0), top).defined(known);

  const mark = (bin: PlacedBin, bar: Bar): JSX.Element => {
    const tip = `${bin.name}\n${name}: ${formatAmount(bar.value)}`;
    const lit = bin.marks.some(({ chosen }) => chosen > 0);
    if (style !== "bars") {
      const radius = style === "points" ? 3.5 : 2;
      return (
        <circle
          class="bar"
          cx={middle(bin)}
          cy={top(bin)}
          r={radius}
          opacity={lit ? 1 : 0.2}
          stroke="#fff"
          stroke-opacity="0"
          stroke-width="8"
          data-tip={tip}
        />
      );
    }
    const gap = Math.min(1, (bin.right - bin.left) / 10);
    const width = (bin.right - bin.left - 2 * gap) / abreast;
    const x = bin.left + gap + (abreast > 1 ? at * width : 0);
    const to = (end: number) => `M${x},${up(bar.low)}V${up(end)}h${width}V${up(bar.low)}Z`;
    const chosen = bar.chosen ?? (lit ? bar.value : 0);
    return (
      <g
        class="bar"
        data-tip={chosen === bar.value ? tip : `${tip}\nSelected: ${formatAmount(chosen)}`}
      >
        {chosen !== bar.value && <path d={to(bar.high)} opacity="0.22" />}
        <path d={to(bar.low + chosen)} />
      </g>
    );
  };

  return (
    <g fill={colour}>
      {style === "areas" && <path d={band(bins) ?? ""} opacity="0.45" />}
      {style !== "bars" && style !== "points" && (
        <path
          class="outline"
          d={outline(bins) ?? ""}
          fill="none"
          stroke={colour}
          stroke-width="1.8"
        />
      )}
      {bins.map((bin) => {
        const bar = bin.bars[at];
        return bar && <g key={bin.middle}>{mark(bin, bar)}</g>;
      })}
    </g>
  );
}
