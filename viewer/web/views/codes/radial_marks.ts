// Which places of the rings get a dot and a label, and how large.
import { clip, type Measure } from "../../text/fit";
import { type Concept, shortName } from "./hierarchy";
import type { Place, Rings } from "./radial_layout";

export interface Dot {
  place: Place;
  radius: number;
}

export interface Label {
  dot: Dot;
  text: string;
  /** Of the text's left end and middle, from the centre. */
  x: number;
  y: number;
  width: number;
}

export const LABEL_SIZE = 11;
const SMALLEST = 1.1;
const LARGEST = 26;
/** Dots on a ring that are closer than this would cover each other. */
const CLOSEST = 2.6;
const LABEL_WIDTH = 165;
const MOST_LABELS = 56;
const LABELLED_RINGS = 3;
const LABELS_TRIED = 500;

export function radiusForTotal(total: number, most: number): number {
  return Math.max(SMALLEST, LARGEST * Math.sqrt(total / (most || 1)));
}

/**
 * `scale` is the outer ring's radius in pixels. With `mostUses`, a dot's area shows its concept's
 * total, and otherwise dots shrink with distance. A `wanted` place is never left out for a neighbour.
 */
export function chooseDots(
  { places, radii }: Rings,
  scale: number,
  mostUses: number | undefined,
  wanted: (place: Place) => boolean,
): Dot[] {
  const dots: Dot[] = [];
  let [ring, lastAngle, lastWanted] = [-1, 0, 0];
  for (const place of places) {
    if (place.ring >= radii.length) break;
    if (place.ring !== ring) [ring, lastAngle, lastWanted] = [place.ring, -Infinity, -Infinity];
    const around = scale * (radii[ring] ?? 0);
    const shrunk = Math.min(11 * 0.68 ** ring, ring === 0 ? Infinity : 0.6 * around * place.sector);
    const radius =
      mostUses === undefined
        ? Math.max(SMALLEST, shrunk)
        : radiusForTotal(place.concept.measures.total, mostUses);
    const stands = wanted(place) && (ring === 0 || (place.angle - lastWanted) * around > 0.5);
    if (ring > 0 && !stands && radius < CLOSEST && (place.angle - lastAngle) * around < CLOSEST)
      continue;
    lastAngle = place.angle;
    if (stands) lastWanted = place.angle;
    dots.push({ place, radius });
  }
  return dots;
}

interface Room {
  scale: number;
  /** Half of the picture's width and height. */
  halfWidth: number;
  halfHeight: number;
}

/** Labels as many dots as fit without touching: the `urgent` ones, then the near and the large. */
export function placeLabels(
  dots: Dot[],
  { scale, halfWidth, halfHeight }: Room,
  urgent: (concept: Concept) => boolean,
  measure: Measure,
): Label[] {
  const tier = ({ place }: Dot): number =>
    place.ring === 0 ? 0 : urgent(place.concept) ? 1 : place.ring === 1 ? 2 : 3;
  const queue = dots
    .map((dot) => ({ dot, tier: tier(dot), total: dot.place.concept.measures.total }))
    .filter(({ dot, tier }) => tier < 3 || dot.place.ring <= LABELLED_RINGS)
    .sort((a, b) => a.tier - b.tier || b.total - a.total || b.dot.place.sector - a.dot.place.sector)
    .slice(0, LABELS_TRIED);
  const obstacles = dots.filter(({ place, radius }) => radius > 3 || place.ring <= 1);
  const labels: Label[] = [];
  const isFree = (x: number, y: number, width: number): boolean =>
    x > -halfWidth &&
    x + width < halfWidth &&
    Math.abs(y) + LABEL_SIZE / 2 < halfHeight &&
    labels.every(
      (other) =>
        Math.abs(other.y - y) > LABEL_SIZE + 2 ||
        x > other.x + other.width + 6 ||
        other.x > x + width + 6,
    ) &&
    obstacles.every(
      ({ place, radius }) =>
        Math.abs(place.y * scale - y) > radius + 4 ||
        Math.abs(place.x * scale - x - width / 2) > radius + width / 2,
    );
  for (const { dot, tier } of queue) {
    if (labels.length === MOST_LABELS) break;
    const { place, radius } = dot;
    const text = clip(
      shortName(place.concept),
      LABEL_WIDTH * (place.ring ? 1 : 1.5),
      LABEL_SIZE,
      measure,
    );
    const width = measure(text, LABEL_SIZE) * (place.ring ? 1 : 1.1);
    const [x, y] = [place.x * scale, place.y * scale];
    const right = { x: x + radius + 3, y };
    const left = { x: x - radius - 3 - width, y };
    const below = { x: x - width / 2, y: y + radius + 8 };
    const above = { x: x - width / 2, y: y - radius - 8 };
    const outward = [x < 0 ? left : right, y < 0 ? above : below];
    const inward = [x < 0 ? right : left, y < 0 ? below : above];
    const spots =
      place.ring === 0 ? [below, above] : tier < 3 ? [...outward, ...inward] : outward.slice(0, 1);
    const spot =
      spots.find((one) => isFree(one.x, one.y, width)) ?? (place.ring ? undefined : below);
    if (spot) labels.push({ dot, text, width, ...spot });
  }
  return labels;
}

/** The dot under a point, or within a few pixels of it. */
export function dotAt(dots: Dot[], scale: number, x: number, y: number): Dot | undefined {
  let [best, least]: [Dot | undefined, number] = [undefined, 6];
  for (const dot of dots) {
    const gap = Math.hypot(dot.place.x * scale - x, dot.place.y * scale - y) - dot.radius;
    if (gap < least) [best, least] = [dot, gap];
  }
  return best;
}
