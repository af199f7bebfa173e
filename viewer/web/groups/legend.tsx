import { extent, range } from "d3";
import type { JSX } from "preact";
import { amount, INK, MUTED, RULE } from "../figure/palette";
import type { GraphResult } from "../generated/cohortmap/v1/graph_pb";
import { formatCount } from "../text/format";
import { type Colouring, PLAIN_FILL } from "./colouring";
import { FRAME_SD, type GlyphKind, glyph, HUB_SD } from "./glyph";
import { GlyphMark } from "./glyph_mark";
import { SMALLEST_GLYPH } from "./layout";
import {
  LEGEND_SIZE,
  type LegendContent,
  type LegendLayout,
  RAMP_WIDTH,
  type Sample,
} from "./legend_layout";
import { EDGE_COLOUR } from "./picture";
import { traitsOf } from "./traits";

const RAMP_STEPS = 28;
const NUMBERED_UP_TO = 7;

function span(values: number[]): string {
  return [...new Set(extent(values))].map((value) => formatCount(value ?? 0)).join(" to ");
}

export function legendContent(
  result: GraphResult,
  kind: GlyphKind,
  colouring: Colouring | undefined,
): LegendContent {
  const traits = traitsOf(result);
  const counts = result.groups.map(({ count }) => count);
  const least = Math.max(...counts) * SMALLEST_GLYPH ** 2;
  const enlarged = counts.some((count) => count < least);
  const links = span(result.edges.map(({ multiplicity }) => multiplicity));
  return {
    kind,
    colouring,
    attributes: traits.map(({ label }) => label),
    unordered: traits.map(({ unordered }) => unordered),
    sizes: `Area: ${span(counts)} patients${enlarged ? ` (alike below ${formatCount(least)})` : ""}`,
    edges: result.edges.length > 0 ? `Width: ${links} links between similar patients` : "",
  };
}

function SampleMark({ sample }: { sample: Sample }): JSX.Element | null {
  switch (sample.kind) {
    case "number":
      return (
        <text fill={MUTED} font-weight="bold">
          {sample.number}
        </text>
      );
    case "swatch":
      return <rect y="-10" width="11" height="11" rx="2" fill={sample.colour} stroke={RULE} />;
    case "size":
      return <path d="M0,1v-6h6v6zM9,1v-11h11v11z" fill={PLAIN_FILL} stroke={MUTED} />;
    case "edge":
      return <path d="M0,-4l20,-4v8z" fill={EDGE_COLOUR} />;
    case "ramp":
      return (
        <g transform="translate(-2,-10)">
          {range(RAMP_STEPS).map((step) => (
            <path
              key={step}
              d={`M${(step * RAMP_WIDTH) / RAMP_STEPS},0H${RAMP_WIDTH}v11H${(step * RAMP_WIDTH) / RAMP_STEPS}z`}
              fill={amount(step / (RAMP_STEPS - 1))}
            />
          ))}
          <rect width={RAMP_WIDTH} height="11" fill="none" stroke={RULE} />
        </g>
      );
    default:
      return null;
  }
}

/** An example glyph with its scale, and its marks numbered where there is room. */
function Key({ kind, attributes, unordered = [] }: LegendContent): JSX.Element {
  const count = Math.min(attributes.length, NUMBERED_UP_TO);
  const numbered = count === attributes.length;
  const scores = range(count).map((at) =>
    unordered[at] ? 1 : ([1.4, -1, 0.7, -0.5][at % 4] ?? 0),
  );
  const shape = glyph(kind, scores, kind === "bars" ? 46 : 38, unordered);
  const reach = shape.kind === "bars" ? shape.height / 2 : shape.radius;
  const numbers =
    shape.kind === "bars"
      ? shape.bars.map(({ x, width }) => [x + width / 2, reach + 10])
      : shape.axes.map(([x, y]) => [x * 1.27, y * 1.27 + 3]);
  const scale: [string, number][] =
    kind === "bars"
      ? [
          [`+${FRAME_SD} SD`, -reach + 4],
          ["mean", 0],
          [`−${FRAME_SD} SD`, reach - 4],
        ]
      : [
          [`rim +${FRAME_SD} SD`, -13],
          ["ring mean", 0],
          [`hub −${HUB_SD} SD`, 13],
        ];
  return (
    <g
      transform={`translate(${kind === "bars" ? 28 : 31},${kind === "bars" ? 33 : 38})`}
      fill={MUTED}
      font-size="9"
    >
      <GlyphMark glyph={shape} fill={PLAIN_FILL} />
      {scale.map(([text, y]) => (
        <text key={text} x={kind === "bars" ? shape.halfWidth + 4 : 36} y={y + 3}>
          {text}
        </text>
      ))}
      {numbered &&
        numbers.map(([x, y], at) => (
          <text key={at} x={x} y={y} text-anchor="middle">
            {at + 1}
          </text>
        ))}
    </g>
  );
}

interface Props {
  content: LegendContent;
  layout: LegendLayout;
}

export function Legend({ content, layout }: Props): JSX.Element {
  return (
    <g font-size={LEGEND_SIZE} fill={INK}>
      <Key {...content} />
      {layout.items.map(({ sample, text, x, y, indent }) => (
        <g
          key={`${x} ${y}`}
          transform={`translate(${x},${y})`}
          data-tip={sample.kind === "number" ? content.attributes[sample.number - 1] : undefined}
        >
          <SampleMark sample={sample} />
          <text x={indent} font-weight={sample.kind === "title" ? "bold" : undefined}>
            {text}
          </text>
        </g>
      ))}
    </g>
  );
}
