import { area, curveLinear, curveMonotoneX, line } from "d3";
import type { JSX } from "preact";
import type { Axis } from "../../explorer/axis";
import { type Key, UNLISTED_KEY } from "../../explorer/channels";
import { formatAmount } from "../../explorer/variables";
import { HATCHED } from "../../figure/hatch";
import { atLeast } from "../../text/format";
import { WITHHELD_OR_NONE } from "../../text/sheet";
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

/** The mark of a withheld bar, whose height says nothing. */
const STUB = 7;
const AT_LEAST_KEY: Key = { title: "", entries: [{ label: "at least", look: { shape: 5 } }] };

/** The legend's keys for what is withheld or lowered among these bins. */
export function guardKeys(bins: Bin[]): Key[] {
  const bars = bins.flatMap((bin) => bin.bars);
  return [
    ...(bars.some((bar) => bar && bar.value === undefined) ? [UNLISTED_KEY] : []),
    ...(bars.some((bar) => bar?.atLeast) ? [AT_LEAST_KEY] : []),
  ];
}

function selectedIn({ chosen = 0, chosenAtLeast }: Bar): string {
  if (chosen === 0 && chosenAtLeast) return WITHHELD_OR_NONE.withheld;
  return atLeast(chosenAtLeast) + formatAmount(chosen);
}

const middle = ({ left, right }: PlacedBin) => (left + right) / 2;

function placing({ y, at, abreast }: Props) {
  const up = (value: number) => y.at(value) ?? 0;
  const top = (bin: PlacedBin) => up(bin.bars[at]?.high ?? 0);
  const slot = (bin: PlacedBin): { x: number; width: number } => {
    const gap = Math.min(1, (bin.right - bin.left) / 10);
    const width = (bin.right - bin.left - 2 * gap) / abreast;
    return { x: bin.left + gap + (abreast > 1 ? at * width : 0), width };
  };
  return { up, top, slot };
}

function stub(props: Props, bin: PlacedBin, bar: Bar): JSX.Element {
  const { name, colour, at, abreast } = props;
  const { up, slot } = placing(props);
  // In a stack, withheld bars stand on each other.
  const below = abreast > 1 ? [] : bin.bars.slice(0, at);
  const rank = 1 + below.filter((one) => one && one.value === undefined).length;
  const { x, width } = slot(bin);
  return (
    <rect
      class="withheld-bar"
      x={x + 0.5}
      y={up(bar.low) - rank * STUB}
      width={Math.max(1, width - 1)}
      height={STUB - 1}
      fill={HATCHED}
      stroke={colour}
      stroke-dasharray="2 1.5"
      data-tip={`${bin.name}\n${name}: ${WITHHELD_OR_NONE.withheld}`}
    />
  );
}

export function SeriesMarks(props: Props): JSX.Element {
  const { bins, style, name, colour, at } = props;
  const { up, top, slot } = placing(props);
  const known = (bin: PlacedBin) => bin.bars[at]?.value !== undefined;
  const outline = line(middle, top)
    .defined(known)
    .curve(style === "curves" ? curveMonotoneX : curveLinear);
  const band = area(middle, (bin) => up(bin.bars[at]?.low ?? 0), top).defined(known);

  const caret = (bin: PlacedBin): JSX.Element => {
    const { x, width } = slot(bin);
    const half = Math.min(3.5, width / 2);
    const centre = style === "bars" ? x + width / 2 : middle(bin);
    return <path class="at-least" d={`M${centre},${top(bin) - 7}l${half},5h${-2 * half}Z`} />;
  };
  const mark = (bin: PlacedBin, bar: Bar): JSX.Element => {
    if (bar.value === undefined) return stub(props, bin, bar);
    const tip = `${bin.name}\n${name}: ${atLeast(bar.atLeast)}${formatAmount(bar.value)}`;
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
    const { x, width } = slot(bin);
    const to = (end: number) => `M${x},${up(bar.low)}V${up(end)}h${width}V${up(bar.low)}Z`;
    const chosen = bar.chosen ?? (lit ? bar.value : 0);
    return (
      <g
        class="bar"
        data-tip={
          chosen === bar.value ? tip : `${tip}\nSelected: ${selectedIn({ ...bar, chosen })}`
        }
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
        return (
          bar && (
            <g key={bin.middle}>
              {mark(bin, bar)}
              {bar.atLeast && caret(bin)}
            </g>
          )
        );
      })}
    </g>
  );
}
