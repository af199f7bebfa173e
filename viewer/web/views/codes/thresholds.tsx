// The thresholds' sliders, each under a plot of the size of the graph that it would give.
import { bisectCenter, curveMonotoneX, line, scaleLinear, scaleSymlog } from "d3";
import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import { ABOVE, MUTED } from "../../figure/palette";
import { formatCount } from "../../text/format";
import { Count, Slider, Tick } from "../../widgets/fields";
import {
  type Measure,
  type Ranking,
  READABLE,
  sizesAt,
  stepsFor,
  type Thresholds,
} from "./reduction";

export interface ThresholdProps {
  ranking: Ranking;
  /** As chosen, and with the total that `maxNodes` led to. */
  chosen: Thresholds;
  applied: Thresholds;
  /** While a slider is held, and when it is let go. */
  onDraft(thresholds: Thresholds): void;
  onChange(thresholds: Thresholds): void;
}

const PLOT = { width: 196, height: 48, inset: 7 };
const TITLES: Record<Measure, string> = {
  total: "Uses with descendants",
  count: "Uses of the code itself",
  ratio: "Part of its parent",
};

function SizePlot({ sizes, at, most }: { sizes: number[]; at: number; most: number }): JSX.Element {
  const { width, height, inset } = PLOT;
  const x = scaleLinear([0, sizes.length - 1], [inset, width - inset]);
  const y = scaleSymlog([0, Math.max(most, 6 * READABLE.most)], [height - 3, 3]).constant(10);
  const curve = line<number>((_, step) => x(step), y).curve(curveMonotoneX);
  return (
    <svg
      class="size-plot"
      viewBox={`0 0 ${width} ${height}`}
      role="img"
      aria-label={`Nodes against this threshold: from ${sizes[0]} down to ${sizes.at(-1)}`}
      data-tip={
        "Nodes in the drawing at each position of the slider, on a log scale.\nThe band is the readable size."
      }
    >
      <rect
        width={width}
        y={y(READABLE.most)}
        height={y(READABLE.least) - y(READABLE.most)}
        fill="#cfe6f7"
      />
      <text x={width - 2} y={y(READABLE.most) - 2} font-size="8" text-anchor="end" fill={MUTED}>
        {READABLE.least}–{READABLE.most} nodes
      </text>
      <path d={curve(sizes) ?? ""} fill="none" stroke={MUTED} stroke-width="1.3" />
      <circle cx={x(at)} cy={y(sizes[at] ?? 0)} r="2.8" fill={ABOVE} />
    </svg>
  );
}

function Threshold(props: ThresholdProps & { measure: Measure }): JSX.Element {
  const { ranking, chosen, applied, measure } = props;
  const steps = useMemo(() => stepsFor(ranking, measure), [ranking, measure]);
  const others = { ...applied, [measure]: 0 };
  const sizes = useMemo(
    () => sizesAt(ranking, others, measure, steps),
    [steps, JSON.stringify(others)],
  );
  const value = applied[measure];
  const at = bisectCenter(steps, value);
  // Moving the total by hand takes it out of the automatic choice.
  const movedTo = (step: number): Thresholds => ({
    ...chosen,
    [measure]: steps[step],
    maxNodes: measure === "total" ? 0 : chosen.maxNodes,
  });
  return (
    <Slider
      label={TITLES[measure]}
      text={
        value === 0
          ? "any"
          : `≥ ${measure === "ratio" ? `${Math.round(100 * value)}%` : formatCount(value)}`
      }
      value={at}
      least={0}
      most={steps.length - 1}
      onInput={(step) => props.onDraft(movedTo(step))}
      onChange={(step) => props.onChange(movedTo(step))}
    >
      <SizePlot sizes={sizes} at={at} most={ranking.total.length} />
    </Slider>
  );
}

export function ThresholdControls(props: ThresholdProps): JSX.Element {
  const { chosen, onChange } = props;
  return (
    <>
      <Count
        label="Nodes (0 for all)"
        value={chosen.maxNodes}
        least={0}
        most={1_000_000}
        onChange={(maxNodes) => onChange({ ...chosen, total: 0, maxNodes })}
      />
      <Threshold {...props} measure="total" />
      <Threshold {...props} measure="count" />
      <Threshold {...props} measure="ratio" />
      <details>
        <summary>More ways to reduce</summary>
        <Count
          label="Top codes (0 for all)"
          value={chosen.top}
          least={0}
          most={1_000_000}
          onChange={(top) => onChange({ ...chosen, top })}
        />
        <Count
          label="Top percent (0 for all)"
          value={chosen.topPercent}
          least={0}
          most={100}
          onChange={(topPercent) => onChange({ ...chosen, topPercent })}
        />
        <Tick
          label="Keep their ancestors"
          checked={chosen.ancestors}
          onChange={(ancestors) => onChange({ ...chosen, ancestors })}
        />
      </details>
    </>
  );
}
