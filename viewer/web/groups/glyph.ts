// The geometry of the two glyphs, about their centres, with y pointing down.
import { max, min } from "d3";

export type GlyphKind = "bars" | "radar";
export type Point = [x: number, y: number];

/** The box of the bars, and the rim of the radar, lie this many SDs from the mean. */
export const FRAME_SD = 2;
/** Marks stop here, so that one extreme group does not crowd out the rest. */
export const LONGEST_SD = 4;
/** The centre of the radar lies this many SDs below the mean. */
export const HUB_SD = 3;
export const FEWEST_RADAR_AXES = 3;

export interface Bar {
  x: number;
  width: number;
  /** Where the bar ends; it starts at 0. */
  y: number;
  /** The value lies beyond `LONGEST_SD`, which a pointed end shows. */
  cut: boolean;
  /** It says how much a category stands out, which is neither high nor low. */
  unordered: boolean;
}

/** How far the glyph reaches from its centre, marks beyond the frame included. */
interface Reach {
  halfWidth: number;
  top: number;
  bottom: number;
}

export type Glyph = Reach &
  (
    | { kind: "bars"; width: number; height: number; bars: Bar[] }
    | { kind: "radar"; radius: number; meanRadius: number; axes: Point[]; polygon: Point[] }
  );

function bars(scores: number[], side: number, unordered: boolean[]): Glyph {
  const aspect = Math.min(2.4, 0.95 + 0.05 * scores.length);
  const width = side * Math.sqrt(aspect);
  const height = side / Math.sqrt(aspect);
  const step = (0.88 * width) / Math.max(scores.length, 3);
  const marks = scores.map((z, at) => ({
    x: (at - scores.length / 2 + 0.12) * step,
    width: 0.76 * step,
    y: (-Math.max(-LONGEST_SD, Math.min(LONGEST_SD, z)) * height) / (2 * FRAME_SD),
    cut: Math.abs(z) > LONGEST_SD,
    unordered: unordered[at] ?? false,
  }));
  return {
    kind: "bars",
    width,
    height,
    bars: marks,
    halfWidth: width / 2,
    top: Math.min(-height / 2, min(marks, ({ y }) => y) ?? 0),
    bottom: Math.max(height / 2, max(marks, ({ y }) => y) ?? 0),
  };
}

/** Axes run clockwise from the top, from `HUB_SD` below the mean to `FRAME_SD` above it. */
function radar(scores: number[], side: number): Glyph {
  const radius = side / Math.sqrt(Math.PI);
  const along = (at: number, length: number): Point => {
    const angle = (2 * Math.PI * at) / scores.length;
    return [length * Math.sin(angle), -length * Math.cos(angle)];
  };
  const polygon = scores.map((z, at) =>
    along(
      at,
      (radius * (Math.max(-HUB_SD, Math.min(LONGEST_SD, z)) + HUB_SD)) / (HUB_SD + FRAME_SD),
    ),
  );
  return {
    kind: "radar",
    radius,
    meanRadius: (radius * HUB_SD) / (HUB_SD + FRAME_SD),
    axes: scores.map((_, at) => along(at, radius)),
    polygon,
    halfWidth: Math.max(radius, max(polygon, ([x]) => Math.abs(x)) ?? 0),
    top: Math.min(-radius, min(polygon, ([, y]) => y) ?? 0),
    bottom: Math.max(radius, max(polygon, ([, y]) => y) ?? 0),
  };
}

/** A glyph whose frame has the area `side` squared. */
export function glyph(
  kind: GlyphKind,
  scores: number[],
  side: number,
  unordered: boolean[] = [],
): Glyph {
  return kind === "bars" ? bars(scores, side, unordered) : radar(scores, side);
}
