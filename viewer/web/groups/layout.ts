// Fits the arranged groups, with their glyphs and labels, into a frame with nothing overlapping.

import { extent, max, rank, sum } from "d3";
import type { Size } from "../figure/frame";
import { route } from "../figure/route";
import { type Box, separate } from "../figure/separate";
import type { Edge, GraphResult, Group } from "../generated/cohortmap/v1/graph_pb";
import { isLowered } from "../study/protection";
import { type Measure, wrapClauses } from "../text/fit";
import { formatCount } from "../text/format";
import { type Glyph, type GlyphKind, glyph, type Point } from "./glyph";
import { groupName, groupNumber } from "./groups";
import type { Outcome } from "./outcome";
import { traitScores, traitsOf } from "./traits";

export const LABEL_SIZE = 11;
export const LABEL_LINE = 13;

interface Label {
  name: string;
  count: string;
  outcome: string;
  description: string[];
  width: number;
  height: number;
}

export interface PlacedGroup {
  group: Group;
  /** The glyph's centre; the label hangs under the glyph. */
  x: number;
  y: number;
  glyph: Glyph;
  label: Label;
}

export interface PlacedEdge {
  edge: Edge;
  from: PlacedGroup;
  to: PlacedGroup;
  /** The control point of the edge's curve. */
  via: { x: number; y: number };
  width: number;
}

export interface GraphLayout {
  /** Below 1 when the groups need more room than the frame has, and are drawn smaller. */
  scale: number;
  groups: PlacedGroup[];
  /** Thinnest first. */
  edges: PlacedEdge[];
}

/** The width of the labels of many groups, which give the number alone above the words. */
const COMPACT = 100;
/** From the fullest label to the barest, each with the least side of the largest glyph it allows. */
const DETAIL = [
  { lines: 3, width: 150, side: 88 },
  { lines: 2, width: 124, side: 60 },
  { lines: 3, width: COMPACT, side: 52 },
  { lines: 2, width: COMPACT, side: 44 },
  { lines: 1, width: COMPACT, side: 40 },
  { lines: 0, width: 0, side: 54 },
] as const;
const LARGEST_SIDE = 112;
/** A glyph's side is at least this fraction of the largest, so that its marks can be read. */
export const SMALLEST_GLYPH = 0.4;
export const WIDEST_EDGE = 9;
const THINNEST_EDGE = 0.6;
const GAP = 12;
/** The share of the frame that glyphs, labels and gaps may cover. */
const DENSITY = 0.5;
const COMPACT_DENSITY = 0.62;
/** How far positions move towards even spacing, which stops an outlier from emptying the frame. */
const EVENNESS = 0.45;

function label(
  group: Group,
  lowered: boolean,
  detail: (typeof DETAIL)[number],
  measure: Measure,
  value: string,
): Label {
  const bare = detail.lines === 0;
  const name = detail.width <= COMPACT ? String(groupNumber(group.id)) : groupName(group.id);
  const count = bare ? "" : `· n ${lowered ? "≥" : "="} ${formatCount(group.count)}`;
  const outcome = bare ? "" : value;
  const description = wrapClauses(
    group.description,
    detail.width,
    LABEL_SIZE,
    measure,
    detail.lines,
  );
  // The name is bold, and so a little wider than it measures.
  const widths = [`${name}  ${count} `, ...(outcome ? [`${outcome}  `] : []), ...description].map(
    (line) => measure(line, LABEL_SIZE),
  );
  return {
    name,
    count,
    outcome,
    description,
    width: Math.max(...widths),
    height: widths.length * LABEL_LINE + 3,
  };
}

function footprint({ glyph, label }: Pick<PlacedGroup, "glyph" | "label">): Size {
  return {
    width: Math.max(2 * glyph.halfWidth, label.width) + GAP,
    height: glyph.bottom - glyph.top + label.height + GAP,
  };
}

type Dressed = Omit<PlacedGroup, "x" | "y">;

/** The fullest labels and largest glyphs for which there is room. */
function dress(
  result: GraphResult,
  kind: GlyphKind,
  frame: Size,
  measure: Measure,
  outcome: Outcome,
): Dressed[] {
  const largest = max(result.groups, ({ count }) => count) || 1;
  // Many marks need a larger glyph more than they need a label.
  const traits = traitsOf(result);
  const unordered = traits.map((trait) => trait.unordered);
  const need = Math.min(1.4, Math.max(1, 0.85 + traits.length / 60));
  let dressed: Dressed[] = [];
  for (const detail of DETAIL) {
    const labelled = result.groups.map((group) => ({
      group,
      label: label(group, isLowered(result), detail, measure, outcome(group)),
      scores: traitScores(result, traits, group),
      size: Math.max(SMALLEST_GLYPH, Math.sqrt(group.count / largest)),
    }));
    for (let side = LARGEST_SIDE; side >= Math.min(LARGEST_SIDE, need * detail.side); side -= 2) {
      dressed = labelled.map(({ scores, size, ...rest }) => ({
        ...rest,
        glyph: glyph(kind, scores, side * size, unordered),
      }));
      const covered = sum(dressed.map(footprint), ({ width, height }) => width * height);
      if (
        covered <=
        (detail.width === COMPACT ? COMPACT_DENSITY : DENSITY) * frame.width * frame.height
      )
        return dressed;
    }
  }
  return dressed;
}

/** Each value's place between 0 and 1. */
function spread(values: number[]): number[] {
  const [low = 0, high = 0] = extent(values);
  if (high - low < 1) return values.map(() => 0.5);
  const ranks = rank(values);
  // A handful of groups stay near the middle.
  const reach = Math.min(1, 0.3 + 0.1 * values.length);
  return values.map((value, at) => {
    const even = (ranks[at] ?? 0) / (values.length - 1);
    return 0.5 + reach * (((1 - EVENNESS) * (value - low)) / (high - low) + EVENNESS * even - 0.5);
  });
}

function place(sizes: Size[], points: Point[], frame: Size): { boxes: Box[]; scale: number } {
  const across = spread(points.map(([x]) => x));
  const down = spread(points.map(([, y]) => y));
  for (let scale = 1; ; scale *= 0.94) {
    const room = { width: frame.width / scale, height: frame.height / scale };
    const boxes = sizes.map((size, at) => ({
      ...size,
      x: size.width / 2 + (across[at] ?? 0.5) * (room.width - size.width),
      y: size.height / 2 + (down[at] ?? 0.5) * (room.height - size.height),
    }));
    if (separate(boxes, room)) return { boxes, scale };
  }
}

/** Glyph area is in proportion to patients, and edge width to multiplicity, each above a least. */
export function layOut(
  result: GraphResult,
  points: Point[],
  kind: GlyphKind,
  size: Size,
  measure: Measure,
  outcome: Outcome = () => "",
): GraphLayout {
  const frame = { width: Math.max(size.width, 50), height: Math.max(size.height, 50) };
  const dressed = dress(result, kind, frame, measure, outcome);
  const { boxes, scale } = place(dressed.map(footprint), points, frame);
  const groups = dressed.map((entry, at) => {
    const { x, y, height } = boxes[at] as Box;
    return { ...entry, x, y: y - height / 2 + GAP / 2 - entry.glyph.top };
  });
  const byId = new Map(groups.map((placed) => [placed.group.id, placed]));
  const room = { width: frame.width / scale, height: frame.height / scale };
  const obstacles = groups.map(({ x, y, glyph }) => ({
    x,
    y: y + (glyph.top + glyph.bottom) / 2,
    width: 2 * glyph.halfWidth + GAP,
    height: glyph.bottom - glyph.top + GAP,
  }));
  const heaviest = max(result.edges, ({ multiplicity }) => multiplicity) || 1;
  const edges = result.edges.flatMap((edge) => {
    const [from, to] = [byId.get(edge.source), byId.get(edge.target)];
    const width = Math.max(THINNEST_EDGE, (WIDEST_EDGE * edge.multiplicity) / heaviest);
    if (!from || !to || from === to) return [];
    const others = obstacles.filter((_, at) => groups[at] !== from && groups[at] !== to);
    return [{ edge, from, to, width, via: route(from, to, others, room) }];
  });
  return { scale, groups, edges: edges.sort((a, b) => a.width - b.width) };
}
