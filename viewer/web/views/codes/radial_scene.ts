// The radial picture as layers of plain shapes, which the screen paints and an export writes as SVG.
import { INK } from "../../figure/palette";
import type { Fills } from "./encodings";
import type { Concept } from "./hierarchy";
import { type Place, type Rings, shownFor, type Tree } from "./radial_layout";
import type { Dot } from "./radial_marks";

export const ROOT_COLOUR = INK;
export const PATH_COLOUR = "#e0560b";
export const MATCH_COLOUR = "#8a3ffc";

export type CrossLinks = "none" | "selected" | "near";

export interface Stratum {
  fill?: string;
  stroke?: string;
  width?: number;
  dotted?: boolean;
  /** Too fine to be missed while the picture moves. */
  fine?: boolean;
  dots?: Dot[];
  lines?: [Place, Place][];
}

export interface Marking {
  fills: Fills;
  /** The places from the focus to the root. */
  path: Set<Place>;
  matches: Set<Concept>;
  crossLinks: CrossLinks;
}

const BOLD_RINGS = 2;
const MOST_CROSS_LINKS = 300;

export function pathToRoot(focus: Place): Set<Place> {
  const path = new Set<Place>();
  for (let at: Place | undefined = focus; at; at = at.parent) path.add(at);
  return path;
}

function spokes(dots: Dot[], wanted: (place: Place) => boolean): [Place, Place][] {
  const lines: [Place, Place][] = [];
  for (const { place } of dots) if (place.inner && wanted(place)) lines.push([place.inner, place]);
  return lines;
}

/** From the bottom up. */
export function strata(tree: Tree, rings: Rings, dots: Dot[], marking: Marking): Stratum[] {
  const { fills, path, matches, crossLinks } = marking;
  const byColour = new Map<string, Dot[]>();
  for (const dot of dots) {
    const colour = dot.place === tree.root ? ROOT_COLOUR : fills.of(dot.place.concept).colour;
    (byColour.get(colour) ?? byColour.set(colour, []).get(colour))?.push(dot);
  }
  const repeated = dots.filter(
    ({ place, radius }) => (radius > 2 || place.ring <= 1) && tree.elsewhere(place).length > 0,
  );
  const linkedRings = { none: -1, selected: 0, near: 1 }[crossLinks];
  const crossings = repeated
    .filter(({ place }) => place.ring <= linkedRings)
    .flatMap(({ place }) =>
      tree.elsewhere(place).map((to): [Place, Place] => [place, shownFor(to, rings)]),
    )
    .slice(0, MOST_CROSS_LINKS);
  const around = (wanted: (place: Place) => boolean): Dot[] =>
    dots.filter(({ place }) => wanted(place)).map((dot) => ({ ...dot, radius: dot.radius + 2.5 }));
  return [
    {
      stroke: "#d9dfe5",
      width: 0.6,
      fine: true,
      lines: spokes(dots, ({ ring }) => ring > BOLD_RINGS),
    },
    { stroke: "#c0c9d2", width: 0.8, lines: spokes(dots, ({ ring }) => ring <= BOLD_RINGS) },
    { stroke: PATH_COLOUR, width: 2.5, lines: spokes(dots, (place) => path.has(place)) },
    { stroke: INK, width: 1.3, dotted: true, lines: crossings },
    ...[...byColour].map(([fill, coloured]) => ({ fill, dots: coloured })),
    { stroke: INK, width: 1.2, dots: repeated },
    { stroke: PATH_COLOUR, width: 1.6, dots: around((place) => path.has(place)) },
    { stroke: MATCH_COLOUR, width: 1.6, dots: around(({ concept }) => matches.has(concept)) },
  ];
}

/** What a canvas's context and D3's path have in common. */
export type Pen = Pick<CanvasPath, "moveTo" | "lineTo" | "arc" | "rect">;

/** Traces a stratum at `progress`, from 0 at the old layout to 1 at the new, along straight lines. */
export function trace(
  pen: Pen,
  { dots = [], lines = [] }: Stratum,
  scale: number,
  progress: number,
): void {
  const x = (place: Place): number => scale * (place.fromX + (place.x - place.fromX) * progress);
  const y = (place: Place): number => scale * (place.fromY + (place.y - place.fromY) * progress);
  for (const [from, to] of lines) {
    pen.moveTo(x(from), y(from));
    pen.lineTo(x(to), y(to));
  }
  for (const { place, radius } of dots) {
    if (radius < 1.5) {
      pen.rect(x(place) - radius, y(place) - radius, 2 * radius, 2 * radius);
    } else {
      pen.moveTo(x(place) + radius, y(place));
      pen.arc(x(place), y(place), radius, 0, 2 * Math.PI);
    }
  }
}
